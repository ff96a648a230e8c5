//! What a dump's rows hold beyond its edges: repeats, values, and the order of the two ends.

use std::cmp::Ordering;

use rayon::prelude::*;

use crate::model::{Cell, Names};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Edge {
    pub source: u32,
    pub target: u32,
    pub relation: u32,
}

impl Edge {
    pub fn reversed(self) -> Self {
        Self {
            source: self.target,
            target: self.source,
            ..self
        }
    }

    /// The edge with its lower end first.
    pub fn ascending(self) -> Self {
        if self.source <= self.target {
            self
        } else {
            self.reversed()
        }
    }
}

/// How to turn a graph's edges back into its rows.
#[derive(Clone, Debug)]
pub(crate) struct Rows {
    /// Whether each row between two nodes also stands for its reverse.
    pub mirrored: bool,
    /// Whether the order of a row's ends was given up.
    pub ends_may_swap: bool,
    /// For each column of values, the value of all its rows if they have but one.
    pub constants: Vec<Option<Option<Vec<u8>>>>,
    /// The rows themselves, unless there is just one for each edge and nothing varies.
    pub list: Option<RowList>,
}

/// Rows in the order in which they came. Their ends go by the ranks of their names.
#[derive(Clone, Debug, Default)]
pub(crate) struct RowList {
    pub edges: Vec<Edge>,
    pub columns: Vec<ValueColumn>,
}

impl RowList {
    pub fn has_varying_values(&self) -> bool {
        self.columns
            .iter()
            .any(|column| column.constant().is_none())
    }

    /// Shorter cells come first, so that whole numbers sort by value.
    pub fn compare_values(&self, left: usize, right: usize) -> Ordering {
        let cells = |row| {
            self.columns
                .iter()
                .map(move |column| column.get(row).map(|cell| (cell.len(), cell)))
        };
        cells(left).cmp(cells(right))
    }

    /// Drops every row that descends if each is the exact reverse of one that ascends.
    pub fn fold_mirrored(&mut self) -> bool {
        let side = |wanted: Ordering| {
            let rows = (0..self.edges.len() as u32).filter(|&row| {
                let edge = self.edges[row as usize];
                edge.source.cmp(&edge.target) == wanted
            });
            let mut rows: Vec<u32> = rows.collect();
            rows.par_sort_unstable_by(|&left, &right| self.compare_unoriented(left, right));
            rows
        };
        let (ascending, descending) = (side(Ordering::Less), side(Ordering::Greater));
        let matches = |(&up, &down): (&u32, &u32)| self.compare_unoriented(up, down).is_eq();
        if ascending.len() != descending.len()
            || !ascending.par_iter().zip(&descending).all(matches)
        {
            return false;
        }
        let is_kept = |edge: &Edge| edge.source <= edge.target;
        for column in self
            .columns
            .iter_mut()
            .filter(|column| column.constant().is_none())
        {
            let kept = self
                .edges
                .iter()
                .enumerate()
                .filter(|(_, edge)| is_kept(edge));
            let mut folded = ValueColumn::default();
            kept.for_each(|(row, _)| folded.push(column.get(row)));
            *column = folded;
        }
        self.edges.retain(is_kept);
        true
    }

    fn compare_unoriented(&self, left: u32, right: u32) -> Ordering {
        let edge = |row: u32| self.edges[row as usize].ascending();
        edge(left)
            .cmp(&edge(right))
            .then_with(|| self.compare_values(left as usize, right as usize))
    }
}

/// One column of values. The rows that open it with one value take no memory.
#[derive(Clone, Debug, Default)]
pub(crate) struct ValueColumn {
    first: Option<Vec<u8>>,
    first_count: usize,
    rest: Names,
    rest_present: Vec<bool>,
}

impl ValueColumn {
    pub fn get(&self, row: usize) -> Cell<'_> {
        match row.checked_sub(self.first_count) {
            Some(index) if !self.rest.is_empty() => {
                self.rest_present[index].then(|| &self.rest[index])
            }
            _ => self.first.as_deref(),
        }
    }

    /// The value of every row, if they all have the same.
    pub fn constant(&self) -> Option<Cell<'_>> {
        self.rest.is_empty().then_some(self.first.as_deref())
    }

    pub(super) fn push(&mut self, cell: Cell<'_>) {
        if self.first_count == 0 {
            self.first = cell.map(<[u8]>::to_vec);
        }
        if self.constant() == Some(cell) {
            self.first_count += 1;
        } else {
            self.rest.push(cell.unwrap_or_default());
            self.rest_present.push(cell.is_some());
        }
    }

    #[cfg(feature = "dump")]
    pub(super) fn append(&mut self, other: &Self) {
        (0..other.first_count + other.rest.len()).for_each(|row| self.push(other.get(row)));
    }
}
