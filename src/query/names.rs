//! Decodes only the names that the matches need, where these are few.

use super::Matches;
use crate::{Names, NodeId, Result};

/// If a file has more than this many nodes for each matching row, looking their names up one by one
/// is faster than decoding all names.
const NODES_PER_ROW: u64 = 32;

/// Says where a node stands in the list from [`Matches::node_names`].
#[derive(Debug)]
pub(crate) enum NodeIndex {
    /// The list has every node, by id.
    Dense,
    /// The list has these nodes, which ascend.
    Sparse(Vec<NodeId>),
    /// Each listed node's position, indexed by its id.
    Table(Vec<u32>),
}

impl NodeIndex {
    /// `node` must be an end of a match.
    #[inline]
    pub fn position(&self, node: NodeId) -> usize {
        match self {
            Self::Dense => node.index(),
            Self::Sparse(nodes) => nodes.partition_point(|&other| other < node),
            Self::Table(positions) => positions[node.index()] as usize,
        }
    }
}

impl Matches<'_> {
    /// The names of the ends of all matches, and perhaps of other nodes, without their node types.
    pub(crate) fn node_names(&self) -> Result<(Names, NodeIndex)> {
        let ((mut names, index), schema) = (self.full_node_names()?, self.file.schema()?);
        if schema.node_types().len() > 0 {
            names = names.iter().map(|name| schema.written_name(name)).collect();
        }
        Ok((names, index))
    }

    pub(super) fn has_few_nodes(&self) -> bool {
        self.restricts_nodes() && self.expected_rows() < self.file.info().nodes / NODES_PER_ROW
    }

    fn full_node_names(&self) -> Result<(Names, NodeIndex)> {
        let file = self.file;
        if !self.has_few_nodes() {
            return Ok((file.node_names()?, NodeIndex::Dense));
        }
        let mut nodes = Vec::new();
        self.scan(file.nodes(), |row| -> Result<()> {
            nodes.extend([row.source, row.target]);
            Ok(())
        })?;
        nodes.sort_unstable();
        nodes.dedup();
        let names = nodes.iter().map(|&node| file.node_name(node));
        Ok((names.collect::<Result<_>>()?, NodeIndex::Sparse(nodes)))
    }
}
