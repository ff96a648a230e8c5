//! The model of a segment's edges, which predicts each from those before it
//! (`spec/ultra-edges.md`).
//!
//! Edges are coded as adjacency *lists*, one source after another. A list takes three steps:
//!
//! 1. The earlier lists suggest *candidates* for its targets, such as the neighbours of the
//!    source's neighbours. The likely ones are *tested*: a decision says whether each is a *hit* or
//!    a *miss*. Each hit suggests further candidates.
//! 2. When no likely candidate is left, the number of targets that are still missing is coded.
//! 3. Less likely candidates are tested. Whenever there is none, the least missing target is coded
//!    outright, which is an *escape*, as in PPM.
//!
//! The relations of each pair are coded as soon as its target is known.
//!
//! | module | job |
//! |---|---|
//! | [`lists`] | Takes those steps. |
//! | [`features`] | Describes the context of a test and of the count. |
//! | [`history`] | Keeps the finished lists. |
//! | [`candidates`], [`marks`] | Gather evidence for each node, and queue the nodes by it. |
//! | [`agreement`] | Finds which of the last 16 lists are most like the current one. |
//! | [`escape`] | Codes an escape. |
//! | [`sets`] | Codes a pair's relations. |

mod agreement;
mod candidates;
mod escape;
mod features;
mod history;
mod lists;
mod marks;
mod sets;

pub(super) use history::MAX_NODES;
pub(super) use lists::code;

/// An edge in a segment's local ids. If it is undirected, its source is its lower end.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct LocalEdge {
    pub source: u32,
    pub target: u32,
    pub relation: u32,
}

/// What the model knows of a segment before it codes any edge.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Dimensions {
    pub directed: bool,
    pub nodes: u32,
    pub relations: u32,
    pub edges: u32,
}
