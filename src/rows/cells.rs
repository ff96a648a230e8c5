//! The form in which a row's values are kept between reading them and coding them.
//!
//! A cell is its length plus one, or 0 if it is absent, and then its bytes. So comparing rows as
//! bytes puts shorter cells first, and whole numbers sort by value.

use crate::format::schema::Constants;
use crate::model::Cell;

/// This stands in for a length that needs more than a byte. Four big-endian bytes follow it.
const LONG: u8 = u8::MAX;

#[inline]
pub(super) fn put_cell(bytes: &mut Vec<u8>, cell: Cell<'_>) {
    match cell.map_or(0, |cell| cell.len() + 1) {
        length if length < LONG.into() => bytes.push(length as u8),
        length => {
            bytes.push(LONG);
            bytes.extend((length as u32).to_be_bytes());
        }
    }
    bytes.extend_from_slice(cell.unwrap_or_default());
}

/// Takes the first cell off `bytes`, which must start with one.
#[inline]
pub(crate) fn split_cell<'a>(bytes: &mut &'a [u8]) -> Cell<'a> {
    let (length, rest) = match **bytes {
        [LONG, a, b, c, d, ref rest @ ..] => (u32::from_be_bytes([a, b, c, d]) as usize, rest),
        _ => (bytes[0].into(), &bytes[1..]),
    };
    let cell;
    (cell, *bytes) = rest.split_at(length.saturating_sub(1));
    (length > 0).then_some(cell)
}

/// Finds the columns in which every row has the same cell. They are stored once.
#[derive(Clone, Default)]
pub(super) struct ConstantColumns(Option<Constants>);

impl ConstantColumns {
    #[inline]
    pub fn add_row<'c>(&mut self, cells: impl Iterator<Item = Cell<'c>> + Clone) {
        let first_row = || {
            cells
                .clone()
                .map(|cell| Some(cell.map(Vec::from)))
                .collect()
        };
        for (constant, cell) in self.0.get_or_insert_with(first_row).iter_mut().zip(cells) {
            constant.take_if(|constant| constant.as_deref() != cell);
        }
    }

    pub fn merge(&mut self, other: &Self) {
        let Some(theirs) = &other.0 else { return };
        let ours = self.0.get_or_insert_with(|| theirs.clone());
        for (ours, theirs) in ours.iter_mut().zip(theirs) {
            if ours != theirs {
                *ours = None;
            }
        }
    }

    pub fn finish(self, column_count: usize) -> Constants {
        self.0.unwrap_or_else(|| vec![Some(None); column_count])
    }
}
