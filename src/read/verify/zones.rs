//! The relations section, decoded so that the lists can be checked against it.

use std::ops::Range;

use crate::RelationId;
use crate::codec::records::Bookmark;
use crate::codec::region::Decoded;
use crate::model::Fingerprint;
use crate::read::MrsFile;

pub(super) struct StatedZones {
    /// Each relation's ranges of slots, and where those of each relation end.
    ranges: Vec<Range<u32>>,
    ends: Vec<usize>,
    /// The sum of each relation's hash, times its stated number of edges.
    pub edge_hash: u64,
}

impl StatedZones {
    pub fn read(file: &MrsFile) -> Decoded<Option<Self>> {
        let Some((relations, region)) = file.relation_index()? else {
            return Ok(None);
        };
        let mut stated = Self {
            ranges: Vec::new(),
            ends: vec![0],
            edge_hash: 0,
        };
        let (mut bookmark, mut ranges, mut total) = (Bookmark::default(), Vec::new(), 0);
        for relation in 0..file.header().relations as u32 {
            let edges = relations.edge_count(&region, &mut bookmark, relation)?;
            total += u128::from(edges);
            let hash = Fingerprint::hash(relation).wrapping_mul(edges);
            stated.edge_hash = stated.edge_hash.wrapping_add(hash);
            relations.holders(&region, &mut bookmark, relation, &mut ranges)?;
            stated.ranges.append(&mut ranges);
            stated.ends.push(stated.ranges.len());
        }
        let adds_up = total == file.header().edges.into();
        region.require(adds_up, 0, "the relations' counts do not add up")?;
        Ok(Some(stated))
    }

    /// The range around `slot` that lies in a zone of each of the relations. If `slot` is outside
    /// the zones of any of them, it is outside the range too.
    pub fn around(&self, slot: u32, relations: impl Iterator<Item = RelationId>) -> Range<u32> {
        relations.fold(0..u32::MAX, |common, relation| {
            let at = relation.index();
            let ranges = &self.ranges[self.ends[at]..self.ends[at + 1]];
            let next = ranges.get(ranges.partition_point(|range| range.end <= slot));
            next.map_or(0..0, |next| {
                common.start.max(next.start)..common.end.min(next.end)
            })
        })
    }
}
