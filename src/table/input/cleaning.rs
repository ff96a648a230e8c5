//! What is taken off the fields of one input before they are names and values.

use super::blank_nodes::Labels;
use crate::dump::guess::habits::{without_padding, without_point};
use crate::dump::vocabulary::is_missing;
use crate::model::{Cell, Syntax};
use crate::table::description::Description;
use crate::table::merge::Mapping;

#[derive(Clone, Debug, Default)]
pub struct Cleaning {
    /// For each field, unless none loses anything.
    trims: Vec<Trim>,
    /// Whether each end is whole numbers, so that a word such as `NA` can only mean that it is missing.
    numeric_ends: [bool; 2],
    pub labels: Labels,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
struct Trim {
    padding: bool,
    /// pandas writes a column of integers as `1.0` if any is missing.
    point: bool,
    /// The indices of a matrix are numbers, so `01` is `1`.
    zeros: bool,
}

impl Cleaning {
    /// `has_integer_ends` says whether any input so far has written an end as a bare integer.
    pub fn new(input: &Description, mapping: &Mapping, has_integer_ends: &mut bool) -> Self {
        let mut trims = Vec::from_iter(input.habits.iter().map(|habits| Trim {
            padding: habits.is_padded,
            ..Trim::default()
        }));
        let ends = [0, 1].map(|end| {
            mapping.names[end]
                .field()
                .and_then(|field| Some((field, *input.habits.get(field)?)))
        });
        *has_integer_ends |= ends.iter().flatten().any(|(_, habits)| habits.has_integers);
        for &(field, habits) in ends.iter().flatten() {
            trims[field].point = habits.has_whole_floats && *has_integer_ends;
            trims[field].zeros = input.schema.syntax == Syntax::MatrixMarket;
        }
        if trims.iter().all(|&trim| trim == Trim::default()) {
            trims.clear();
        }
        let numeric_ends = ends.map(|end| {
            end.is_some_and(|(_, habits)| habits.has_integers || habits.has_whole_floats)
        });
        Self {
            trims,
            numeric_ends,
            labels: Labels::Kept,
        }
    }

    pub fn trims_any(&self) -> bool {
        !self.trims.is_empty()
    }

    #[inline]
    pub fn trim<'c>(&self, field: usize, mut cell: &'c [u8]) -> &'c [u8] {
        let Some(trim) = self.trims.get(field) else {
            return cell;
        };
        if trim.padding {
            cell = without_padding(cell);
        }
        if trim.point {
            cell = without_point(cell);
        }
        while trim.zeros
            && let [b'0', rest @ ..] = cell
            && !rest.is_empty()
        {
            cell = rest;
        }
        cell
    }

    /// Whether the source (0) or the target (1) of a row is missing.
    #[inline(always)]
    pub fn lacks(&self, end: usize, name: Cell<'_>) -> bool {
        match name {
            None | Some([]) => true,
            Some([b'0'..=b'9', ..]) => false,
            Some(name) => self.numeric_ends[end] && is_missing(name),
        }
    }
}
