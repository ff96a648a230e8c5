//! One relation at a time: the counts of edges, and scans.

use std::ops::Range;

use super::MrsFile;
use crate::codec::records::Bookmark;
use crate::codec::region::Decoded;
use crate::{Direction, Error, Layout, NodeId, NodeRange, RelationId, Result};

/// Single relations.
impl MrsFile {
    /// The number of edges of each relation, by id. They add up to [`Info::edges`].
    ///
    /// The file stores them. For one of format 1 they are counted from its summary.
    ///
    /// [`Info::edges`]: crate::Info::edges
    pub fn relation_counts(&self) -> Result<Vec<u64>> {
        let header = self.header();
        if let Some(counts) = self.view().and_then(|view| view.relation_counts.as_deref()) {
            return Ok(counts.into());
        }
        if header.relations <= 1 {
            return Ok(vec![header.edges; header.relations as usize]);
        }
        let Some((relations, region)) = self.with_context(self.relation_index())? else {
            return self.count_relations();
        };
        let mut bookmark = Bookmark::default();
        let count = |relation| relations.edge_count(&region, &mut bookmark, relation);
        self.with_context((0..header.relations as u32).map(count).collect())
    }

    fn count_relations(&self) -> Result<Vec<u64>> {
        let mut counts = vec![0u64; self.header().relations as usize];
        let mut add = |relations: &[RelationId], edges: u64| {
            for relation in relations {
                counts[relation.index()] = counts[relation.index()].wrapping_add(edges);
            }
        };
        self.superedges(|source, target, relations| -> Result<()> {
            let [sources, targets] = [self.members(source)?, self.members(target)?];
            let is_inner = source == target;
            let pairs = sources.len() as u64 * targets.len().saturating_sub(is_inner.into()) as u64;
            add(
                relations,
                pairs >> u32::from(is_inner && !self.info().directed),
            );
            Ok(())
        })?;
        self.corrections(|correction| -> Result<()> {
            add(correction.added, 1);
            add(correction.removed, 1u64.wrapping_neg());
            Ok(())
        })?;
        Ok(counts)
    }

    /// Calls `visit` with the source and target of each edge of `relation` that `nodes` hold, as
    /// [`scan`](Self::scan) meets them. It stops at the first error that `visit` returns.
    ///
    /// In the default layout, the nodes that hold no edge of a rare relation are mostly skipped.
    ///
    /// ```
    /// # use mrs::{GraphBuilder, MrsFile, Orientation, PackOptions};
    /// # let mut builder = GraphBuilder::new(Orientation::Directed);
    /// # builder.add_edge("ada", "bo", "follows")?;
    /// # builder.add_edge("bo", "cy", "mentions")?;
    /// # let file = MrsFile::from_bytes(PackOptions::new().pack_to_vec(&builder.build()?)?)?;
    /// let follows = file.relation_id("follows")?.expect("the graph has it");
    /// let mut count = 0;
    /// file.scan_relation(file.nodes(), follows, |_source, _target| -> mrs::Result<()> {
    ///     count += 1;
    ///     Ok(())
    /// })?;
    /// assert_eq!(count, file.relation_counts()?[follows.index()]);
    /// # Ok::<(), mrs::Error>(())
    /// ```
    pub fn scan_relation<E: From<Error>>(
        &self,
        nodes: NodeRange,
        relation: RelationId,
        mut visit: impl FnMut(NodeId, NodeId) -> Result<(), E>,
    ) -> Result<(), E> {
        self.check_relation(relation)?;
        self.check_range(&nodes)?;
        if self.header().relations == 1 {
            return self.scan_pairs(nodes, visit);
        }
        if !self.has_direct_lookups() {
            return self.scan(nodes, |source, target, relations| {
                match relations.binary_search(&relation) {
                    Ok(_) => visit(source, target),
                    Err(_) => Ok(()),
                }
            });
        }
        let (mut cursor, directed) = (self.cursor()?, self.info().directed);
        for holder in self.holders(nodes, relation)?.into_iter().flatten() {
            let others = cursor.neighbors_by(holder, Direction::Out, relation)?;
            let held = others.iter().filter(|&&other| directed || other >= holder);
            held.copied().try_for_each(|other| visit(holder, other))?;
        }
        Ok(())
    }

    /// The parts of `nodes`, ascending, that may hold edges of `relation`. The rest can be skipped.
    pub(crate) fn holders(&self, nodes: NodeRange, relation: RelationId) -> Result<Vec<NodeRange>> {
        let find = || -> Decoded<Vec<NodeRange>> {
            let Some((relations, region)) = self.relation_index()? else {
                return Ok(vec![nodes.clone()]);
            };
            let (mapping, mut zones) = (self.mapping()?, Vec::new());
            relations.holders(&region, &mut Bookmark::default(), relation.0, &mut zones)?;
            let mut parts = Vec::new();
            for slots in zones {
                let Range { start, end } = mapping.nodes_in(slots)?;
                let part = start.max(nodes.0.start)..end.min(nodes.0.end);
                parts.extend((!part.is_empty()).then(|| part.into()));
            }
            Ok(parts)
        };
        self.check_relation(relation)?;
        // Zones describe the stored holders. In a loaded directed archive, other nodes hold the edges.
        if self.is_loaded() && self.info().directed && self.info().layout != Layout::Default {
            return Ok(vec![nodes]);
        }
        self.with_context(find())
    }
}
