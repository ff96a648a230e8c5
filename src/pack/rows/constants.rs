//! Finds the columns in which every row has the same cell. They are stored once.

use crate::format::schema::Constants;
use crate::model::cells::Cells;

/// What each column has held so far. One that is past the end has held nothing.
#[derive(Clone, Default)]
pub(super) struct ConstantColumns(Vec<ColumnCells>);

#[derive(Clone, Default)]
enum ColumnCells {
    #[default]
    Absent,
    /// So many rows have this cell, and any others have none.
    Same(Vec<u8>, u64),
    Varied,
}

impl ColumnCells {
    #[inline]
    fn add(&mut self, cell: &[u8], count: u64) {
        match self {
            Self::Varied => {}
            Self::Same(same, total) if same == cell => *total += count,
            Self::Same(..) => *self = Self::Varied,
            Self::Absent => *self = Self::Same(cell.into(), count),
        }
    }
}

impl ConstantColumns {
    #[inline]
    pub fn add_row(&mut self, cells: Cells<'_>) {
        cells.for_each(|(index, cell)| self.column(index).add(cell, 1));
    }

    pub fn merge(&mut self, other: &Self) {
        for (index, theirs) in other.0.iter().enumerate() {
            match theirs {
                ColumnCells::Absent => {}
                ColumnCells::Same(cell, count) => self.column(index).add(cell, *count),
                ColumnCells::Varied => *self.column(index) = ColumnCells::Varied,
            }
        }
    }

    pub fn finish(mut self, column_count: usize, row_count: u64) -> Constants {
        self.0.resize(column_count, ColumnCells::Absent);
        let constant = |column| match column {
            ColumnCells::Absent => Some(None),
            ColumnCells::Same(cell, count) if count == row_count => Some(Some(cell)),
            _ => None,
        };
        self.0.into_iter().map(constant).collect()
    }

    #[inline]
    fn column(&mut self, index: usize) -> &mut ColumnCells {
        if index >= self.0.len() {
            self.0.resize(index + 1, ColumnCells::Absent);
        }
        &mut self.0[index]
    }
}
