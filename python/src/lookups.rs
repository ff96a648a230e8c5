//! Lookups of some nodes, in some relations.

use mrs::{Cursor, Direction, MrsFile, Names, NodeId, RelationId, Result};

/// Looking up one name takes about as long as decoding this many in a pass over all of them.
const NAMES_PER_LOOKUP: u64 = 16;

/// The relations that a call is about.
pub enum Relations {
    All,
    /// The ids are ascending and distinct.
    Only(Vec<RelationId>),
}

impl Relations {
    pub fn only(mut ids: Vec<RelationId>) -> Self {
        ids.sort_unstable();
        ids.dedup();
        Self::Only(ids)
    }

    #[inline]
    pub fn contains(&self, relation: RelationId) -> bool {
        match self {
            Self::All => true,
            Self::Only(ids) => ids.binary_search(&relation).is_ok(),
        }
    }

    #[inline]
    pub fn count_in(&self, set: &[RelationId]) -> usize {
        match self {
            Self::All => set.len(),
            Self::Only(_) => set.iter().filter(|&&id| self.contains(id)).count(),
        }
    }
}

/// The neighbours of several nodes: those of the `i`th are `ids[offsets[i]..offsets[i + 1]]`.
pub struct Neighbors {
    pub offsets: Vec<i64>,
    pub ids: Vec<i64>,
}

impl Neighbors {
    pub fn new() -> Self {
        Self {
            offsets: vec![0],
            ids: Vec::new(),
        }
    }

    pub fn extend(
        &mut self,
        file: &MrsFile,
        nodes: &[NodeId],
        direction: Direction,
        relations: &Relations,
    ) -> Result<()> {
        let mut cursor = file.cursor()?;
        for &node in nodes {
            let mut neighbors = cursor.neighbors(node, direction)?;
            let number = |other: &NodeId| other.index() as i64;
            match relations {
                Relations::All => self.ids.extend(neighbors.nodes().iter().map(number)),
                Relations::Only(_) => neighbors.for_each(|other, set| {
                    if relations.count_in(set) > 0 {
                        self.ids.push(number(&other));
                    }
                })?,
            }
            self.offsets.push(self.ids.len() as i64);
        }
        Ok(())
    }
}

pub fn degree(
    cursor: &mut Cursor<'_>,
    node: NodeId,
    direction: Direction,
    relations: &Relations,
) -> Result<u64> {
    if let Relations::All = relations {
        return cursor.degree(node, direction);
    }
    let mut spread = Vec::new();
    cursor.neighborhood(node, direction, &mut spread)?;
    spread.retain(|&(relation, _)| relations.contains(relation));
    Ok(spread.iter().map(|(_, edges)| edges).sum())
}

/// The names of `nodes`, whose ids the caller has checked.
pub fn names(file: &MrsFile, nodes: &[NodeId]) -> Result<Names> {
    if (nodes.len() as u64) < file.info().nodes / NAMES_PER_LOOKUP {
        return nodes.iter().map(|&node| file.node_name(node)).collect();
    }
    let all = file.node_names()?;
    Ok(nodes.iter().map(|node| &all[node.index()]).collect())
}
