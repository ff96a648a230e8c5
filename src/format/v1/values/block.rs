//! One block of rows, stored by column. A cell is coded against a prediction: an earlier cell of
//! its column, from the row before or from the last row with the same source, target or relation.

use foldhash::HashMap;

use crate::codec::bits::BitReader;
use crate::codec::blob::ByteReader;
use crate::codec::region::Decoded;
use crate::codec::token::{TOKENS_32, TOKENS_64, raw_bits, unzigzag, value_of};
use crate::format::values::{CellBuffer, DESCENDS, Keys, REPEATS};
use crate::model::{Names, limits};

// These bound one block, and so a reader's memory.
const MAX_ROWS: u64 = 1 << 20;
const MAX_CELLS: u64 = 1 << 22;
const MAX_TEXT_BYTES: u64 = 2 * limits::MAX_TEXT_BYTES as u64;

// The codes of cells.
const ABSENT: u8 = 0;
const PREDICTED: u8 = 1;
const NEXT_TEXT: u8 = 2;
/// The first of the codes that add the token of the text's number.
const NUMBERED_TEXT: u8 = 3;
/// The first of the codes that add the token of an integer's distance from its prediction.
const INTEGER: u8 = NUMBERED_TEXT + TOKENS_32 as u8;
const CODES: usize = INTEGER as usize + TOKENS_64 as usize;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum Stored {
    #[default]
    Absent,
    Integer(i64),
    /// By its number among the texts of the block's column.
    Text(u32),
}

impl Stored {
    /// What an integer's distance is measured from, if this is its prediction.
    fn origin(self) -> i64 {
        if let Self::Integer(integer) = self {
            integer
        } else {
            0
        }
    }
}

/// Predictor 0 predicts nothing and 1 the row before. The next three go by one of the keys.
const PREDICTORS: u8 = 5;

struct Predictor {
    kind: u8,
    previous: Stored,
    by_key: HashMap<u32, Stored>,
}

impl Predictor {
    fn new(kind: u8) -> Self {
        Self {
            kind,
            previous: Stored::Absent,
            by_key: HashMap::default(),
        }
    }

    /// Gives `decide` the prediction for a row, and remembers the value that it returns.
    #[inline]
    fn step(&mut self, keys: Keys, decide: impl FnOnce(Stored) -> Stored) -> Stored {
        self.previous = match self.kind {
            0 => decide(Stored::Absent),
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

/// The rows of one block, which are decoded one after another.
#[derive(Default)]
pub(super) struct RowBlockReader {
    shapes: Vec<u8>,
    next_row: usize,
    columns: Vec<Column>,
    file_offset: u64,
}

impl RowBlockReader {
    pub fn parse(bytes: &[u8], file_offset: u64, column_count: usize) -> Decoded<Self> {
        let mut reader = ByteReader::new(bytes, file_offset);
        let shapes = reader.blob(MAX_ROWS.min(MAX_CELLS / column_count.max(1) as u64))?;
        reader.require(
            !shapes.is_empty() && shapes.iter().all(|&shape| shape <= REPEATS | DESCENDS),
            "a row's shape is unknown",
        )?;
        let mut text_bytes_left = MAX_TEXT_BYTES;
        let columns = (0..column_count)
            .map(|_| Column::parse(&mut reader, shapes.len(), &mut text_bytes_left, file_offset));
        let columns = columns.collect::<Decoded<_>>()?;
        reader.finish()?;
        Ok(Self {
            shapes,
            next_row: 0,
            columns,
            file_offset,
        })
    }

    /// Puts the current row's cell in one of the columns that are not constant into `cell`.
    #[inline]
    pub fn read_cell(&self, column: usize, cell: &mut CellBuffer) {
        let column = &self.columns[column];
        match column.predictor.previous {
            Stored::Absent => cell.set(None),
            Stored::Integer(integer) => {
                cell.set(Some(itoa::Buffer::new().format(integer).as_bytes()));
            }
            Stored::Text(number) => cell.set(column.texts.get(number as usize)),
        }
    }

    pub fn is_used_up(&self) -> bool {
        self.next_row == self.shapes.len()
    }

    /// Moves to the next row, which there must be, and returns its shape.
    pub fn advance(&mut self, keys: Keys) -> Decoded<u8> {
        let row = self.next_row;
        self.next_row += 1;
        let is_last = self.is_used_up();
        let is_valid = self
            .columns
            .iter_mut()
            .all(|column| column.advance(row, keys) && (!is_last || column.is_used_up()));
        ByteReader::new(&[], self.file_offset)
            .require(is_valid, "a column's codes do not fit its texts and bits")?;
        Ok(self.shapes[row])
    }
}

struct Column {
    predictor: Predictor,
    codes: Vec<u8>,
    bits: Vec<u8>,
    bit_position: u64,
    texts: Names,
    next_text: u32,
}

impl Column {
    fn parse(
        reader: &mut ByteReader<'_>,
        rows: usize,
        text_bytes_left: &mut u64,
        file_offset: u64,
    ) -> Decoded<Self> {
        let (predictor, shared) = (reader.byte()?, reader.varint()?);
        let (codes, bits) = (reader.blob(rows as u64)?, reader.blob(8 * rows as u64)?);
        let text_bytes = reader.blob(*text_bytes_left)?;
        *text_bytes_left -= text_bytes.len() as u64;
        let (mut texts, mut strings) =
            (Names::default(), ByteReader::new(&text_bytes, file_offset));
        while !strings.rest().is_empty() && texts.len() < rows {
            texts.push(strings.string()?);
        }
        strings.finish()?;
        let is_valid = predictor < PREDICTORS
            && shared <= texts.len() as u64
            && codes.len() == rows
            && codes.iter().all(|&code| usize::from(code) < CODES);
        reader.require(is_valid, "a column is malformed")?;
        Ok(Self {
            predictor: Predictor::new(predictor),
            codes,
            bits,
            bit_position: 0,
            texts,
            next_text: shared as u32,
        })
    }

    /// Returns whether the cell is valid.
    fn advance(&mut self, row: usize, keys: Keys) -> bool {
        let mut bits = BitReader::new(&self.bits, self.bit_position..8 * self.bits.len() as u64);
        let mut number = |token: u8| value_of(token.into(), bits.read_wide(raw_bits(token.into())));
        let value = self
            .predictor
            .step(keys, |predicted| match self.codes[row] {
                ABSENT => Stored::Absent,
                PREDICTED => predicted,
                NEXT_TEXT => {
                    self.next_text += 1;
                    Stored::Text(self.next_text - 1)
                }
                code @ NUMBERED_TEXT..INTEGER => Stored::Text(number(code - NUMBERED_TEXT) as u32),
                code => Stored::Integer(
                    predicted
                        .origin()
                        .wrapping_add(unzigzag(number(code - INTEGER))),
                ),
            });
        self.bit_position = bits.position();
        bits.position() <= bits.end()
            && !matches!(value, Stored::Text(number) if number as usize >= self.texts.len())
    }

    fn is_used_up(&self) -> bool {
        self.bit_position.div_ceil(8) == self.bits.len() as u64
            && self.next_text as usize == self.texts.len()
    }
}
