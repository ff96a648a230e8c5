//! The relations of a pair of nodes: those of its superedge, flipped by those of its correction.

use super::MrsFile;
use crate::RelationId;
use crate::codec::region::Decoded;
use crate::format::container::{Header, Kind};
use crate::format::lists::{Entry, List};
use crate::format::mapping::Place;
use crate::format::sets::{NO_SUCH_SET, SetDecoder, SetTable};
use crate::model::sorted::merge;

/// A pair's relations, as the numbers of up to two sets. They are the symmetric difference of those.
///
/// For example, a superedge with the set `{a, b}` and a correction with `{b, c}` leave `{a, c}`. A
/// correction that removes all of a superedge's relations repeats its set's number here, so
/// whether any relations are left is known without decoding either set.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Label([u32; 2]);

/// Set numbers leave their top bit free. In the first number it says that only the upward half of
/// a folded set is meant, and in the second it says so of the downward half.
const HALF: u32 = 1 << 31;
const NO_SET: u32 = HALF - 1;

impl Label {
    pub const EMPTY: Self = Self([NO_SET; 2]);

    #[inline(always)]
    pub fn of(set: u32) -> Self {
        Self([set, NO_SET])
    }

    #[inline(always)]
    pub fn of_pair(superedge: Option<u32>, correction: Option<u32>) -> Self {
        let claimed = Self::of(superedge.unwrap_or(NO_SET));
        correction.map_or(claimed, |set| claimed.flipped_by(set))
    }

    /// The label of a pair, given a way to find the set of the entry from one slot to another.
    #[inline(always)]
    pub fn between(
        source: Place,
        target: Place,
        mut find: impl FnMut(u32, u32) -> Decoded<Option<u32>>,
    ) -> Decoded<Self> {
        let correction = find(source.slot, target.slot)?;
        let mut superedge = None;
        if correction != Some(Entry::CANCELS) && source.may_have_superedge_with(target) {
            superedge = find(source.supernode_slot, target.supernode_slot)?;
        }
        Ok(Self::of_pair(superedge, correction))
    }

    /// Applies a correction to the label of a superedge, or to the empty label.
    #[inline(always)]
    pub fn flipped_by(self, set: u32) -> Self {
        let under = self.0[0];
        Self([if set == Entry::CANCELS { under } else { set }, under])
    }

    /// The edges of a folded label that run upwards, or those that run downwards.
    pub fn half(mut self, is_downward: bool) -> Self {
        self.0[usize::from(is_downward)] |= HALF;
        self
    }

    /// The set of a label that was made from one alone.
    #[inline(always)]
    pub fn first_set(self) -> u32 {
        self.0[0]
    }

    /// Whether it has no relations. A [`half`](Self::half) can have none though this is false.
    #[inline(always)]
    pub fn is_empty(self) -> bool {
        self.0[0] == self.0[1]
    }
}

/// Turns labels into relations.
pub(crate) struct SetReader<'a> {
    table: &'a SetTable,
    /// Decodes the sets that are not in the table. A loaded graph has no such sets.
    decoder: Option<SetDecoder<'a>>,
    /// The two sets of the last label that had two. A superedge's set often comes again.
    correction: CachedSet,
    superedge: CachedSet,
    unfolded: Vec<RelationId>,
    /// The last label that needed decoding, and its relations. Neighbours often share one.
    last: Label,
    relations: Vec<RelationId>,
}

impl<'a> SetReader<'a> {
    pub fn new(file: &'a MrsFile) -> Decoded<Self> {
        let sets = file.sets()?;
        Ok(Self {
            decoder: Some(SetDecoder::new(sets, file.section(Kind::Sets).0)),
            ..Self::of_table(&sets.first)
        })
    }

    pub fn of_table(table: &'a SetTable) -> Self {
        Self {
            table,
            decoder: None,
            correction: CachedSet::default(),
            superedge: CachedSet::default(),
            unfolded: Vec::new(),
            last: Label::EMPTY,
            relations: Vec::new(),
        }
    }

    /// A label's relations, ascending. In a folded file they are folded, as twice the relation plus
    /// 1 for the downward direction, unless the label is a half.
    #[inline(always)]
    pub fn get(&mut self, label: Label) -> Decoded<&[RelationId]> {
        if let Some(set) = self.table.get(label.0[0]).filter(|_| label.0[1] == NO_SET) {
            return Ok(set);
        }
        if label != self.last {
            self.decode(label)?;
        }
        Ok(&self.relations)
    }

    #[inline(always)]
    pub fn len(&mut self, label: Label) -> Decoded<u64> {
        Ok(self.get(label)?.len() as u64)
    }

    /// How many edges a correction adds to those of its superedge, less those that it removes.
    #[inline(always)]
    pub fn growth(&mut self, superedge: Option<u32>, correction: u32) -> Decoded<i64> {
        let before = superedge.map_or(Ok(0), |set| self.len(Label::of(set)))?;
        Ok(self.len(Label::of_pair(superedge, Some(correction)))? as i64 - before as i64)
    }

    #[inline]
    pub fn contains(&mut self, label: Label, relation: RelationId) -> Decoded<bool> {
        match label.0 {
            _ if label.is_empty() => Ok(false),
            [set @ ..NO_SET, NO_SET] => self.set_contains(set, relation),
            [flips @ ..NO_SET, set @ ..NO_SET] => {
                Ok(self.set_contains(flips, relation)? != self.set_contains(set, relation)?)
            }
            _ => Ok(self.get(label)?.binary_search(&relation).is_ok()),
        }
    }

    #[inline(always)]
    fn set_contains(&mut self, set: u32, relation: RelationId) -> Decoded<bool> {
        match self.table.contains(set, relation) {
            Some(contains) => Ok(contains),
            None => require_decoder(&mut self.decoder)?.contains(set, relation),
        }
    }

    /// Keeps, of the entries of `list` from index `from` on, those that have `relation` or cancel
    /// a superedge.
    #[inline(never)]
    pub fn retain(&mut self, list: &mut List, from: usize, relation: RelationId) -> Decoded<()> {
        let (table, decoder) = (self.table, &mut self.decoder);
        list.retain(from, |Entry { set, .. }| {
            // Cancellations are hard to predict, so they look up some set like any other entry.
            let cancels = set == Entry::CANCELS;
            let contains = match table.contains(if cancels { 0 } else { set }, relation) {
                Some(contains) => contains,
                None => cancels || require_decoder(decoder)?.contains(set, relation)?,
            };
            Ok(contains | cancels)
        })
    }

    #[inline(never)]
    fn decode(&mut self, label: Label) -> Decoded<()> {
        self.last = Label::EMPTY;
        let (table, decoder) = (self.table, &mut self.decoder);
        match label.0.map(|set| set & !HALF) {
            [flips, set] if flips == set => self.relations.clear(),
            [set, NO_SET] => match table.get(set) {
                Some(relations) => relations.clone_into(&mut self.relations),
                None => require_decoder(decoder)?.decode(set, &mut self.relations)?,
            },
            [flips, set] => match table.bits(flips).zip(table.bits(set)) {
                Some((flips, claimed)) => list_bits(flips ^ claimed, &mut self.relations),
                None => {
                    let flips = self.correction.get(flips, table, decoder)?;
                    let claimed = self.superedge.get(set, table, decoder)?;
                    merge(flips, claimed, &mut self.relations, |ours, theirs| {
                        ours != theirs
                    });
                }
            },
        }
        let halves = label.0.map(|set| set & HALF != 0);
        if halves != [false; 2] {
            unfold(&self.relations, halves, &mut self.unfolded);
            std::mem::swap(&mut self.unfolded, &mut self.relations);
        }
        self.last = label;
        Ok(())
    }
}

/// The last set that had to be decoded for one purpose.
#[derive(Default)]
struct CachedSet {
    id: Option<u32>,
    relations: Vec<RelationId>,
}

impl CachedSet {
    #[inline(always)]
    fn get<'s>(
        &'s mut self,
        id: u32,
        table: &'s SetTable,
        decoder: &mut Option<SetDecoder<'_>>,
    ) -> Decoded<&'s [RelationId]> {
        if let Some(relations) = table.get(id) {
            return Ok(relations);
        }
        if self.id.take() != Some(id) {
            require_decoder(decoder)?.decode(id, &mut self.relations)?;
        }
        self.id = Some(id);
        Ok(&self.relations)
    }
}

fn require_decoder<'d, 'a>(
    decoder: &'d mut Option<SetDecoder<'a>>,
) -> Decoded<&'d mut SetDecoder<'a>> {
    let missing = || Header::mismatch(NO_SUCH_SET);
    decoder.as_mut().ok_or_else(missing)
}

/// Puts into `relations` the positions of the bits that are set.
#[inline(always)]
fn list_bits(mut bits: u64, relations: &mut Vec<RelationId>) {
    relations.clear();
    while bits != 0 {
        relations.push(RelationId(bits.trailing_zeros()));
        bits &= bits - 1;
    }
}

/// Puts into `relations` those of a folded set that run upwards, downwards, or either way.
pub(super) fn unfold(
    folded: &[RelationId],
    [upward, downward]: [bool; 2],
    relations: &mut Vec<RelationId>,
) {
    relations.clear();
    let wanted = folded
        .iter()
        .filter(|folded| if folded.0 % 2 == 0 { upward } else { downward });
    relations.extend(wanted.map(|folded| RelationId(folded.0 / 2)));
    relations.dedup();
}
