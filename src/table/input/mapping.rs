//! Turns the fields of a dump's row into the ends, the relation and the values of a graph's row.

use std::collections::BTreeSet;

use super::blank_nodes::{self, Labels};
use super::cleaning::Cleaning;
use crate::dump::vocabulary::is_undirected;
use crate::model::Cell;
use crate::model::cells::IndexedCell;
use crate::pack::rows::NamedRows;
use crate::table::description::CellSource;
use crate::table::merge::Mapping;
use crate::{Names, Result};

/// How the fields of one input become rows.
#[derive(Clone)]
pub struct RowRules<'a> {
    pub mapping: &'a Mapping,
    pub cleaning: Cleaning,
    /// Where each row says whether it is undirected, if it does.
    pub direction_field: Option<usize>,
}

/// Rows that one thread has gathered.
#[derive(Default)]
pub struct MappedRows {
    pub rows: NamedRows,
    /// The rows whose field for the direction says `Undirected`.
    pub undirected_rows: u64,
    /// The types that the rows have named in their own fields.
    pub node_types: BTreeSet<Vec<u8>>,
    pub blank_nodes: Names,
    /// These buffers are reused from row to row for the names of typed nodes.
    typed_names: [Vec<u8>; 2],
}

impl MappedRows {
    /// Whether the rows should be handed on. A few bytes of text can stand for many of these.
    #[inline]
    pub fn is_full(&self) -> bool {
        self.rows.bytes() >= 2 << 20
    }

    /// Adds the row whose fields hold what `field` gives, and returns whether it has an edge.
    #[inline]
    pub fn add_row<'a>(
        &mut self,
        rules: &'a RowRules<'a>,
        field: impl Fn(usize) -> Cell<'a>,
    ) -> Result<bool> {
        let RowRules {
            mapping,
            cleaning,
            direction_field,
        } = rules;
        let cell = |source: &'a CellSource| source.cell(&field);
        let mut names: [Cell<'_>; 3] = mapping.names.each_ref().map(cell);
        let lacks = [0, 1].map(|end| cleaning.lacks(end, names[end]));
        if let Some(types) = &mapping.node_types {
            for (end, typed) in self
                .typed_names
                .iter_mut()
                .enumerate()
                .filter(|&(end, _)| !lacks[end])
            {
                let kind = with_type(
                    cell(&types[end]).unwrap_or_default(),
                    names[end].unwrap_or_default(),
                    typed,
                );
                if types[end].field().is_some() && !self.node_types.contains(&typed[..kind]) {
                    self.node_types.insert(typed[..kind].to_vec());
                }
                names[end] = Some(&typed[..]);
            }
        }
        self.undirected_rows +=
            u64::from(direction_field.and_then(&field).is_some_and(is_undirected));
        let values = mapping
            .values
            .iter()
            .filter_map(|(index, source)| Some((*index, cell(source)?)));
        if cleaning.labels == Labels::Logged {
            let terms = names[..2]
                .iter()
                .flatten()
                .copied()
                .chain(values.clone().map(|(_, cell)| cell));
            terms.for_each(|term| blank_nodes::collect(term, &mut self.blank_nodes));
        }
        match lacks {
            [false, false] => self
                .rows
                .add_row(names.map(Option::unwrap_or_default), values)
                .map(|()| true),
            _ => add_edgeless_row(&mut self.rows, names, lacks, &mut { values }).map(|()| false),
        }
    }

    /// Adds a node that is named as a source (0) or a target (1) would be.
    pub fn add_node(&mut self, mapping: &Mapping, end: usize, name: &[u8]) -> Result<()> {
        let Some(types) = &mapping.node_types else {
            return self.rows.add_node(name);
        };
        with_type(
            types[end].cell(|_| None).unwrap_or_default(),
            name,
            &mut self.typed_names[0],
        );
        self.rows.add_node(&self.typed_names[0])
    }
}

#[cold]
fn add_edgeless_row<'n, 'c: 'n>(
    rows: &mut NamedRows,
    names: [Cell<'n>; 3],
    lacks: [bool; 2],
    values: &mut dyn Iterator<Item = IndexedCell<'c>>,
) -> Result<()> {
    let mut fields = names.to_vec();
    for (index, cell) in values {
        fields.resize(3 + index, None);
        fields.push(Some(cell));
    }
    rows.add_edgeless_row(&fields)?;
    (0..2)
        .filter(|&end| !lacks[end])
        .filter_map(|end| names[end])
        .try_for_each(|name| rows.add_node(name))
}

/// Puts `TYPE:NAME` into `typed`, and returns the length of the type, which can hold no colon.
fn with_type(kind: &[u8], name: &[u8], typed: &mut Vec<u8>) -> usize {
    typed.clear();
    typed.extend(
        kind.iter()
            .map(|&byte| if byte == b':' { b'_' } else { byte }),
    );
    typed.push(b':');
    typed.extend_from_slice(name);
    kind.len()
}

impl CellSource {
    #[inline(always)]
    pub fn cell<'a>(&'a self, field: impl FnOnce(usize) -> Cell<'a>) -> Cell<'a> {
        match self {
            Self::Field(position) => field(*position),
            Self::Constant(cell) => cell.as_deref(),
        }
    }

    pub fn field(&self) -> Option<usize> {
        match self {
            Self::Field(position) => Some(*position),
            Self::Constant(_) => None,
        }
    }
}
