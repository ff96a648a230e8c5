//! Lookups in the default layout.

use super::expand::Expander;
use super::seek::Seeker;
use super::{Lookup, NeighborBuffer, Side};
use crate::codec::region::Decoded;
use crate::format::container::Kind;
use crate::format::lists::Detail;
use crate::format::mapping::Mapping;
use crate::read::MrsFile;
use crate::read::relation_sets::{Label, SetReader};
use crate::{NodeId, RelationId};

/// Decoding a list of this many bits takes about as long as finding the one at the other end.
const SHORT_LIST_BITS: u64 = 160;

pub(super) struct DefaultLookup<'a> {
    mapping: Mapping<'a>,
    /// The expanders and the seekers are indexed by side. In an undirected graph, those of both
    /// sides read the out-lists.
    expanders: [Expander<'a>; 2],
    seekers: [Seeker<'a>; 2],
    sets: SetReader<'a>,
    has_one_relation: bool,
}

impl<'a> DefaultLookup<'a> {
    pub fn new(file: &'a MrsFile) -> Decoded<Self> {
        let (header, mapping) = (file.header(), file.mapping()?);
        let incoming = match header.has_in_lists() {
            true => Kind::InLists,
            false => Kind::OutLists,
        };
        let lists = [file.lists(Kind::OutLists)?, file.lists(incoming)?];
        Ok(Self {
            mapping,
            expanders: lists.clone().map(|lists| Expander::new(lists, mapping)),
            seekers: lists.map(|lists| Seeker::new(lists, mapping)),
            sets: SetReader::new(file)?,
            has_one_relation: header.relations == 1,
        })
    }

    /// The set of the entry from one slot to another, if there is one. Both slots list the entry,
    /// and the list that is cheaper to search is used.
    #[inline]
    fn entry(&mut self, source: u32, target: u32) -> Decoded<Option<u32>> {
        let [outgoing, incoming] = &mut self.expanders;
        let bits = outgoing.lists.bit_length(source)?;
        // An entry in a downward run costs about twice as much, since the upward one comes first.
        let is_cheaper = |other: u64| match target >= source {
            true => 2 * other < bits,
            false => other < 2 * bits,
        };
        if bits > SHORT_LIST_BITS && is_cheaper(incoming.lists.bit_length(target)?) {
            incoming.find(target, source)
        } else {
            outgoing.find(source, target)
        }
    }
}

impl Lookup for DefaultLookup<'_> {
    fn neighbors(
        &mut self,
        node: u32,
        side: Side,
        detail: Detail,
        found: &mut NeighborBuffer,
    ) -> Decoded<()> {
        self.expanders[side as usize].neighbors(node, detail, found)
    }

    fn neighbors_by(
        &mut self,
        node: u32,
        side: Side,
        relation: RelationId,
        found: &mut NeighborBuffer,
    ) -> Decoded<()> {
        if self.has_one_relation {
            return self.neighbors(node, side, Detail::Slots, found);
        }
        self.expanders[side as usize].neighbors_by(node, relation, &mut self.sets, found)
    }

    fn label(&mut self, source: u32, target: u32) -> Decoded<Label> {
        let (source, target) = (self.mapping.place(source)?, self.mapping.place(target)?);
        Label::between(source, target, |from, to| self.entry(from, to))
    }

    fn degree(&mut self, node: u32, side: Side) -> Decoded<u64> {
        self.seekers[side as usize].degree(self.mapping.place(node)?, &mut self.sets)
    }

    fn edges_before(&mut self, node: u32, side: Side, other: u32) -> Decoded<u64> {
        let (place, other) = (self.mapping.place(node)?, self.mapping.place(other)?);
        self.seekers[side as usize].edges_before(place, other.slot, &mut self.sets)
    }

    fn edge_at(
        &mut self,
        node: u32,
        side: Side,
        index: u64,
    ) -> Decoded<Option<(NodeId, RelationId)>> {
        let (place, seeker) = (self.mapping.place(node)?, &mut self.seekers[side as usize]);
        let Some((other, label, offset)) = seeker.position(node, place, index, &mut self.sets)?
        else {
            return Ok(None);
        };
        let relation = self.sets.get(label)?.get(offset as usize);
        Ok(relation.map(|&relation| (NodeId(other), relation)))
    }
}
