//! Names the fields of a row, so that an output can list them in any order.

use crate::model::Cell;
use crate::{Role, Schema};

/// One field of a row. Values are counted from 0, in the order of their columns.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RowField {
    Source,
    Target,
    Relation,
    Value(usize),
}

impl RowField {
    pub const NAMES: [Self; 3] = [Self::Source, Self::Target, Self::Relation];

    /// The field's number in a file.
    pub fn code(self) -> u64 {
        match self {
            Self::Source => 0,
            Self::Target => 1,
            Self::Relation => 2,
            Self::Value(index) => 3 + index as u64,
        }
    }

    /// The field with this number, if rows with `value_count` values have one.
    pub fn from_code(code: u64, value_count: usize) -> Option<Self> {
        match usize::try_from(code).ok()? {
            code @ ..3 => Some(Self::NAMES[code]),
            code => (code - 3 < value_count).then(|| Self::Value(code - 3)),
        }
    }

    pub fn is_value(&self) -> bool {
        self.value_index().is_some()
    }

    pub fn value_index(&self) -> Option<usize> {
        match self {
            Self::Value(index) => Some(*index),
            _ => None,
        }
    }

    /// One for each column of `schema`.
    pub fn all(schema: &Schema) -> Vec<Self> {
        let mut values = 0..;
        let row_field = |column: &crate::Column| match column.role {
            Role::Source => Self::Source,
            Role::Target => Self::Target,
            Role::Relation => Self::Relation,
            Role::Value => Self::Value(values.next().unwrap_or_default()),
        };
        schema.columns.iter().map(row_field).collect()
    }

    /// This field of a row with these `names` of its source, target and relation, and these `values`.
    #[inline]
    pub fn cell<'c>(self, names: [&'c [u8]; 3], values: &[Cell<'c>]) -> Cell<'c> {
        match self {
            Self::Source => Some(names[0]),
            Self::Target => Some(names[1]),
            Self::Relation => Some(names[2]),
            Self::Value(index) => values.get(index).copied().flatten(),
        }
    }
}
