//! The builder through which a program gives its own rows.

use super::rows::{Collector, Dictionary};
use crate::model::cells::present;
use crate::spill::Store;
use crate::{Budget, Column, Error, Graph, Orientation, Result, Role, Schema};

/// Collects rows and turns them into a [`Graph`]. Names and values are any bytes.
///
/// ```
/// use mrs::{GraphBuilder, Orientation};
///
/// let mut builder = GraphBuilder::new(Orientation::Directed);
/// builder.add_edge("ada", "bo", "follows")?;
/// builder.add_edge("ada", "bo", "follows")?;
/// builder.add_node("cy")?;
/// let graph = builder.build()?;
/// assert_eq!((graph.node_count(), graph.edge_count()?, graph.row_count()), (3, 1, 2));
/// # Ok::<(), mrs::Error>(())
/// ```
#[derive(Clone)]
pub struct GraphBuilder {
    orientation: Orientation,

    value_names: Vec<Option<Vec<u8>>>,
    rows: Collector,
    is_ordered: bool,
}

impl GraphBuilder {
    /// A builder of rows without values.
    pub fn new(orientation: Orientation) -> Self {
        Self::with_values(orientation, [""; 0])
    }

    /// A builder of rows that carry a value for each of the named `columns`.
    pub fn with_values(
        orientation: Orientation,
        columns: impl IntoIterator<Item = impl AsRef<[u8]>>,
    ) -> Self {
        let names = columns.into_iter().map(|name| Some(name.as_ref().to_vec()));
        Self {
            orientation,
            value_names: names.collect(),
            rows: Collector::new(Store::of_default_budget()),
            is_ordered: true,
        }
    }

    /// Keeps to `budget` from now on, and so does the packing of these rows. The default is
    /// [`Budget::new`].
    pub fn budget(self, budget: Budget) -> Result<Self> {
        Ok(self.with_store(Store::new(&budget)?))
    }

    /// Whether the file keeps the order in which the rows are added, as it does by default.
    #[must_use]
    pub fn ordered(self, is_ordered: bool) -> Self {
        Self { is_ordered, ..self }
    }

    pub(crate) fn with_store(mut self, store: Store) -> Self {
        self.rows.set_store(store);
        self
    }

    /// Adds a node, whether or not any edge names it.
    pub fn add_node(&mut self, name: impl AsRef<[u8]>) -> Result<()> {
        self.rows.add_node(name.as_ref())
    }

    /// Adds a row without values. In a graph without relations, give every edge the relation `""`.
    pub fn add_edge(
        &mut self,
        source: impl AsRef<[u8]>,
        target: impl AsRef<[u8]>,
        relation: impl AsRef<[u8]>,
    ) -> Result<()> {
        self.add_row(source, target, relation, &[])
    }

    /// Adds a row with one value, or `None`, for each of the builder's columns.
    #[inline]
    pub fn add_row(
        &mut self,
        source: impl AsRef<[u8]>,
        target: impl AsRef<[u8]>,
        relation: impl AsRef<[u8]>,
        values: &[Option<&[u8]>],
    ) -> Result<()> {
        let expected = self.value_names.len();
        if values.len() != expected {
            let message = format!(
                "a row has {} values, and the graph has {expected} columns of them",
                values.len()
            );
            return Err(Error::InvalidArgument(message));
        }
        let names = [source.as_ref(), target.as_ref(), relation.as_ref()];
        self.rows.add_row(names, present(values.iter().copied()))
    }

    /// Numbers the names, and leaves the rows ready to be packed.
    pub fn build(self) -> Result<Graph> {
        let schema = |relations: &Dictionary| {
            let has_relation = relations.names.item_count() > 0;
            table_schema(has_relation, self.value_names)
        };
        Ok(Graph {
            is_ordered: self.is_ordered,
            ..self.rows.finish(self.orientation, schema)?
        })
    }
}

impl std::fmt::Debug for GraphBuilder {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter
            .debug_struct("GraphBuilder")
            .field("orientation", &self.orientation)
            .field("rows", &self.rows.row_count())
            .finish_non_exhaustive()
    }
}

fn table_schema(has_relation: bool, value_names: Vec<Option<Vec<u8>>>) -> Schema {
    let roles = [Role::Source, Role::Target]
        .into_iter()
        .chain(has_relation.then_some(Role::Relation));
    let values = value_names
        .into_iter()
        .map(|name| Column::new(Role::Value, name));
    let columns = roles
        .map(|role| Column::new(role, None))
        .chain(values)
        .collect();
    Schema::table(columns)
}
