//! Decodes the cells of one column.

use std::ops::Range;

use super::read_symbol;
use crate::Value;
use crate::codec::bits::BitReader;
use crate::codec::blob::ByteReader;
use crate::codec::model::Model;
use crate::format::values::column::*;
use crate::format::values::{CellBuffer, ESCAPE, Keys, Transition};

/// Where the text of a cell is. It is only formatted or copied for the rows that are asked for.
#[derive(Clone, Copy)]
enum Current {
    Absent,
    /// These bytes of the block's literals.
    Literal {
        start: usize,
        end: usize,
    },
    /// This text of the key table.
    Keyed(Option<u32>),
    /// This entry of the dictionary.
    Entry(usize),
    /// The last number of this format.
    Number(usize),
}

pub(super) struct ColumnReader<'a> {
    codec: &'a ColumnCodec,
    model: &'a Model,
    state: ColumnState,
    current: Current,
    is_keyed_run: bool,
    /// The column's unread part of the block's literals.
    literals: Range<usize>,
}

impl<'a> ColumnReader<'a> {
    pub fn new(index: usize, codec: &'a ColumnCodec, model: &'a Model) -> Self {
        Self {
            codec,
            model,
            state: ColumnState::new(index),
            current: Current::Absent,
            is_keyed_run: false,
            literals: 0..0,
        }
    }

    pub fn start_block(&mut self, literals: Range<usize>) {
        self.state.start_block(self.codec);
        (self.current, self.literals) = (Current::Absent, literals);
    }

    pub fn is_used_up(&self) -> bool {
        self.state.run_left == 0 && self.literals.is_empty()
    }

    /// Moves to the next row. Returns `None` if its cell does not exist.
    #[inline(always)]
    pub fn advance(
        &mut self,
        bits: &mut BitReader<'_>,
        transition: Transition,
        keys: Keys,
        literals: &[u8],
    ) -> Option<()> {
        if self.state.run_left > 0 {
            self.state.run_left -= 1;
            return self.step_run(keys);
        }
        let symbol = read_symbol(self.model, self.state.context(transition), bits);
        let tag = symbol.tag as u8;
        self.state.remember(tag, symbol.token);
        self.current = match tag {
            NUMBER.. => self.number(tag - NUMBER, symbol.value, (transition, keys))?,
            ENTRY => {
                let index = usize::try_from(symbol.value).ok();
                Current::Entry(index.filter(|&index| index < self.codec.dictionary.len())?)
            }
            SAME | KEYED => {
                (self.state.run_left, self.is_keyed_run) = (symbol.value, tag == KEYED);
                return self.step_run(keys);
            }
            LITERAL => self.literal(literals)?,
            ABSENT => Current::Absent,
            ESCAPE => return None,
        };
        Some(())
    }

    #[inline(always)]
    fn step_run(&mut self, keys: Keys) -> Option<()> {
        if self.is_keyed_run {
            self.current = Current::Keyed(self.codec.key_table.get(keys)?);
        }
        Some(())
    }

    #[inline(always)]
    fn number(&mut self, code: u8, distance: u64, row: (Transition, Keys)) -> Option<Current> {
        let format = usize::from(code / 2);
        self.codec.formats.get(format)?;
        // Below the reference, the distances 0, 1, 2 stand for -1, -2, -3.
        let difference = distance as i64 ^ -i64::from(code % 2);
        let number = |reference: i64| reference.wrapping_add(difference);
        self.state.next_number(self.codec, format, row, number);
        Some(Current::Number(format))
    }

    fn literal(&mut self, literals: &[u8]) -> Option<Current> {
        let mut reader = ByteReader::new(&literals[self.literals.clone()], 0);
        let length = reader.string().ok()?.len();
        let end = self.literals.end - reader.rest().len();
        self.literals.start = end;
        Some(Current::Literal {
            start: end - length,
            end,
        })
    }

    /// Returns `None` if the cell is a time that has no text.
    #[inline(always)]
    pub fn read_cell(&self, literals: &[u8], cell: &mut CellBuffer) -> Option<()> {
        cell.set(match self.current {
            Current::Absent => None,
            Current::Literal { start, end } => Some(&literals[start..end]),
            Current::Keyed(index) => self.codec.key_table.cell(index),
            Current::Entry(index) => Some(&self.codec.dictionary[index]),
            Current::Number(format) => {
                let number = self.state.last_numbers[format];
                return self.codec.formats[format].format(number, cell);
            }
        });
        Some(())
    }

    #[inline]
    pub fn plain_value(&self) -> Option<Value<'static>> {
        let Current::Number(format) = self.current else {
            return None;
        };
        self.codec.formats[format].plain_value(self.state.last_numbers[format])
    }
}
