//! The values section: what each row holds beyond its edge, in blocks, by column.
//!
//! Rows stand in the order in which a scan meets their edges. Each has a shape, and a cell for
//! each column that is not constant. A cell is coded against a prediction: an earlier cell of its
//! column, from the row before or from the last row with the same source, target or relation.

#[cfg(feature = "write")]
mod chunk;
mod read;
#[cfg(feature = "write")]
mod write;

pub(crate) use read::{Block, Values};
#[cfg(feature = "write")]
pub(crate) use {
    chunk::{RowChunk, StoredRow},
    write::{Plan, SAMPLE_CHUNKS, SectionWriter},
};

use foldhash::HashMap;

use crate::codec::token::{TOKENS_32, TOKENS_64};
use crate::model::limits;

/// Of a row's shape: the next row has the same edge.
pub(crate) const REPEATS: u8 = 1;
/// Of a row's shape, in an undirected graph: the end whose name sorts later comes first.
pub(crate) const DESCENDS: u8 = 2;

/// Bounds on one block, and so on a reader's memory.
const MAX_ROWS: u64 = 1 << 20;
const MAX_CELLS: u64 = 1 << 22;
const MAX_TEXT_BYTES: u64 = 2 * limits::MAX_TEXT_BYTES as u64;

/// A block's entry in the directory: its first row's node and edge, and where the block ends.
const DIRECTORY_ENTRY_BYTES: u64 = 24;

/// A cell's code.
const ABSENT: u8 = 0;
const PREDICTED: u8 = 1;
const NEXT_TEXT: u8 = 2;
/// Plus the token of the text's number.
const NUMBERED_TEXT: u8 = 3;
/// Plus the token of an integer's distance from its prediction.
const INTEGER: u8 = NUMBERED_TEXT + TOKENS_32 as u8;
const CODES: usize = INTEGER as usize + TOKENS_64 as usize;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum Value {
    #[default]
    Absent,
    Integer(i64),
    /// By its number among the texts of the block's column.
    Text(u32),
}

impl Value {
    /// What an integer's distance is measured from, if this is its prediction.
    fn origin(self) -> i64 {
        if let Self::Integer(integer) = self {
            integer
        } else {
            0
        }
    }
}

/// A row's source, target and relation. An undirected edge has its lower node first.
pub(crate) type Keys = [u32; 3];

/// Predictor 0 predicts nothing and 1 the row before. The next three go by one of the keys.
const PREDICTORS: u8 = 5;

struct Predictor {
    kind: u8,
    previous: Value,
    by_key: HashMap<u32, Value>,
}

impl Predictor {
    fn new(kind: u8) -> Self {
        Self {
            kind,
            previous: Value::Absent,
            by_key: HashMap::default(),
        }
    }

    /// Gives `decide` the prediction for a row, and remembers the value that it returns.
    #[inline]
    fn step(&mut self, keys: Keys, decide: impl FnOnce(Value) -> Value) -> Value {
        self.previous = match self.kind {
            0 => decide(Value::Absent),
            1 => decide(self.previous),
            kind => {
                let last = self
                    .by_key
                    .entry(keys[usize::from(kind) - 2])
                    .or_insert(self.previous);
                *last = decide(*last);
                *last
            }
        };
        self.previous
    }
}
