//! Turns the fields of a dump's row into the ends, the relation and the values of a graph's row.

use super::schema::node_types;
use super::shape::DumpShape;
use crate::dump::guess::columns::Roles;
use crate::dump::vocabulary::is_undirected;
use crate::model::Cell;
use crate::{GraphBuilder, Result, Role, Schema};

/// A row with more values than this allocates a vector, which costs little beside handling the
/// values.
const VALUES_ON_STACK: usize = 16;
/// The position of a column that the dump does not have.
const ABSENT: usize = usize::MAX;

/// Where one dump has each of the graph's columns.
pub struct ColumnMapping {
    pub roles: Roles,
    /// The columns that hold the graph's values, in the graph's order.
    values: Vec<usize>,
    /// The relation of every row, where no column names it.
    pub relation: Vec<u8>,
    /// The fewest and the most fields that a row may have.
    pub needed: usize,
    pub width: usize,
    /// The cells of the columns from `width` on, which the dump's path gives.
    constants: Vec<Option<Vec<u8>>>,
    /// `TYPE:` for the source and for the target, if nodes have types.
    prefixes: Option<[Vec<u8>; 2]>,
    /// The column that says whether each row is undirected.
    direction: Option<usize>,
}

/// What has been added to a builder.
#[derive(Default)]
pub struct RowCounts {
    pub rows: u64,
    /// The rows whose column for the direction says `Undirected`.
    pub undirected_rows: u64,
    pub isolated_nodes: u64,
    /// These buffers are reused from row to row for the names of typed nodes.
    names: [Vec<u8>; 2],
}

impl RowCounts {
    pub fn of_nodes(isolated_nodes: u64) -> Self {
        Self {
            isolated_nodes,
            ..Self::default()
        }
    }

    pub fn add(&mut self, other: &Self) {
        self.rows += other.rows;
        self.undirected_rows += other.undirected_rows;
        self.isolated_nodes += other.isolated_nodes;
    }
}

impl ColumnMapping {
    /// The mapping of a dump that has the schema's columns at these `positions`.
    pub fn new(schema: &Schema, positions: &[usize], shape: &DumpShape<'_>) -> Self {
        let find = |role| Some(positions[schema.position(role)?]);
        let roles = Roles {
            ends: [
                find(Role::Source).unwrap_or(0),
                find(Role::Target).unwrap_or(1),
            ],
            relation: find(Role::Relation),
        };
        let values = schema.columns.iter().zip(positions);
        let values = values.filter(|(column, _)| column.role == Role::Value);
        let constants = Vec::from_iter(shape.partitions.iter().map(|added| added.value.clone()));
        let width = (positions.len() + shape.dropped.len()).saturating_sub(constants.len());
        // A row may stop short only if the columns are in the schema's order. Otherwise its missing
        // cells would fall in the middle of the unpacked row, which text cannot express.
        let needed = if positions.is_sorted() {
            let own = roles.columns().filter(|&column| column < width);
            own.max().map_or(0, |last| last + 1)
        } else {
            width
        };
        let mut mapping = Self {
            roles,
            values: values.map(|(_, &position)| position).collect(),
            relation: Vec::new(),
            needed,
            width,
            constants,
            prefixes: None,
            direction: shape.direction_column(schema),
        };
        if !schema.node_types.is_empty() {
            mapping.set_node_types(schema);
        }
        mapping
    }

    /// Gives the ends the types that the titles in `schema` name.
    pub fn set_node_types(&mut self, schema: &Schema) {
        self.prefixes = Some(node_types(schema).map(|name| [&name[..], b":"].concat()));
    }

    /// Moves the values to their columns in `combined`, where the dump's are at `indices`.
    pub fn spread_values(&mut self, combined: &Schema, indices: &[usize]) {
        let is_value = |index: &usize| combined.columns[*index].role == Role::Value;
        let own = indices.iter().copied().filter(is_value).zip(&self.values);
        let position = |index| own.clone().find(|&(at, _)| at == index);
        let all = (0..combined.columns.len()).filter(is_value).map(position);
        self.values = all
            .map(|found| found.map_or(ABSENT, |(_, &at)| at))
            .collect();
    }

    /// Adds the row whose columns hold what `cell` gives.
    #[inline]
    pub fn add_row<'a>(
        &self,
        cell: impl Fn(usize) -> Cell<'a>,
        builder: &mut GraphBuilder,
        counts: &mut RowCounts,
    ) -> Result<()> {
        let cell = |column: usize| match column.checked_sub(self.width) {
            None => cell(column),
            Some(index) => self.constants.get(index)?.as_deref(),
        };
        let name = |column| cell(column).unwrap_or_default();
        let mut ends = self.roles.ends.map(name);
        if let Some(prefixes) = &self.prefixes {
            for ((end, prefix), typed) in ends.iter_mut().zip(prefixes).zip(&mut counts.names) {
                typed.clone_from(prefix);
                typed.extend_from_slice(end);
                *end = typed;
            }
        }
        let [source, target] = ends;
        let relation = self.roles.relation.map_or(&self.relation[..], name);
        counts.rows += 1;
        counts.undirected_rows += u64::from(self.direction.map(name).is_some_and(is_undirected));
        match self.values.len() {
            0 => builder.add_row(source, target, relation, &[]),
            count @ 1..=VALUES_ON_STACK => {
                let mut values = [None; VALUES_ON_STACK];
                for (value, &column) in values.iter_mut().zip(&self.values) {
                    *value = cell(column);
                }
                builder.add_row(source, target, relation, &values[..count])
            }
            _ => {
                let values = Vec::from_iter(self.values.iter().map(|&column| cell(column)));
                builder.add_row(source, target, relation, &values)
            }
        }
    }

    /// Adds a node that is named as a source would be.
    pub fn add_node(&self, name: &[u8], builder: &mut GraphBuilder) -> Result<()> {
        match &self.prefixes {
            Some([prefix, _]) => builder.add_node([prefix, name].concat()),
            None => builder.add_node(name),
        }
    }
}
