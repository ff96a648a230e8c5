//! The values section (`spec/values.md`): what each row holds beyond its edge.
//!
//! Rows stand in the order in which a scan meets their edges. Each has a shape, and a cell for
//! each column that is not constant. They are cut into small blocks, which an index finds by their
//! first edge. The blocks hold no edges, so a decoder is told the edge of each row that it reads.

mod column;
mod decimal;
mod index;
mod number;
mod read;
#[cfg(all(test, feature = "write"))]
mod tests;
#[cfg(feature = "write")]
mod write;

pub(crate) use read::{RowDecoder, Values};
#[cfg(feature = "write")]
pub(crate) use write::{RowChunk, SAMPLE_CHUNKS, SectionWriter, StoredRow, ValueEncoder};

use self::decimal::ShortDecimal;
use crate::codec::model::Alphabet;
use crate::codec::token::TOKENS_64;
use crate::model::Cell;

/// A flag of a row's shape: the next row has the same edge.
pub(crate) const REPEATS: u8 = 1;
/// A flag of a row's shape, in an undirected graph: the end whose name sorts later comes first.
pub(crate) const DESCENDS: u8 = 2;
/// The shape of an edge's only row, in the usual order. Rows that no block covers have it.
pub(crate) const PLAIN: u8 = 0;
const SHAPE_COUNT: u8 = 4;

/// The tag that every model has a code for. A symbol that has no code follows it in plain bits.
const ESCAPE: u8 = 0;
const ESCAPED_TAG_BITS: u32 = 8;
const ESCAPED_TOKEN_BITS: u32 = 7;

/// Runs of rows of one shape. The tag is 1 more than the shape, and the context is the last tag.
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

    #[inline(always)]
    pub fn keys(self, is_folded: bool) -> Keys {
        match (is_folded, self.relation % 2) {
            (false, _) => [self.holder, self.other, self.relation],
            (true, 0) => [self.holder, self.other, self.relation / 2],
            (true, _) => [self.other, self.holder, self.relation / 2],
        }
    }
}

/// What a row shares with the row before it. Cells are coded differently for each case.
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
        // This is counted out, because a branch on it would often be mispredicted.
        let same_holder = previous.holder == edge.holder;
        let same_rest = (previous.other == edge.other) & (previous.relation == edge.relation);
        let shared = usize::from(same_holder) + usize::from(same_holder & same_rest);
        [Self::NewHolder, Self::NewEdge, Self::SameEdge][shared]
    }
}

/// A cell that owns its text, and keeps its allocation from one row to the next.
#[derive(Clone, Debug, Default)]
pub(crate) struct CellBuffer {
    content: Content,
    decimal: ShortDecimal,
    text: Vec<u8>,
}

/// Which field of a [`CellBuffer`] has the cell.
#[derive(Clone, Copy, Debug, Default)]
enum Content {
    #[default]
    Absent,
    Decimal,
    Text,
}

impl CellBuffer {
    #[inline]
    pub fn get(&self) -> Cell<'_> {
        match self.content {
            Content::Absent => None,
            Content::Decimal => Some(self.decimal.text()),
            Content::Text => Some(&self.text),
        }
    }

    #[inline]
    pub fn set(&mut self, cell: Cell<'_>) {
        match cell {
            Some(text) => self.start_text().extend_from_slice(text),
            None => self.content = Content::Absent,
        }
    }

    /// Makes the cell a decimal, if that is short enough.
    #[inline(always)]
    fn set_decimal(&mut self, number: i64, scale: u8) -> Option<()> {
        self.content = Content::Decimal;
        self.decimal.set(number, scale.into())
    }

    /// Makes the cell an empty text, for the caller to append to.
    #[inline]
    fn start_text(&mut self) -> &mut Vec<u8> {
        self.content = Content::Text;
        self.text.clear();
        &mut self.text
    }
}
