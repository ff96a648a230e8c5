//! The values section (`spec/values.md`), which stores what each row has besides its edge.
//!
//! Rows are stored in the order in which a scan meets their edges. Each has a *shape*, which is two
//! flags, and a cell for each *stored column*, which is a value column that is not constant. Rows
//! are cut into small blocks, which an index finds by their first edge. The blocks contain no
//! edges, so a decoder must be told the edge of each row that it reads.
//!
//! Each cell becomes a Huffman-coded symbol, by whichever of these suits it:
//!
//! | coding | for example |
//! |---|---|
//! | run-length: the same cell as the row before | a status that seldom changes |
//! | run-length: the usual cell of the row's source, target or relation | the target's country |
//! | dictionary | a category |
//! | number, as the difference from a base or from an earlier number | a weight, a price, a time |
//! | literal text, compressed by zstd with the block's other literals | a comment |

pub(crate) mod bounds;
mod buffer;
mod column;
mod decimal;
mod index;
mod modelled;
mod number;
mod read;
mod symbol;
#[cfg(all(test, feature = "write"))]
mod tests;
#[cfg(feature = "write")]
mod write;

pub(crate) use buffer::CellBuffer;
pub(crate) use read::{RowDecoder, Values};
#[cfg(feature = "write")]
pub(crate) use write::{
    Representatives, RowChunk, SAMPLE_CHUNKS, SectionWriter, StoredRow, ValueEncoder, working_bytes,
};

use crate::codec::model::Alphabet;
use crate::codec::token::TOKENS_64;

/// A flag of a row's shape: the next row has the same edge.
pub(crate) const REPEATS: u8 = 1;
/// A flag of a row's shape, in an undirected graph: the end whose name sorts later comes first.
pub(crate) const DESCENDS: u8 = 2;
/// The shape of an edge's only row, in the usual order. In a file without stored columns, such rows
/// need not be in any block.
pub(crate) const PLAIN: u8 = 0;
const SHAPE_COUNT: u8 = 4;

/// Shapes are run-length coded. A run's tag is its shape plus 1, since tag 0 is the escape, and its
/// context is the tag of the run before.
const SHAPES: Alphabet = Alphabet {
    contexts: SHAPE_COUNT as usize + 1,
    plain_tags: 1,
    valued_tags: SHAPE_COUNT as u32,
    tokens: TOKENS_64,
};

/// A row's source, target and relation. An undirected edge has its lower node first.
pub(crate) type Keys = [u32; 3];

/// The node that holds an edge, and the edge's other end.
pub(crate) type Pair = (u32, u32);

/// An edge as the lists hold it. Rows are stored in the order of this type.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct HeldEdge {
    pub holder: u32,
    pub other: u32,
    /// In a folded file, this is twice the relation, plus 1 if the holder is the target.
    pub relation: u32,
}

impl HeldEdge {
    #[cfg(feature = "write")]
    #[inline]
    fn new([source, target, relation]: Keys, is_folded: bool) -> Self {
        let (holder, other, relation) = match is_folded {
            false => (source, target, relation),
            true if source <= target => (source, target, 2 * relation),
            true => (target, source, 2 * relation + 1),
        };
        Self {
            holder,
            other,
            relation,
        }
    }

    /// The edge's true source, target and relation.
    #[inline(always)]
    pub fn keys(self, is_folded: bool) -> Keys {
        match (is_folded, self.relation % 2) {
            (false, _) => [self.holder, self.other, self.relation],
            (true, 0) => [self.holder, self.other, self.relation / 2],
            (true, _) => [self.other, self.holder, self.relation / 2],
        }
    }
}

/// What a row shares with the row before it, which the specification calls `t`. It is part of each
/// symbol's context, since the cells of one node or one edge tend to be alike.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Transition {
    BlockStart,
    NewHolder,
    NewEdge,
    SameEdge,
}

impl Transition {
    const COUNT: usize = 4;

    #[inline(always)]
    fn between(previous: Option<HeldEdge>, edge: HeldEdge) -> Self {
        let Some(previous) = previous else {
            return Self::BlockStart;
        };
        // The case is computed without a branch, which would often be mispredicted.
        let same_holder = previous.holder == edge.holder;
        let same_rest = (previous.other == edge.other) & (previous.relation == edge.relation);
        let shared = usize::from(same_holder) + usize::from(same_holder & same_rest);
        [Self::NewHolder, Self::NewEdge, Self::SameEdge][shared]
    }
}
