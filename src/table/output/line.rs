//! Formats one row as a line of text.

use super::plan::Plan;
use crate::Result;
use crate::dump::text::style::TextStyle;
use crate::dump::text::{escape, json};
use crate::model::Cell;
use crate::model::RowField;

/// Some lines.
#[derive(Default)]
pub struct LineBlock {
    pub text: Vec<u8>,
    pub rows: u64,
    /// How many absent cells were written as empty fields.
    pub nulls: u64,
}

impl Plan {
    /// Appends the row with these names of its source, target and relation, and these values.
    pub fn write_row(
        &self,
        names: [&[u8]; 3],
        values: &[Cell<'_>],
        block: &mut LineBlock,
    ) -> Result<()> {
        let append = |field: RowField, text: &mut Vec<u8>| {
            self.style
                .write_cell(field.cell(names, &[]).unwrap_or_default(), text)
        };
        self.write_line(append, || names, values, block)
    }

    /// Like [`write_row`](Self::write_row), for a caller that has a quicker way to append a name.
    /// `append_name` returns the places that the name may stand at.
    #[inline(always)]
    pub fn write_line<'c>(
        &self,
        append_name: impl Fn(RowField, &mut Vec<u8>) -> [bool; 3],
        names: impl Fn() -> [&'c [u8]; 3],
        values: &[Cell<'c>],
        block: &mut LineBlock,
    ) -> Result<()> {
        let (style, text) = (self.style, &mut block.text);
        if style == TextStyle::Json {
            return self.write_object(names(), values, block);
        }
        let start = text.len();
        if !self.row_prefix.is_empty() {
            text.extend_from_slice(&self.row_prefix);
        }
        let value = |index: usize| values.get(index).copied().flatten();
        let mut fields = &self.row_fields[..];
        // The row stops short, as it did in its dump.
        while self.has_short_rows
            && let [rest @ .., RowField::Value(index)] = fields
            && value(*index).is_none()
        {
            fields = rest;
        }
        for (position, &field) in fields.iter().enumerate() {
            let places = match field {
                RowField::Value(index) => {
                    block.nulls += u64::from(value(index).is_none());
                    style.write_cell(value(index).unwrap_or_default(), text)
                }
                name => append_name(name, text),
            };
            if !places[style.place(position)] {
                return Err(
                    style.cannot_hold(field.cell(names(), values).unwrap_or_default(), position)
                );
            }
        }
        if !self.row_suffix.is_empty() {
            text.extend_from_slice(self.row_suffix);
        }
        if let TextStyle::NTriples { .. } = style {
            text.extend_from_slice(b".\n");
        } else if let Some(separator) = text.last_mut() {
            *separator = b'\n';
        }
        block.rows += 1;
        (style.dialect()).map_or(Ok(()), |dialect| escape::line(dialect, text, start))
    }

    fn write_object(
        &self,
        names: [&[u8]; 3],
        values: &[Cell<'_>],
        block: &mut LineBlock,
    ) -> Result<()> {
        let text = &mut block.text;
        for (position, (field, (key, may_be_bare))) in
            self.row_fields.iter().zip(&self.keys).enumerate()
        {
            text.push(if position == 0 { b'{' } else { b',' });
            text.extend_from_slice(key);
            text.push(b':');
            match field.cell(names, values) {
                None => text.extend_from_slice(b"null"),
                Some(cell) if json::write_value(cell, *may_be_bare, text) => {}
                Some(cell) => return Err(self.style.cannot_hold(cell, position)),
            }
        }
        text.extend_from_slice(b"}\n");
        block.rows += 1;
        Ok(())
    }

    /// Whether a row with these ends is written with its target first.
    #[inline]
    pub fn swaps(&self, source: &[u8], target: &[u8]) -> bool {
        self.is_lower_triangle && (source.len(), source) < (target.len(), target)
    }
}
