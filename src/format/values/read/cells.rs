//! Decodes the cells of one column (`spec/values.md#symbols`).

use std::ops::Range;

use crate::Value;
use crate::codec::bits::BitReader;
use crate::codec::blob::ByteReader;
use crate::codec::model::Model;
use crate::format::values::column::*;
use crate::format::values::symbol::{ESCAPE, read_symbol};
use crate::format::values::{CellBuffer, Keys, Transition};

/// Where the text of a cell comes from. A lookup skips most of the rows that it decodes, so the
/// text is only formatted or copied when it is asked for.
#[derive(Clone, Copy, PartialEq)]
enum CellSource {
    Absent,
    /// These bytes of the block's literals.
    Literal {
        start: usize,
        end: usize,
    },
    /// The key table's cell for this key.
    Keyed(u32),
    /// This entry of the dictionary.
    Entry(usize),
    /// This number, in this format.
    Number(usize, i64),
}

pub(super) struct ColumnReader<'a> {
    codec: &'a ColumnCodec,
    model: &'a Model,
    state: ColumnState,
    current: CellSource,
    /// The source of the cell that was last read. Most rows repeat it, and then its text is not made again.
    last_read: Option<CellSource>,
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
            current: CellSource::Absent,
            last_read: None,
            is_keyed_run: false,
            literals: 0..0,
        }
    }

    pub fn start_block(&mut self, literals: Range<usize>) {
        self.state.start_block(self.codec);
        (self.current, self.last_read, self.literals) = (CellSource::Absent, None, literals);
    }

    /// Whether no run and no literal is left over, as must be so at the end of a block.
    pub fn is_used_up(&self) -> bool {
        self.state.run_left == 0 && self.literals.is_empty()
    }

    /// Moves to the next row. Returns `None` if its symbol refers to something that does not exist.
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
            DICTIONARY => {
                let index = usize::try_from(symbol.value).ok();
                CellSource::Entry(index.filter(|&index| index < self.codec.dictionary.len())?)
            }
            SAME_RUN | KEYED_RUN => {
                (self.state.run_left, self.is_keyed_run) = (symbol.value, tag == KEYED_RUN);
                return self.step_run(keys);
            }
            LITERAL => self.literal(literals)?,
            ABSENT => CellSource::Absent,
            ESCAPE => return None,
        };
        Some(())
    }

    #[inline(always)]
    fn step_run(&mut self, keys: Keys) -> Option<()> {
        if self.is_keyed_run {
            self.current = CellSource::Keyed(self.codec.key_table.key_of(keys));
        }
        Some(())
    }

    /// Decodes a number. `code` is twice the index of its format, plus 1 if it is below its
    /// reference.
    #[inline(always)]
    fn number(&mut self, code: u8, distance: u64, row: (Transition, Keys)) -> Option<CellSource> {
        let format = usize::from(code / 2);
        self.codec.formats.get(format)?;
        // Below the reference, the distances 0, 1, 2 stand for -1, -2, -3.
        let difference = distance as i64 ^ -i64::from(code % 2);
        let number = |reference: i64| reference.wrapping_add(difference);
        self.state.next_number(self.codec, format, row, number);
        Some(CellSource::Number(format, self.state.last_numbers[format]))
    }

    fn literal(&mut self, literals: &[u8]) -> Option<CellSource> {
        let mut reader = ByteReader::new(&literals[self.literals.clone()], 0);
        let length = reader.string().ok()?.len();
        let end = self.literals.end - reader.rest().len();
        self.literals.start = end;
        Some(CellSource::Literal {
            start: end - length,
            end,
        })
    }

    /// Puts the current cell into `cell`, which must be the same buffer each time, and returns whether
    /// it may have changed. Returns `None` for a time whose year is out of range, or a cell that the key table lacks.
    #[inline(always)]
    pub fn read_cell(&mut self, literals: &[u8], cell: &mut CellBuffer) -> Option<bool> {
        if self.last_read == Some(self.current) {
            return Some(false);
        }
        self.last_read = None;
        self.write_text(literals, cell)?;
        self.last_read = Some(self.current);
        Some(true)
    }

    #[inline(always)]
    fn write_text(&self, literals: &[u8], cell: &mut CellBuffer) -> Option<()> {
        cell.set(match self.current {
            CellSource::Absent => None,
            CellSource::Literal { start, end } => Some(&literals[start..end]),
            CellSource::Keyed(key) => self
                .codec
                .key_table
                .cell(*self.codec.key_table.cells.get(&key)?),
            CellSource::Entry(index) => Some(&self.codec.dictionary[index]),
            CellSource::Number(format, number) => {
                return self.codec.formats[format].format(number, cell);
            }
        });
        Some(())
    }

    #[inline]
    pub fn plain_value(&self) -> Option<Value<'static>> {
        let CellSource::Number(format, number) = self.current else {
            return None;
        };
        self.codec.formats[format].plain_value(number)
    }
}
