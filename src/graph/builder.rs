//! Collects rows by name and turns them into a [`Graph`].

use rayon::prelude::*;

use super::interner::Interner;
use super::{Adjacency, Edge, Graph, RowList, Rows, ValueColumn, locality};
use crate::model::{Column, Fingerprint, Role, Schema, limits};
use crate::{Error, Result};

/// Whether a graph's edges have a direction.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Orientation {
    /// Directed, unless every edge is listed both ways. Rows come back as written either way.
    #[default]
    Detect,
    /// Directed, whatever the rows.
    Directed,
    /// Undirected. A row's two ends may come back swapped.
    Undirected,
    /// Undirected, and rows come back as written, at up to a bit a row.
    UndirectedAsWritten,
}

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
/// assert_eq!((graph.node_names().len(), graph.edge_count(), graph.row_count()), (3, 1, 2));
/// # Ok::<(), mrs::Error>(())
/// ```
#[derive(Clone)]
pub struct GraphBuilder {
    orientation: Orientation,
    /// The dump's, if the rows come from one.
    schema: Option<Schema>,
    value_names: Vec<Option<Vec<u8>>>,
    nodes: Interner,
    relations: Interner,
    lone_nodes: Vec<u32>,
    /// Edges hold handles until `build`.
    list: RowList,
    fingerprint: Fingerprint,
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

    /// A builder of a dump's rows.
    #[cfg(feature = "dump")]
    pub(crate) fn with_schema(orientation: Orientation, schema: Schema) -> Self {
        let names = schema
            .value_columns()
            .map(|column| column.name.clone())
            .collect();
        Self {
            schema: Some(schema),
            ..Self::with_value_names(orientation, names)
        }
    }

    fn with_value_names(orientation: Orientation, value_names: Vec<Option<Vec<u8>>>) -> Self {
        Self {
            orientation,
            schema: None,
            list: RowList {
                edges: Vec::new(),
                columns: vec![Default::default(); value_names.len()],
            },
            value_names,
            nodes: Interner::default(),
            relations: Interner::default(),
            lone_nodes: Vec::new(),
            fingerprint: Fingerprint::default(),
        }
    }

    /// Adds a node, whether or not any edge names it.
    pub fn add_node(&mut self, name: impl AsRef<[u8]>) -> Result<()> {
        let name = name.as_ref();
        self.lone_nodes
            .push(self.nodes.intern(name, Fingerprint::hash(name))?);
        Ok(())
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
        let expected = self.list.columns.len();
        if values.len() != expected {
            let message = format!(
                "a row has {} values, and the graph has {expected} columns of them",
                values.len()
            );
            return Err(Error::InvalidArgument(message));
        }
        let value_bytes = values.iter().flatten().map(|value| value.len()).sum();
        limits::check(
            value_bytes,
            limits::MAX_TEXT_BYTES as u64,
            "bytes in a row's values",
        )?;
        limits::check(self.list.edges.len() + 1, limits::MAX_ROWS, "rows")?;

        let names = [source.as_ref(), target.as_ref(), relation.as_ref()];
        let hashes = names.map(Fingerprint::hash);
        self.list.edges.push(Edge {
            source: self.nodes.intern(names[0], hashes[0])?,
            target: self.nodes.intern(names[1], hashes[1])?,
            relation: self.relations.intern(names[2], hashes[2])?,
        });
        self.list
            .columns
            .iter_mut()
            .zip(values)
            .for_each(|(column, &cell)| column.push(cell));
        let ends_may_swap = self.orientation == Orientation::Undirected;
        self.fingerprint
            .add_row(hashes, ends_may_swap, values.iter().copied());
        Ok(())
    }

    /// Changes the orientation, but neither from nor to `Undirected`, which rows are hashed by.
    #[cfg(feature = "dump")]
    pub(crate) fn set_orientation(&mut self, orientation: Orientation) {
        self.orientation = orientation;
    }

    /// An empty builder of the same kind, for another thread to fill.
    #[cfg(feature = "dump")]
    pub(crate) fn fork(&self) -> Self {
        Self::with_value_names(self.orientation, self.value_names.clone())
    }

    /// Takes in all that a [`fork`](Self::fork) has collected.
    #[cfg(feature = "dump")]
    pub(crate) fn join(&mut self, fork: Self) -> Result<()> {
        limits::check(
            self.list.edges.len() + fork.list.edges.len(),
            limits::MAX_ROWS,
            "rows",
        )?;
        let node = self.nodes.absorb(&fork.nodes)?;
        let relation = self.relations.absorb(&fork.relations)?;
        self.lone_nodes
            .extend(fork.lone_nodes.into_iter().map(&node));
        self.list
            .edges
            .extend(fork.list.edges.iter().map(|edge| Edge {
                source: node(edge.source),
                target: node(edge.target),
                relation: relation(edge.relation),
            }));
        self.list
            .columns
            .iter_mut()
            .zip(&fork.list.columns)
            .for_each(|(ours, theirs)| ours.append(theirs));
        self.fingerprint.merge(fork.fingerprint);
        Ok(())
    }

    /// Numbers the names and indexes the edges.
    pub fn build(self) -> Result<Graph> {
        let mut list = self.list;
        let ends = list
            .edges
            .iter()
            .flat_map(|edge| [edge.source, edge.target]);
        let ((nodes, node_ranks), (relations, relation_ranks)) = rayon::join(
            || {
                self.nodes
                    .finish(ends.chain(self.lone_nodes.iter().copied()))
            },
            || {
                self.relations
                    .finish(list.edges.iter().map(|edge| edge.relation))
            },
        );
        limits::check(nodes.len(), limits::MAX_NODES, "nodes")?;
        limits::check(relations.len(), limits::MAX_RELATIONS, "relations")?;
        list.edges.par_iter_mut().for_each(|edge| {
            *edge = Edge {
                source: node_ranks.of(edge.source),
                target: node_ranks.of(edge.target),
                relation: relation_ranks.of(edge.relation),
            }
        });
        drop((node_ranks, relation_ranks));

        let has_relation = relations.iter().any(|name| !name.is_empty());
        let schema = self
            .schema
            .unwrap_or_else(|| table_schema(has_relation, self.value_names));
        limits::check(schema.columns.len(), limits::MAX_COLUMNS as u64, "columns")?;
        let (adjacency, rows) = index_rows(nodes.len(), list, self.orientation);
        let (adjacency, name_ranks, nodes) = match locality::order(&adjacency) {
            Some(order) => {
                let nodes = order.iter().map(|&rank| &nodes[rank as usize]).collect();
                (adjacency.renumbered(&order), order, nodes)
            }
            None => (adjacency, (0..nodes.len() as u32).collect(), nodes),
        };
        Ok(Graph {
            nodes,
            name_ranks,
            relations,
            adjacency,
            rows,
            schema,
            fingerprint: self.fingerprint,
        })
    }
}

impl std::fmt::Debug for GraphBuilder {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter
            .debug_struct("GraphBuilder")
            .field("orientation", &self.orientation)
            .field("rows", &self.list.edges.len())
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

/// Settles the direction, and keeps of the rows only what the edges do not say.
fn index_rows(node_count: usize, mut list: RowList, orientation: Orientation) -> (Adjacency, Rows) {
    let directed = matches!(orientation, Orientation::Detect | Orientation::Directed);
    let mut adjacency = Adjacency::new(node_count, &list.edges, directed);
    let is_undirected_after_all = orientation == Orientation::Detect && adjacency.is_symmetric();
    if is_undirected_after_all {
        drop(adjacency);
        adjacency = Adjacency::new(node_count, &list.edges, false);
    }
    let (directed, edge_count) = (adjacency.is_directed(), adjacency.edge_count() as usize);
    let could_be_mirrored =
        adjacency.link_count() > 0 && list.edges.len() >= adjacency.link_count();
    let mirrored = !directed && could_be_mirrored && list.fold_mirrored();

    let ends_may_swap = orientation == Orientation::Undirected;
    let keeps_descents =
        !directed && !ends_may_swap && list.edges.iter().any(|edge| edge.source > edge.target);
    let constant = |column: &ValueColumn| column.constant().map(|cell| cell.map(<[u8]>::to_vec));
    let constants = list.columns.iter().map(constant).collect();
    let is_needed = list.edges.len() > edge_count || keeps_descents || list.has_varying_values();
    (
        adjacency,
        Rows {
            mirrored,
            ends_may_swap,
            constants,
            list: is_needed.then_some(list),
        },
    )
}
