//! Checks a range of lists, and works out the header's counts without expanding a superedge.

use std::ops::Range;

use super::sets::{Digest, SetCache};
use super::zones::StatedZones;

use crate::codec::region::{Decoded, Region};
use crate::format::container::{Header, Kind};
use crate::format::lists::{IndexBuilder, WeightedEntry};
use crate::format::mapping::Mapping;
use crate::model::Fingerprint;
use crate::read::MrsFile;
use crate::read::entries::{EntryReader, SummaryEntry};

/// The counts and hashes of the entries of some lists.
#[derive(Clone, Copy, Default)]
pub(super) struct Totals {
    pub superedges: i128,
    pub corrections: i128,
    pub edges: i128,
    pub loops: i128,
    /// The sum of the hashes of all edges' relations.
    pub edge_hash: u64,
    /// The entries as their sources list them, and as their targets do.
    pub forward: Fingerprint,
    pub backward: Fingerprint,
}

impl Totals {
    pub fn plus(mut self, other: Self) -> Self {
        self.superedges += other.superedges;
        self.corrections += other.corrections;
        self.edges += other.edges;
        self.loops += other.loops;
        self.edge_hash = self.edge_hash.wrapping_add(other.edge_hash);
        self.forward.merge(other.forward);
        self.backward.merge(other.backward);
        self
    }
}

struct ListChecker<'a> {
    header: &'a Header,
    section: Kind,
    region: Region<'a>,
    mapping: Mapping<'a>,
    marks_cancellations: bool,
    sets: SetCache<'a>,
    zones: Option<&'a StatedZones>,
    totals: Totals,
}

pub(super) fn check(
    file: &MrsFile,
    section: Kind,
    slots: Range<u32>,
    zones: Option<&StatedZones>,
) -> Decoded<Totals> {
    let mut entries = EntryReader::new(file, section)?;
    let mut checker = ListChecker {
        header: file.header(),
        section,
        region: entries.lists.region,
        mapping: file.mapping()?,
        marks_cancellations: entries.lists.marks_cancellations(),
        sets: SetCache::new(file)?,
        zones,
        totals: Totals::default(),
    };
    for slot in slots {
        let index = entries.lists.index(slot)?;
        let degree = entries.lists.degree(slot)?;
        let mut builder = degree.map(|_| IndexBuilder::to_check(slot, index.as_ref()));
        let members = checker.mapping.members(slot)?;
        for entry in entries.of(slot)? {
            checker.add(entry?, members, builder.as_mut())?;
        }
        let is_valid = degree == builder.as_ref().map(IndexBuilder::degree);
        checker
            .region
            .require(is_valid, 0, "a list's degree is not that of its entries")?;
        if let Some((index, builder)) = index.zip(builder) {
            builder.check(&index, &checker.region)?;
        }
    }
    Ok(checker.totals)
}

impl ListChecker<'_> {
    /// Adds one entry to the totals. `members` is the size of the group that owns the list, or 0.
    #[inline(always)]
    fn add(
        &mut self,
        entry: SummaryEntry,
        members: u32,
        index: Option<&mut IndexBuilder>,
    ) -> Decoded<()> {
        let digest = self.sets.facts(entry.set)?.digest;
        let removed = self.removed(entry, digest)?;
        let weighted = WeightedEntry {
            slot: entry.target,
            members: match entry.is_target_group {
                true => self.mapping.members(entry.target)?,
                false => 0,
            },
            edges: i64::from(digest.len) - 2 * i64::from(removed.len),
        };
        if let Some(index) = index {
            index.add(weighted);
            if index.needs_relations(entry.set) {
                let relations = self.sets.relations(entry.set)?;
                index.add_relations(relations.iter().map(|relation| relation.0));
            }
        }
        // Each entry is listed at both of its ends. The copy at its target only adds to a hash, which
        // must match that of the copies at the sources. An undirected graph has both in one section.
        let (source, target, totals) = (entry.source, entry.target, &mut self.totals);
        if self.section == Kind::InLists || target < source && !self.header.directed {
            totals.backward.add((target, source, digest.hash));
            return if self.header.is_stored_once() {
                self.check_zones(entry, members)
            } else {
                Ok(())
            };
        }
        if self.header.directed || target != source {
            totals.forward.add((source, target, digest.hash));
        }
        let hash = digest.hash.wrapping_sub(removed.hash.wrapping_mul(2));
        self.count(entry, members, weighted, Digest { hash, ..digest })?;
        self.check_zones(entry, members)
    }

    /// The relations that a correction takes from its superedge.
    #[inline(always)]
    fn removed(&mut self, entry: SummaryEntry, digest: Digest) -> Decoded<Digest> {
        let Some(under) = entry.flipped_set else {
            return Ok(Digest::default());
        };
        let claimed = self.sets.facts(under)?.digest;
        let removed = match under == entry.set {
            true => digest,
            false => self.sets.overlap([entry.set, under])?,
        };
        let cancels = removed.len == digest.len && removed.len == claimed.len;
        let is_declared = match self.marks_cancellations {
            true => entry.is_marked,
            false => under == entry.set,
        };
        let rule = "a correction cancels its superedge without saying so";
        self.region.require(is_declared || !cancels, 0, rule)?;
        Ok(removed)
    }

    /// Counts the superedges, corrections and edges of an entry. `net` has its number of relations,
    /// and the hash of the relations that it adds less that of the ones that it removes.
    #[inline(always)]
    fn count(
        &mut self,
        entry: SummaryEntry,
        members: u32,
        weighted: WeightedEntry,
        net: Digest,
    ) -> Decoded<()> {
        let (is_inner, is_folded) = (entry.source == entry.target, self.header.is_folded());
        if is_inner && is_folded {
            let facts = self.sets.facts(entry.set)?;
            let is_valid = match entry.is_superedge {
                true => facts.is_two_way,
                false => facts.is_upward,
            };
            let rule = "an entry at its own slot has a direction";
            self.region.require(is_valid, 0, rule)?;
        }
        // In a graph that is stored once, an entry between two slots counts for its reverse too.
        let is_doubled = self.header.is_stored_once();
        let (totals, len) = (
            &mut self.totals,
            i128::from(net.len) << u8::from(is_doubled && !is_inner),
        );
        let mut pairs = u64::from(members.max(1)) * u64::from(weighted.members.max(1));
        if !entry.is_superedge {
            totals.corrections += len;
            totals.loops += if is_inner { len } else { 0 };
        } else if is_inner {
            // Here a folded set has each relation twice, once for each direction.
            pairs = (pairs - u64::from(members)) >> u32::from(!self.header.has_in_lists());
            totals.superedges += len >> u32::from(is_folded);
        } else {
            totals.superedges += len;
        }
        pairs <<= u8::from(is_doubled && (entry.is_superedge || !is_inner));
        totals.edges += i128::from(pairs) * i128::from(weighted.edges);
        totals.edge_hash = (totals.edge_hash).wrapping_add(net.hash.wrapping_mul(pairs));
        Ok(())
    }

    #[inline(always)]
    fn check_zones(&mut self, entry: SummaryEntry, members: u32) -> Decoded<()> {
        let Some(zones) = self.zones else {
            return Ok(());
        };
        let covers =
            |zone: &Range<u32>| zone.start <= entry.source && entry.source + members < zone.end;
        if !covers(&self.sets.facts(entry.set)?.zone) {
            let stored = self.sets.relations(entry.set)?.iter();
            let zone = zones.around(
                entry.source,
                stored.map(|&stored| self.header.relation_of(stored)),
            );
            let rule = "an entry lies outside the zones of its relations";
            self.region.require(covers(&zone), 0, rule)?;
            self.sets.facts(entry.set)?.zone = zone;
        }
        Ok(())
    }
}
