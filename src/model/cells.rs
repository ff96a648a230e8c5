//! The form in which the values of rows are held between an input and an output.
//!
//! A row lists only the cells that it has, so an absent cell costs nothing, and rows stay valid
//! when a later input adds columns. With `7` in column 0 and `ab` in column 3, a row is:
//!
//! ```text
//! 03 '7'   01 ff fd   04 'a' 'b'   00
//! cell     skip 2     cell         end
//! ```
//!
//! Equal rows have equal bytes. As bytes, rows compare column by column: an absent cell comes first,
//! and then shorter cells, so whole numbers sort by value. The order of a file's rows builds on this.

use super::Cell;

const END: u8 = 0;
/// Two big-endian bytes follow this, which count the absent cells, with their bits inverted.
const SKIP: u8 = 1;
/// A cell starts with its length plus this, or with [`LONG`].
const SHORT: usize = 2;
/// Four big-endian bytes follow this, which hold the length.
const LONG: u8 = u8::MAX;

/// A cell that is present, with the index of its column among the columns of values.
pub(crate) type IndexedCell<'a> = (usize, &'a [u8]);

/// Those of a row's `cells` that are present.
#[inline]
pub(crate) fn present<'c>(
    cells: impl Iterator<Item = Cell<'c>> + Clone,
) -> impl Iterator<Item = IndexedCell<'c>> + Clone {
    cells
        .enumerate()
        .filter_map(|(column, cell)| Some((column, cell?)))
}

/// Appends a row of these `cells`, whose columns must ascend.
#[inline(always)]
pub(crate) fn put_row<'c>(bytes: &mut Vec<u8>, cells: impl Iterator<Item = IndexedCell<'c>>) {
    let mut next_column = 0;
    cells.for_each(|(column, cell)| {
        if column > next_column {
            bytes.push(SKIP);
            bytes.extend((!((column - next_column) as u16)).to_be_bytes());
        }
        match cell.len() + SHORT {
            start if start < LONG.into() => bytes.push(start as u8),
            _ => {
                bytes.push(LONG);
                bytes.extend((cell.len() as u32).to_be_bytes());
            }
        }
        bytes.extend_from_slice(cell);
        next_column = column + 1;
    });
    bytes.push(END);
}

/// The cells of the row that some bytes start with. No bytes are a row without cells.
#[derive(Clone, Debug)]
pub(crate) struct Cells<'a> {
    rest: &'a [u8],
    column: usize,
}

impl<'a> Cells<'a> {
    #[inline]
    pub fn new(rows: &'a [u8]) -> Self {
        Self {
            rest: rows,
            column: 0,
        }
    }

    /// Passes over the rest of the row, and returns the bytes after it.
    #[inline]
    pub fn finish(mut self) -> &'a [u8] {
        self.by_ref().for_each(drop);
        self.rest.get(1..).unwrap_or_default()
    }

    /// Puts each cell at its index in `row`, which then ends with the last cell that is present.
    /// Returns the bytes after the row.
    #[inline]
    pub fn spread(mut self, row: &mut Vec<Cell<'a>>) -> &'a [u8] {
        row.clear();
        for (column, cell) in self.by_ref() {
            if column > row.len() {
                row.resize(column, None);
            }
            row.push(Some(cell));
        }
        self.finish()
    }
}

impl<'a> Iterator for Cells<'a> {
    type Item = IndexedCell<'a>;

    #[inline(always)]
    fn next(&mut self) -> Option<IndexedCell<'a>> {
        if let [SKIP, high, low, ref rest @ ..] = *self.rest {
            self.column += usize::from(!u16::from_be_bytes([high, low]));
            self.rest = rest;
        }
        let (length, rest) = match *self.rest {
            [] | [END, ..] => return None,
            [LONG, a, b, c, d, ref rest @ ..] => (u32::from_be_bytes([a, b, c, d]) as usize, rest),
            [start, ref rest @ ..] => (usize::from(start) - SHORT, rest),
        };
        let cell;
        (cell, self.rest) = rest.split_at(length);
        self.column += 1;
        Some((self.column - 1, cell))
    }
}

/// Takes the first row off `rows`.
#[inline]
pub(crate) fn split_row<'a>(rows: &mut &'a [u8]) -> &'a [u8] {
    let (all, rest) = (*rows, Cells::new(rows).finish());
    *rows = rest;
    Some(&all[..all.len() - rest.len()])
        .filter(|row| !row.is_empty())
        .unwrap_or(&[END])
}

/// `rows`, or no bytes if none of their `count` has a cell.
pub(crate) fn compact(rows: Vec<u8>, count: usize) -> Vec<u8> {
    if rows.len() == count {
        Vec::new()
    } else {
        rows
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rows_come_back_with_their_gaps_and_their_empty_and_long_cells() {
        let long = [b'x'; 300];
        let rows: [&[IndexedCell<'_>]; 4] = [
            &[(0, b"7"), (3, b"ab")],
            &[],
            &[(4095, b"")],
            &[(0, &long[..253]), (1, &long[..252])],
        ];
        let mut bytes = Vec::new();
        rows.iter()
            .for_each(|row| put_row(&mut bytes, row.iter().copied()));
        assert_eq!(bytes[..9], *b"\x037\x01\xff\xfd\x04ab\0");
        let mut rest = &bytes[..];
        for row in rows {
            assert_eq!(Vec::from_iter(Cells::new(split_row(&mut rest))), row);
        }
        assert_eq!(split_row(&mut rest), [END]);
    }
}
