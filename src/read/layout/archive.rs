//! Lookups in an archive, which scan the lists below a node for the entries that reach it.

use super::expand::Expander;
use super::{Lookup, NeighborBuffer, Side};
use crate::codec::region::Decoded;
use crate::format::container::Kind;
use crate::format::lists::{Detail, List};
use crate::read::MrsFile;
use crate::read::relation_sets::{Label, SetReader};
use crate::{NodeId, RelationId};

pub(super) struct ArchiveLookup<'a> {
    expander: Expander<'a>,
    sets: SetReader<'a>,
    is_folded: bool,
    /// The last node that was scanned for, and its neighbours on both sides.
    scanned: Option<u32>,
    found: NeighborBuffer,
    /// Buffers for the entries of that node and of its group.
    gathered: [List; 2],
}

/// Narrows a stored label to the edges from `source` to `target`.
fn directed(label: Label, is_folded: bool, source: u32, target: u32) -> Label {
    match is_folded {
        true => label.half(source > target),
        false => label,
    }
}

/// Each of a node's neighbours in `found`, with the label of its edges on one side.
fn on_side(
    found: &NeighborBuffer,
    is_folded: bool,
    node: u32,
    side: Side,
) -> impl ExactSizeIterator<Item = (NodeId, Label)> {
    let pairs = found.nodes().iter().zip(found.labels());
    pairs.map(move |(&other, &label)| match side {
        Side::Out => (other, directed(label, is_folded, node, other.0)),
        Side::In => (other, directed(label, is_folded, other.0, node)),
    })
}

impl<'a> ArchiveLookup<'a> {
    pub fn new(file: &'a MrsFile) -> Decoded<Self> {
        Ok(Self {
            expander: Expander::new(file.lists(Kind::OutLists)?, file.mapping()?),
            sets: SetReader::new(file)?,
            is_folded: file.header().is_folded(),
            scanned: None,
            found: NeighborBuffer::default(),
            gathered: Default::default(),
        })
    }

    fn scan_for(&mut self, node: u32) -> Decoded<()> {
        if self.scanned.take() != Some(node) {
            self.expander
                .neighbors_in_archive(node, &mut self.gathered, &mut self.found)?;
        }
        self.scanned = Some(node);
        Ok(())
    }
}

impl Lookup for ArchiveLookup<'_> {
    fn neighbors(
        &mut self,
        node: u32,
        side: Side,
        _: Detail,
        found: &mut NeighborBuffer,
    ) -> Decoded<()> {
        self.scan_for(node)?;
        found.fill(on_side(&self.found, self.is_folded, node, side), |label| {
            Ok(self.sets.len(label)? > 0)
        })
    }

    fn neighbors_by(
        &mut self,
        node: u32,
        side: Side,
        relation: RelationId,
        found: &mut NeighborBuffer,
    ) -> Decoded<()> {
        self.scan_for(node)?;
        found.fill(on_side(&self.found, self.is_folded, node, side), |label| {
            self.sets.contains(label, relation)
        })
    }

    fn label(&mut self, source: u32, target: u32) -> Decoded<Label> {
        let place = |node| self.expander.mapping.place(node);
        let (low, high) = (place(source.min(target))?, place(source.max(target))?);
        let label = Label::between(low, high, |from, to| self.expander.find(from, to))?;
        Ok(directed(label, self.is_folded, source, target))
    }

    fn degree(&mut self, node: u32, side: Side) -> Decoded<u64> {
        self.edges_before(node, side, u32::MAX)
    }

    fn edges_before(&mut self, node: u32, side: Side, other: u32) -> Decoded<u64> {
        self.scan_for(node)?;
        on_side(&self.found, self.is_folded, node, side)
            .take_while(|(neighbor, _)| neighbor.0 < other)
            .map(|(_, label)| self.sets.len(label))
            .sum()
    }

    fn edge_at(
        &mut self,
        node: u32,
        side: Side,
        mut index: u64,
    ) -> Decoded<Option<(NodeId, RelationId)>> {
        self.scan_for(node)?;
        for (other, label) in on_side(&self.found, self.is_folded, node, side) {
            let relations = self.sets.get(label)?;
            match index.checked_sub(relations.len() as u64) {
                Some(rest) => index = rest,
                None => return Ok(Some((other, relations[index as usize]))),
            }
        }
        Ok(None)
    }
}
