//! Templates, each of which says how to write a row as text.
//!
//! A template has a piece for each field, with the text that stands before it. The first piece has the
//! end of the line before, so the row `"a",b` under `\r\n` has the pieces `\r\n"a"` and `,b`.

use crate::codec::blob::{ByteReader, WriteBytes};
use crate::codec::region::Decoded;
use crate::model::limits::MAX_COLUMNS;
use crate::model::{Cell, RowField};

pub(crate) const MAX_WIDTH: usize = 1 << 12;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Template {
    pub pieces: Vec<Piece>,
    /// So many pieces are left out if the row has the source and the relation of the row before it.
    /// That puts the targets of an adjacency list on one line.
    pub shared: usize,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Piece {
    pub gap: Gap,
    pub field: RowField,
    pub quoting: Quoting,
}

/// What stands before a field: some text, and then the spaces that align a column.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Gap {
    pub text: Vec<u8>,
    /// The spaces fill this many bytes, together with the fields that count.
    pub width: usize,
    /// Whether the field before counts, as it does if that is aligned to the left.
    pub counts_previous: bool,
    /// Whether this field counts, as it does if it is aligned to the right.
    pub counts_own: bool,
}

/// When a field stands in double quotes, with each of its own doubled.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Quoting {
    Never,
    Always,
    /// If it holds a quote, a line end or this separator.
    IfNeeded(u8),
    /// Unless it is this text, which stands for a missing value.
    Unless(Vec<u8>),
}

impl Gap {
    /// The number of spaces between fields that are written with these lengths.
    #[inline]
    pub fn spaces(&self, previous: usize, own: usize) -> usize {
        self.width.saturating_sub(
            previous * usize::from(self.counts_previous) + own * usize::from(self.counts_own),
        )
    }
}

impl Quoting {
    #[inline]
    pub fn applies_to(&self, cell: &[u8]) -> bool {
        match self {
            Self::Never => false,
            Self::Always => true,
            Self::IfNeeded(separator) => cell.iter().fold(false, |is_needed, byte| {
                is_needed | matches!(byte, b'"' | b'\n' | b'\r') | (byte == separator)
            }),
            Self::Unless(bare) => cell != bare,
        }
    }
}

pub(crate) fn quoted_length(cell: &[u8]) -> usize {
    2 + cell.len() + cell.iter().filter(|&&byte| byte == b'"').count()
}

/// Appends `field` in double quotes.
pub(crate) fn quote(field: &[u8], text: &mut Vec<u8>) {
    text.push(b'"');
    for part in field.split_inclusive(|&byte| byte == b'"') {
        text.extend_from_slice(part);
        text.extend(part.last().filter(|&&last| last == b'"'));
    }
    text.push(b'"');
}

impl Template {
    /// Appends a row. A piece whose cell is absent is left out, and so are the first `skipped`.
    /// Unless `has_first_gap`, the row starts with its first field.
    #[inline]
    pub fn write(
        &self,
        (names, values): ([&[u8]; 3], &[Cell<'_>]),
        skipped: usize,
        mut has_first_gap: bool,
        text: &mut Vec<u8>,
    ) {
        let mut previous = 0;
        for Piece {
            gap,
            field,
            quoting,
        } in &self.pieces[skipped..]
        {
            let Some(cell) = field.cell(names, values) else {
                continue;
            };
            let is_quoted = quoting.applies_to(cell);
            let length = if is_quoted {
                quoted_length(cell)
            } else {
                cell.len()
            };
            if std::mem::replace(&mut has_first_gap, true) {
                match gap.text[..] {
                    // Most gaps are one byte, and a call to copy it would take longer than the rest.
                    [byte] => text.push(byte),
                    _ => text.extend_from_slice(&gap.text),
                }
                if gap.width > 0 {
                    text.resize(text.len() + gap.spaces(previous, length), b' ');
                }
            }
            if is_quoted {
                quote(cell, text)
            } else {
                text.extend_from_slice(cell)
            }
            previous = length;
        }
    }

    pub(super) fn parse(
        reader: &mut ByteReader<'_>,
        piece_count: u64,
        value_count: usize,
    ) -> Decoded<Self> {
        let shared = reader.varint()?;
        reader.require(
            shared <= piece_count && piece_count <= MAX_COLUMNS as u64,
            "a count is out of range",
        )?;
        let pieces: Vec<_> = (0..piece_count)
            .map(|_| Piece::parse(reader, value_count))
            .collect::<Decoded<_>>()?;
        // A long cell could otherwise be written thousands of times for one row.
        let mut fields = Vec::from_iter(pieces.iter().map(|piece| piece.field.code()));
        fields.sort_unstable();
        reader.require(
            fields.is_sorted_by(|left, right| left < right),
            "a template repeats a field",
        )?;
        Ok(Self {
            pieces,
            shared: shared as usize,
        })
    }

    /// Appends all but the number of pieces.
    pub(super) fn put(&self, bytes: &mut Vec<u8>) {
        bytes.put_varint(self.shared as u64);
        for Piece {
            gap,
            field,
            quoting,
        } in &self.pieces
        {
            bytes.put_string(&gap.text);
            bytes.put_varint(
                (gap.width << 2
                    | usize::from(gap.counts_previous) << 1
                    | usize::from(gap.counts_own)) as u64,
            );
            bytes.put_varint(field.code());
            match quoting {
                Quoting::Never => bytes.push(0),
                Quoting::Always => bytes.push(1),
                Quoting::IfNeeded(separator) => bytes.extend([2, *separator]),
                Quoting::Unless(bare) => {
                    bytes.push(3);
                    bytes.put_string(bare);
                }
            }
        }
    }
}

impl Piece {
    fn parse(reader: &mut ByteReader<'_>, value_count: usize) -> Decoded<Self> {
        let (text, padding) = (reader.string()?.to_vec(), reader.varint()?);
        reader.require(padding >> 2 <= MAX_WIDTH as u64, "a width is out of range")?;
        let gap = Gap {
            text,
            width: (padding >> 2) as usize,
            counts_previous: padding & 2 != 0,
            counts_own: padding & 1 != 0,
        };
        let field = RowField::from_code(reader.varint()?, value_count);
        let field = field.ok_or_else(|| reader.invalid("a piece is of no field"))?;
        let quoting = match reader.byte()? {
            0 => Quoting::Never,
            1 => Quoting::Always,
            2 => Quoting::IfNeeded(reader.byte()?),
            3 => Quoting::Unless(reader.string()?.to_vec()),
            _ => return Err(reader.invalid("a quoting is unknown")),
        };
        Ok(Self {
            gap,
            field,
            quoting,
        })
    }
}
