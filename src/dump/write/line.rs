//! Formats one row as a line of text.

use super::escape;
use super::plan::Plan;
use super::style::TextStyle;
use crate::model::Cell;
use crate::{Result, Schema};

/// Some lines.
#[derive(Default)]
pub struct LineBlock {
    pub text: Vec<u8>,
    pub rows: u64,
    /// How many absent cells were written as empty fields.
    pub nulls: u64,
}

impl Plan {
    /// Appends the row that has `field` at each position.
    pub fn write_fields<'c>(
        &self,
        field: impl Fn(usize) -> Cell<'c>,
        block: &mut LineBlock,
    ) -> Result<()> {
        let append = |position, place: usize, text: &mut Vec<u8>| {
            Some(self.style.write_cell(field(position)?, text)[place])
        };
        self.write_line(append, &field, block)
    }

    /// Like [`write_fields`](Self::write_fields), for a caller that has a quicker way to append a
    /// field. `append` returns whether the field may stand at its place, or `None` if it is absent.
    #[inline(always)]
    pub fn write_line<'c>(
        &self,
        mut append: impl FnMut(usize, usize, &mut Vec<u8>) -> Option<bool>,
        field: impl Fn(usize) -> Cell<'c>,
        block: &mut LineBlock,
    ) -> Result<()> {
        let (style, text) = (self.style, &mut block.text);
        let start = text.len();
        if !self.row_prefix.is_empty() {
            text.extend_from_slice(&self.row_prefix);
        }
        let ends_at = |position| (position..self.row_fields.len()).all(|at| field(at).is_none());
        for position in 0..self.row_fields.len() {
            let place = style.place(position);
            let fits = match append(position, place, text) {
                Some(fits) => fits,
                // The row stops short, as it did in its dump.
                None if self.has_short_rows && ends_at(position) => break,
                None => {
                    block.nulls += 1;
                    style.write_cell(b"", text)[place]
                }
            };
            if !fits {
                return Err(style.cannot_hold(field(position).unwrap_or_default(), position));
            }
        }
        if style == TextStyle::NTriples {
            text.extend_from_slice(b".\n");
        } else if let Some(separator) = text.last_mut() {
            *separator = b'\n';
        }
        block.rows += 1;
        (style.dialect()).map_or(Ok(()), |dialect| escape::line(dialect, text, start))
    }

    /// Whether a row with these ends is written with its target first.
    #[inline]
    pub fn swaps(&self, source: &[u8], target: &[u8]) -> bool {
        self.is_lower_triangle && (source.len(), source) < (target.len(), target)
    }
}

/// Formats rows one by one, as they stand in their dump but with nothing above them.
pub(crate) struct LineFormatter(Plan);

impl LineFormatter {
    pub fn new(schema: &Schema) -> Self {
        Self(Plan::of_lines(schema))
    }

    /// Appends a row, given the written names of its source, target and relation, and its values.
    pub fn append(&self, names: [&[u8]; 3], values: &[Cell<'_>], text: &mut Vec<u8>) -> Result<()> {
        let field =
            |position: usize| self.0.row_fields[position].cell(names, |index| values[index]);
        let mut block = LineBlock {
            text: std::mem::take(text),
            ..LineBlock::default()
        };
        let written = self.0.write_fields(field, &mut block);
        *text = block.text;
        written
    }
}
