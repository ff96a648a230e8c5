//! Looks up the edges at a node by its name, in any number of parts.

use hashbrown::{HashMap, HashSet};

use super::merge::Purpose;
use super::selection::{Chosen, Selection};
use crate::spill::Store;
use crate::{Condition, Direction, Error, MrsFile, NameFilter, NodeId, Parts, RelationId, Result};

/// [`Parts`] that are all open, for lookups by name. Within one file, a [`Cursor`](crate::Cursor)
/// is much faster.
///
/// ```
/// # let mut builder = mrs::GraphBuilder::new(mrs::Orientation::Directed);
/// # builder.add_edge("ada", "bo", "follows")?;
/// # let file = mrs::MrsFile::from_bytes(mrs::PackOptions::new().pack_to_vec(&builder.build()?)?)?;
/// use mrs::{Direction, OpenParts};
///
/// OpenParts::new(&file)?.edges_at(b"bo", Direction::In, None, |edge| {
///     assert_eq!(edge, [&b"ada"[..], b"bo", b"follows"]);
///     Ok::<(), mrs::Error>(())
/// })?;
/// # Ok::<(), mrs::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct OpenParts(Vec<MrsFile>);

impl OpenParts {
    /// Opens all of `parts`.
    pub fn new(parts: impl Into<Parts>) -> Result<Self> {
        parts.into().iter().collect::<Result<_>>().map(Self)
    }

    /// Opens all of `parts`, with only the edges that have a row which meets all `conditions`.
    pub fn filtered(parts: impl Into<Parts>, conditions: &[Condition]) -> Result<Self> {
        if conditions.is_empty() {
            return Self::new(parts);
        }
        let filter = NameFilter {
            conditions: conditions.into(),
            ..NameFilter::default()
        };
        let rows = Selection::new(
            parts.into(),
            Chosen::Names(filter),
            Purpose::Unpack,
            Store::of_default_budget(),
        )?;
        rows.views()
            .map(|view| Ok(view?.0))
            .collect::<Result<_>>()
            .map(Self)
    }

    /// The parts, in the order of their paths.
    pub fn files(&self) -> &[MrsFile] {
        &self.0
    }

    /// Calls `visit` once with the names of the source, target and relation of each edge at the
    /// node `name`, and returns whether any part has that node. With `relations`, only their edges
    /// are read. In an undirected graph, the node is given as the source.
    pub fn edges_at<E: From<Error>>(
        &self,
        name: &[u8],
        direction: Direction,
        relations: Option<&[Vec<u8>]>,
        mut visit: impl FnMut([&[u8]; 3]) -> Result<(), E>,
    ) -> Result<bool, E> {
        // In formats 1 and 2, a part of a directed graph that happens to list every edge both ways is
        // undirected. Its edges still have directions if another part is directed.
        let is_directed = self
            .0
            .iter()
            .any(|file| file.info().directed && file.info().edges > 0);

        let mut nodes = Vec::new();
        for file in &self.0 {
            nodes.extend(file.nodes_named(name)?.into_iter().map(|node| (file, node)));
        }
        let mut seen = HashSet::new();
        let mut visit = |edge: [&[u8]; 3]| {
            let is_new = nodes.len() == 1 || seen.insert(edge.map(<[u8]>::to_vec));
            if is_new { visit(edge) } else { Ok(()) }
        };
        for &(file, node) in &nodes {
            // The name may have been given without its type.
            let name = &file.node_name(node)?[..];
            let has_sides =
                file.info().directed || (is_directed && file.header().has_directed_rows());
            let sides = match direction {
                _ if !has_sides => &[Direction::Both][..],
                Direction::Both => &[Direction::Out, Direction::In],
                _ => &[direction],
            };
            let (mut other_name, mut relation_names) = (Vec::new(), HashMap::new());
            for (index, &side) in sides.iter().enumerate() {
                for_each_edge(file, node, side, relations, |other, relation| {
                    // A self-loop is on both sides, and was visited on the first.
                    if other == node && index > 0 {
                        return Ok(());
                    }
                    file.node_name_into(other, &mut other_name)?;
                    if !relation_names.contains_key(&relation) {
                        relation_names.insert(relation, file.relation_name(relation)?);
                    }
                    visit(match side {
                        Direction::In => [&other_name, name, &relation_names[&relation]],
                        _ => [name, &other_name, &relation_names[&relation]],
                    })
                })?;
            }
        }
        Ok(!nodes.is_empty())
    }
}

/// Calls `visit` with the other end and the relation of each edge on one side of `node`, in that order.
fn for_each_edge<E: From<Error>>(
    file: &MrsFile,
    node: NodeId,
    side: Direction,
    relations: Option<&[Vec<u8>]>,
    mut visit: impl FnMut(NodeId, RelationId) -> Result<(), E>,
) -> Result<(), E> {
    let ids = relations
        .map(|names| {
            names
                .iter()
                .map(|name| file.relations_named(name))
                .collect::<Result<Vec<_>>>()
                .map(|ids| ids.concat())
        })
        .transpose()?;
    let (mut cursor, mut edges) = (file.cursor()?, Vec::new());
    match ids {
        _ if file.is_filtered() => {
            file.row_cursor()?
                .rows_at(node, side, None, |row| -> Result<()> {
                    let other = if row.source == node {
                        row.target
                    } else {
                        row.source
                    };
                    edges.extend(
                        ids.as_ref()
                            .is_none_or(|ids| ids.contains(&row.relation))
                            .then_some((other, row.relation)),
                    );
                    Ok(())
                })?
        }
        None => {
            return cursor
                .neighbors(node, side)?
                .try_for_each(|other, set| set.iter().try_for_each(|&id| visit(other, id)));
        }
        Some(ids) => {
            for id in ids {
                edges.extend(
                    cursor
                        .neighbors_by(node, side, id)?
                        .iter()
                        .map(|&other| (other, id)),
                );
            }
        }
    }
    edges.sort_unstable();
    edges.dedup();
    edges
        .into_iter()
        .try_for_each(|(other, id)| visit(other, id))
}
