//! The model of a segment's edges, which predicts each from those before it.

mod escape;
mod evidence;
mod history;
mod lists;
mod marks;
mod resemblance;
mod sets;
mod usage;

pub(super) use history::MAX_NODES;
pub(super) use lists::code;

/// An edge in a segment's own numbers. If it is undirected, its source is not above its target.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Edge {
    pub source: u32,
    pub target: u32,
    pub relation: u32,
}

/// What the model is told of a segment beforehand.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Dimensions {
    pub directed: bool,
    pub nodes: u32,
    pub relations: u32,
    pub edges: u32,
}
