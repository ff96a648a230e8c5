//! Turns the fields of a dump's row into the ends, the relation and the values of a graph's row.

use crate::Result;
use crate::dump::vocabulary::is_undirected;
use crate::model::Cell;
use crate::pack::rows::NamedRows;
use crate::table::description::CellSource;
use crate::table::merge::Mapping;

/// Rows that one thread has gathered.
#[derive(Default)]
pub struct MappedRows {
    pub rows: NamedRows,
    /// The rows whose field for the direction says `Undirected`.
    pub undirected_rows: u64,
    /// These buffers are reused from row to row for the names of typed nodes.
    typed_names: [Vec<u8>; 2],
}

impl MappedRows {
    /// Whether the rows should be handed on. A few bytes of text can stand for many of these.
    #[inline]
    pub fn is_full(&self) -> bool {
        self.rows.bytes() >= 2 << 20
    }

    /// Adds the row whose fields hold what `field` gives.
    #[inline]
    pub fn add_row<'a>(
        &mut self,
        mapping: &'a Mapping,
        direction_field: Option<usize>,
        field: impl Fn(usize) -> Cell<'a>,
    ) -> Result<()> {
        let cell = |source: &'a CellSource| source.cell(&field);
        let mut names = mapping
            .names
            .each_ref()
            .map(|source| cell(source).unwrap_or_default());
        if let Some(types) = &mapping.node_types {
            for ((name, kind), typed) in names.iter_mut().zip(types).zip(&mut self.typed_names) {
                *name = with_type(kind, name, typed);
            }
        }
        self.undirected_rows +=
            u64::from(direction_field.and_then(&field).is_some_and(is_undirected));
        let values = mapping
            .values
            .iter()
            .filter_map(|(index, source)| Some((*index, cell(source)?)));
        self.rows.add_row(names, values)
    }

    /// Adds a node that is named as a source would be.
    pub fn add_node(&mut self, mapping: &Mapping, name: &[u8]) -> Result<()> {
        match &mapping.node_types {
            Some([kind, _]) => self
                .rows
                .add_node(with_type(kind, name, &mut self.typed_names[0])),
            None => self.rows.add_node(name),
        }
    }
}

fn with_type<'t>(kind: &[u8], name: &[u8], typed: &'t mut Vec<u8>) -> &'t [u8] {
    kind.clone_into(typed);
    typed.push(b':');
    typed.extend_from_slice(name);
    typed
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
