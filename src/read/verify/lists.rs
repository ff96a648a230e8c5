//! Checks a range of lists, and works out the header's counts without expanding a superedge.

use std::ops::Range;

use super::sets::{Digest, SetCache};
use super::zones::StatedZones;
use crate::RelationId;
use crate::codec::region::{Decoded, Region};
use crate::format::container::{Header, Kind};
use crate::format::lists::{Claim, IndexBuilder};
use crate::format::mapping::Mapping;
use crate::model::Fingerprint;
use crate::read::MrsFile;
use crate::read::pieces::{Piece, Pieces};

/// What some lists come to.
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
    let mut pieces = Pieces::new(file, section)?;
    let mut checker = ListChecker {
        header: file.header(),
        section,
        region: pieces.lists.region,
        mapping: file.mapping()?,
        marks_cancellations: pieces.lists.marks_cancellations(),
        sets: SetCache::new(file)?,
        zones,
        totals: Totals::default(),
    };
    for slot in slots {
        let index = pieces.lists.index(slot)?;
        let degree = pieces.lists.degree(slot)?;
        let mut builder = degree.map(|_| IndexBuilder::to_check(slot, index.as_ref()));
        let members = checker.mapping.members(slot)?;
        for piece in pieces.of(slot)? {
            checker.add(piece?, members, builder.as_mut())?;
        }
        let is_true = degree == builder.as_ref().map(IndexBuilder::degree);
        checker
            .region
            .require(is_true, 0, "a list's degree is not that of its entries")?;
        if let Some((index, builder)) = index.zip(builder) {
            builder.check(&index, &checker.region)?;
        }
    }
    Ok(checker.totals)
}

impl ListChecker<'_> {
    /// Takes one entry of a list whose own slot has so many `members`.
    #[inline(always)]
    fn add(&mut self, piece: Piece, members: u32, index: Option<&mut IndexBuilder>) -> Decoded<()> {
        let digest = self.sets.facts(piece.set)?.digest;
        let removed = self.removed(piece, digest)?;
        let claim = Claim {
            slot: piece.target,
            members: match piece.is_target_group {
                true => self.mapping.members(piece.target)?,
                false => 0,
            },
            edges: i64::from(digest.len) - 2 * i64::from(removed.len),
        };
        if let Some(index) = index {
            index.add(claim);
            if index.needs_relations(piece.set) {
                let relations = self.sets.relations(piece.set)?;
                index.add_relations(relations.iter().map(|relation| relation.0));
            }
        }
        // An undirected entry is compared with its twin in the same section.
        let (source, target, totals) = (piece.source, piece.target, &mut self.totals);
        if self.section == Kind::InLists || target < source && !self.header.directed {
            totals.backward.add((target, source, digest.hash));
            return Ok(());
        }
        if self.header.directed || target != source {
            totals.forward.add((source, target, digest.hash));
        }
        let hash = digest.hash.wrapping_sub(removed.hash.wrapping_mul(2));
        self.count(piece, members, claim, Digest { hash, ..digest })?;
        self.check_zones(piece, members)
    }

    /// The relations that a correction takes from its superedge.
    #[inline(always)]
    fn removed(&mut self, piece: Piece, digest: Digest) -> Decoded<Digest> {
        let Some(under) = piece.under else {
            return Ok(Digest::default());
        };
        let claimed = self.sets.facts(under)?.digest;
        let removed = match under == piece.set {
            true => digest,
            false => self.sets.overlap([piece.set, under])?,
        };
        let cancels = removed.len == digest.len && removed.len == claimed.len;
        let says_so = match self.marks_cancellations {
            true => piece.is_marked,
            false => under == piece.set,
        };
        let rule = "a correction cancels its superedge without saying so";
        self.region.require(says_so || !cancels, 0, rule)?;
        Ok(removed)
    }

    /// `net` has the entry's number of relations, and the hash of those added less those removed.
    #[inline(always)]
    fn count(&mut self, piece: Piece, members: u32, claim: Claim, net: Digest) -> Decoded<()> {
        let (is_inner, is_folded) = (piece.source == piece.target, self.header.is_folded());
        if is_inner && is_folded {
            let facts = self.sets.facts(piece.set)?;
            let suits = match piece.is_superedge {
                true => facts.is_two_way,
                false => facts.is_upward,
            };
            let rule = "an entry at its own slot has a direction";
            self.region.require(suits, 0, rule)?;
        }
        let (totals, len) = (&mut self.totals, i128::from(net.len));
        let mut pairs = u64::from(members.max(1)) * u64::from(claim.members.max(1));
        if !piece.is_superedge {
            totals.corrections += len;
            totals.loops += if is_inner { len } else { 0 };
        } else if is_inner {
            // Here a folded set has each relation twice, once for each direction.
            pairs = (pairs - u64::from(members)) >> u32::from(!self.header.has_in_lists());
            totals.superedges += len >> u32::from(is_folded);
        } else {
            totals.superedges += len;
        }
        totals.edges += i128::from(pairs) * i128::from(claim.edges);
        totals.edge_hash = (totals.edge_hash).wrapping_add(net.hash.wrapping_mul(pairs));
        Ok(())
    }

    #[inline(always)]
    fn check_zones(&mut self, piece: Piece, members: u32) -> Decoded<()> {
        let Some(zones) = self.zones else {
            return Ok(());
        };
        let covers =
            |zone: &Range<u32>| zone.start <= piece.source && piece.source + members < zone.end;
        if !covers(&self.sets.facts(piece.set)?.zone) {
            let shift = u32::from(self.header.is_folded());
            let stored = self.sets.relations(piece.set)?.iter();
            let zone = zones.around(
                piece.source,
                stored.map(|stored| RelationId(stored.0 >> shift)),
            );
            let rule = "an entry lies outside the zones of its relations";
            self.region.require(covers(&zone), 0, rule)?;
            self.sets.facts(piece.set)?.zone = zone;
        }
        Ok(())
    }
}
