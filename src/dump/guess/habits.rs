//! The ways of writing that a whole column has, and that are no part of its names.

use super::Sample;
use crate::dump::vocabulary::is_missing;

#[derive(Clone, Copy, Debug, Default)]
pub struct Habits {
    /// Whether spaces pad the cells, on either side.
    pub is_padded: bool,
    /// If every cell that is not missing is a whole number: whether any is written as `1`, and
    /// whether any is written as `1.0`.
    pub has_integers: bool,
    pub has_whole_floats: bool,
}

impl Habits {
    /// The habits of each sampled column. If `text` is given, its columns may be padded, and the
    /// sample then loses that padding.
    pub fn take(sample: &mut Sample<'_>, text: Option<&[u8]>) -> Vec<Self> {
        let width = sample.width();
        let habits = |column: usize| {
            let is_padded = text.is_some_and(|text| is_padded(sample.column(column), text));
            for cell in sample
                .rows
                .iter_mut()
                .filter(|_| is_padded)
                .filter_map(|row| row.get_mut(column))
            {
                *cell = without_padding(cell).to_vec().into();
            }
            let mut cells = sample.column(column).filter(|cell| !is_missing(cell));
            let are_whole = cells.clone().all(|cell| is_integer(without_point(cell)));
            Self {
                is_padded,
                has_integers: are_whole && cells.clone().any(is_integer),
                has_whole_floats: are_whole && cells.any(|cell| !is_integer(cell)),
            }
        };
        (0..width).map(habits).collect()
    }
}

/// A column is padded if half of its cells have outer spaces, or if they all have one width. Spaces
/// inside quotes were put there on purpose.
fn is_padded<'c>(cells: impl Iterator<Item = &'c [u8]> + Clone, text: &[u8]) -> bool {
    let cells = cells.filter(|cell| !cell.is_empty());
    let spaced = cells
        .clone()
        .filter(|cell| without_padding(cell).len() < cell.len());
    let is_quoted = |cell: &[u8]| {
        let offset = cell.as_ptr().addr().wrapping_sub(text.as_ptr().addr());
        offset > text.len() || text[..offset].ends_with(b"\"")
    };
    let Some(first) = spaced.clone().next() else {
        return false;
    };
    !spaced.clone().any(is_quoted)
        && (2 * spaced.count() >= cells.clone().count()
            || cells.clone().all(|cell| cell.len() == first.len()))
}

#[inline]
pub fn without_padding(mut cell: &[u8]) -> &[u8] {
    while let [b' ', rest @ ..] | [rest @ .., b' '] = cell {
        cell = rest;
    }
    cell
}

/// `1` for `1.0`. Any other cell stays as it is.
#[inline]
pub fn without_point(cell: &[u8]) -> &[u8] {
    cell.strip_suffix(b".0")
        .filter(|whole| is_integer(whole))
        .unwrap_or(cell)
}

fn is_integer(cell: &[u8]) -> bool {
    let digits = cell.strip_prefix(b"-").unwrap_or(cell);
    !digits.is_empty() && digits.iter().all(u8::is_ascii_digit)
}
