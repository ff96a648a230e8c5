//! The builder through which all rows enter, whether from a dump, a packed file or a program.

use super::Graph;
use crate::model::{Column, Role, Schema};
use crate::rows::{Collector, Dictionary};
use crate::spill::Store;
use crate::{Budget, Error, Orientation, Result, RowTable};

/// Collects rows and turns them into a [`Graph`], or into a [`RowTable`] if they may not fit in
/// memory. Names and values are any bytes.
///
/// ```
/// use mrs::{GraphBuilder, Orientation};
///
/// let mut builder = GraphBuilder::new(Orientation::Directed);
/// builder.add_edge("ada", "bo", "follows")?;
/// builder.add_edge("ada", "bo", "follows")?;
/// builder.add_node("cy")?;
/// let graph = builder.build()?;
/// assert_eq!((graph.node_names().len(), graph.edge_count(), graph.row_count()), (3, 1, 2));
/// # Ok::<(), mrs::Error>(())
/// ```
#[derive(Clone)]
pub struct GraphBuilder {
    orientation: Orientation,
    /// The dump's schema, if the rows come from a dump.
    schema: Option<Schema>,
    value_names: Vec<Option<Vec<u8>>>,
    rows: Collector,
}

impl GraphBuilder {
    /// A builder of rows without values.
    pub fn new(orientation: Orientation) -> Self {
        Self::with_value_names(orientation, Vec::new())
    }

    /// A builder of rows that carry a value for each of the named `columns`.
    pub fn with_values(
        orientation: Orientation,
        columns: impl IntoIterator<Item = impl AsRef<[u8]>>,
    ) -> Self {
        let names = columns.into_iter().map(|name| Some(name.as_ref().to_vec()));
        Self::with_value_names(orientation, names.collect())
    }

    /// An empty builder of a dump's rows, under the same budget.
    #[cfg(feature = "dump")]
    pub(crate) fn restarted(&self, orientation: Orientation, schema: Schema) -> Self {
        let names = schema.value_columns().map(|column| column.name.clone());
        let builder = Self::with_value_names(orientation, names.collect());
        Self {
            schema: Some(schema),
            ..builder.with_store(self.store().clone())
        }
    }

    fn with_value_names(orientation: Orientation, value_names: Vec<Option<Vec<u8>>>) -> Self {
        Self {
            orientation,
            schema: None,
            value_names,
            rows: Collector::new(Store::unlimited()),
        }
    }

    /// Keeps to `budget` from now on, and so does the packing of these rows. Without a budget,
    /// everything stays in memory.
    pub fn budget(self, budget: Budget) -> Result<Self> {
        Ok(self.with_store(Store::new(&budget)?))
    }

    pub(crate) fn with_store(mut self, store: Store) -> Self {
        self.rows.set_store(store);
        self
    }

    #[cfg(feature = "dump")]
    pub(crate) fn store(&self) -> &Store {
        self.rows.store()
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
        self.rows.add_row(names, values)
    }

    /// Changes the orientation after rows have been added, since a dump's last row can decide it.
    #[cfg(feature = "dump")]
    pub(crate) fn set_orientation(&mut self, orientation: Orientation) {
        self.orientation = orientation;
    }

    #[cfg(feature = "dump")]
    pub(crate) fn orientation(&self) -> Orientation {
        self.orientation
    }

    /// The dump's schema, if one has been set.
    #[cfg(feature = "dump")]
    pub(crate) fn schema_mut(&mut self) -> Option<&mut Schema> {
        self.schema.as_mut()
    }

    #[cfg(feature = "dump")]
    pub(crate) fn collector(&mut self) -> &mut Collector {
        &mut self.rows
    }

    /// An empty builder of the same kind, for another thread to fill with a megabyte or so.
    #[cfg(feature = "dump")]
    pub(crate) fn fork(&self) -> Self {
        Self {
            orientation: self.orientation,
            schema: None,
            value_names: self.value_names.clone(),
            rows: self.rows.fork(),
        }
    }

    /// Takes in all that a [`fork`](Self::fork) has collected.
    #[cfg(feature = "dump")]
    pub(crate) fn join(&mut self, fork: Self) -> Result<()> {
        self.rows.join(fork.rows)
    }

    /// Numbers the names and indexes the edges.
    pub fn build(self) -> Result<Graph> {
        Graph::new(self.into_rows()?)
    }

    /// Numbers the names, and leaves the rows ready for
    /// [`PackOptions::pack_rows`](crate::PackOptions::pack_rows).
    pub fn into_rows(self) -> Result<RowTable> {
        let schema = |relations: &Dictionary| {
            let has_relation = relations.names.item_count() > 0;
            self.schema
                .unwrap_or_else(|| table_schema(has_relation, self.value_names))
        };
        self.rows.finish(self.orientation, schema)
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
