//! Decodes blocks of values.

use super::*;
use crate::codec::bits::BitReader;
use crate::codec::blob::ByteReader;
use crate::codec::blocks::partition_point;
use crate::codec::region::{Decoded, Region};
use crate::codec::token::{raw_bits, unzigzag, value_of};
use crate::model::{Cell, Names};

#[derive(Clone, Copy)]
pub(crate) struct Values<'a> {
    pub region: Region<'a>,
    pub block_count: u64,
    column_count: usize,
}

impl<'a> Values<'a> {
    /// `column_count` counts the columns that are not constant.
    pub fn parse(region: Region<'a>, column_count: usize) -> Decoded<Self> {
        let block_count = u64::from_le_bytes(region.array(0)?);
        region.require(
            block_count <= region.len() as u64 / DIRECTORY_ENTRY_BYTES,
            0,
            "there are too many blocks",
        )?;
        let values = Self {
            region,
            block_count,
            column_count,
        };
        region.require(
            values.start(block_count)? == region.len() as u64,
            0,
            "the blocks do not fill their section",
        )?;
        Ok(values)
    }

    fn field(&self, block: u64, field: u64) -> Decoded<u64> {
        self.region
            .array(8 + block * DIRECTORY_ENTRY_BYTES + 8 * field)
            .map(u64::from_le_bytes)
    }

    fn start(&self, block: u64) -> Decoded<u64> {
        let after_directory = 8 + self.block_count * DIRECTORY_ENTRY_BYTES;
        block
            .checked_sub(1)
            .map_or(Ok(after_directory), |before| self.field(before, 2))
    }

    /// The node that holds a block's first row, and how many of its edges come before that row's.
    pub fn first_edge(&self, block: u64) -> Decoded<(u64, u64)> {
        Ok((self.field(block, 0)?, self.field(block, 1)?))
    }

    /// The block to start from, to meet the first row of `node`.
    pub fn block_before(&self, node: u32) -> Decoded<u64> {
        Ok(partition_point(self.block_count, |block| {
            Ok(self.field(block, 0)? < node.into())
        })?
        .saturating_sub(1))
    }

    /// Opens a block, whose first row must be of the edge at `position`.
    pub fn block(&self, block: u64, position: (u64, u64)) -> Decoded<Block> {
        self.region.require(
            block < self.block_count,
            0,
            "there are fewer rows than edges",
        )?;
        self.region.require(
            self.first_edge(block)? == position,
            0,
            "a block does not start where the directory says",
        )?;
        let start = self.start(block)?;
        let bytes = self.region.get(start..self.start(block + 1)?)?;
        let file_offset = self.region.file_offset() + start;
        let mut reader = ByteReader::new(bytes, file_offset);
        let shapes = reader.blob(MAX_ROWS.min(MAX_CELLS / self.column_count.max(1) as u64))?;
        reader.require(
            !shapes.is_empty() && shapes.iter().all(|&shape| shape <= REPEATS | DESCENDS),
            "a row's shape is unknown",
        )?;
        let mut text_budget = MAX_TEXT_BYTES;
        let columns = (0..self.column_count)
            .map(|_| Column::parse(&mut reader, shapes.len(), &mut text_budget, file_offset));
        let columns = columns.collect::<Decoded<_>>()?;
        reader.finish()?;
        Ok(Block {
            shapes,
            next_row: 0,
            columns,
            file_offset,
        })
    }
}

/// The rows of one block, which are decoded one after another.
#[derive(Default)]
pub(crate) struct Block {
    shapes: Vec<u8>,
    next_row: usize,
    columns: Vec<Column>,
    file_offset: u64,
}

impl Block {
    pub fn is_spent(&self) -> bool {
        self.next_row == self.shapes.len()
    }

    /// Moves to the next row, which there must be, and returns its shape.
    pub fn advance(&mut self, keys: Keys) -> Decoded<u8> {
        let row = self.next_row;
        self.next_row += 1;
        let is_last = self.is_spent();
        let is_sound = self
            .columns
            .iter_mut()
            .all(|column| column.advance(row, keys) && (!is_last || column.is_spent()));
        ByteReader::new(&[], self.file_offset)
            .require(is_sound, "a column's codes do not fit its texts and bits")?;
        Ok(self.shapes[row])
    }

    /// The current row's cell in one of the columns that are not constant.
    #[inline]
    pub fn cell(&self, column: usize) -> Cell<'_> {
        let column = &self.columns[column];
        match column.predictor.previous {
            Value::Absent => None,
            Value::Integer(_) => Some(&column.digits),
            Value::Text(number) => column.texts.get(number as usize),
        }
    }
}

struct Column {
    predictor: Predictor,
    codes: Vec<u8>,
    bits: Vec<u8>,
    bit_position: u64,
    texts: Names,
    next_text: u32,
    /// The current row's integer, spelled.
    digits: Vec<u8>,
}

impl Column {
    fn parse(
        reader: &mut ByteReader<'_>,
        rows: usize,
        text_budget: &mut u64,
        file_offset: u64,
    ) -> Decoded<Self> {
        let (predictor, shared) = (reader.byte()?, reader.varint()?);
        let (codes, bits) = (reader.blob(rows as u64)?, reader.blob(8 * rows as u64)?);
        let text_bytes = reader.blob(*text_budget)?;
        *text_budget -= text_bytes.len() as u64;
        let (mut texts, mut strings) =
            (Names::default(), ByteReader::new(&text_bytes, file_offset));
        while !strings.rest().is_empty() && texts.len() < rows {
            texts.push(strings.string()?);
        }
        strings.finish()?;
        let is_sound = predictor < PREDICTORS
            && shared <= texts.len() as u64
            && codes.len() == rows
            && codes.iter().all(|&code| usize::from(code) < CODES);
        reader.require(is_sound, "a column is malformed")?;
        Ok(Self {
            predictor: Predictor::new(predictor),
            codes,
            bits,
            bit_position: 0,
            texts,
            next_text: shared as u32,
            digits: Vec::new(),
        })
    }

    /// Returns whether the cell is sound.
    fn advance(&mut self, row: usize, keys: Keys) -> bool {
        let mut bits = BitReader::new(&self.bits, self.bit_position..8 * self.bits.len() as u64);
        let mut number = |token: u8| value_of(token.into(), bits.read_wide(raw_bits(token.into())));
        let value = self
            .predictor
            .step(keys, |predicted| match self.codes[row] {
                ABSENT => Value::Absent,
                PREDICTED => predicted,
                NEXT_TEXT => {
                    self.next_text += 1;
                    Value::Text(self.next_text - 1)
                }
                code @ NUMBERED_TEXT..INTEGER => Value::Text(number(code - NUMBERED_TEXT) as u32),
                code => Value::Integer(
                    predicted
                        .origin()
                        .wrapping_add(unzigzag(number(code - INTEGER))),
                ),
            });
        self.bit_position = bits.position();
        if let Value::Integer(integer) = value {
            self.digits.clear();
            self.digits
                .extend_from_slice(itoa::Buffer::new().format(integer).as_bytes());
        }
        bits.position() <= bits.end()
            && !matches!(value, Value::Text(number) if number as usize >= self.texts.len())
    }

    fn is_spent(&self) -> bool {
        self.bit_position.div_ceil(8) == self.bits.len() as u64
            && self.next_text as usize == self.texts.len()
    }
}
