//! The relations of a pair of nodes: those of its superedge, flipped by those of its correction.

use super::MrsFile;
use crate::RelationId;
use crate::codec::records::Bookmark;
use crate::codec::region::{Decoded, Region};
use crate::format::container::Kind;
use crate::format::sets::Sets;

/// Up to two sets by number. The pair's relations are in one of them but not in both.
///
/// No set is stored twice, so whether any are left is known without decoding either.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Label([u32; 2]);

const NO_SET: u32 = u32::MAX;

impl Label {
    pub const EMPTY: Self = Self([NO_SET; 2]);

    #[inline(always)]
    pub fn of(set: u32) -> Self {
        Self([set, NO_SET])
    }

    #[inline(always)]
    pub fn flipped_by(self, set: u32) -> Self {
        Self([set, self.0[0]])
    }

    #[inline(always)]
    pub fn is_empty(self) -> bool {
        self.0[0] == self.0[1]
    }
}

/// Turns labels into relations.
pub(super) struct SetReader<'a> {
    sets: &'a Sets,
    region: Region<'a>,
    bookmark: Bookmark<'a>,
    scratch: [Vec<RelationId>; 2],
    /// The last label that needed decoding, and its relations. Neighbours often share one.
    last: Label,
    relations: Vec<RelationId>,
}

impl<'a> SetReader<'a> {
    pub fn new(file: &'a MrsFile) -> Decoded<Self> {
        let (bookmark, scratch, relations) = Default::default();
        Ok(Self {
            sets: file.sets()?,
            region: file.section(Kind::Sets).0,
            bookmark,
            scratch,
            last: Label::EMPTY,
            relations,
        })
    }

    /// Ascending. In a folded file, each is twice its relation, plus 1 if it runs downwards.
    #[inline(always)]
    pub fn get(&mut self, label: Label) -> Decoded<&[RelationId]> {
        if let Some(set) = self.sets.kept(label.0[0]).filter(|_| label.0[1] == NO_SET) {
            return Ok(set);
        }
        if label != self.last {
            self.decode(label)?;
        }
        Ok(&self.relations)
    }

    fn decode(&mut self, label: Label) -> Decoded<()> {
        self.last = Label::EMPTY;
        self.relations.clear();
        let [first, second] = &mut self.scratch;
        match label.0 {
            [NO_SET, NO_SET] => {}
            [set, NO_SET] => {
                self.sets
                    .get(&self.region, &mut self.bookmark, set, first)?;
                std::mem::swap(first, &mut self.relations);
            }
            [flips, set] => {
                let flips = self
                    .sets
                    .get(&self.region, &mut self.bookmark, flips, first)?;
                let set = self
                    .sets
                    .get(&self.region, &mut self.bookmark, set, second)?;
                merge(flips, set, &mut self.relations, |in_flips, in_set| {
                    in_flips != in_set
                });
            }
        }
        self.last = label;
        Ok(())
    }
}

/// Puts into `merged` the items of two ascending lists that `keep` accepts, by which lists have them.
#[inline(always)]
pub(super) fn merge(
    left: &[RelationId],
    right: &[RelationId],
    merged: &mut Vec<RelationId>,
    keep: impl Fn(bool, bool) -> bool,
) {
    merged.clear();
    merged.resize(left.len() + right.len(), RelationId(0));
    let (mut at_left, mut at_right, mut count) = (0, 0, 0);
    while let (Some(&ours), Some(&theirs)) = (left.get(at_left), right.get(at_right)) {
        merged[count] = ours.min(theirs);
        count += usize::from(keep(ours <= theirs, ours >= theirs));
        at_left += usize::from(ours <= theirs);
        at_right += usize::from(ours >= theirs);
    }
    merged.truncate(count);
    merged.extend_from_slice(if keep(true, false) {
        &left[at_left..]
    } else {
        &[]
    });
    merged.extend_from_slice(if keep(false, true) {
        &right[at_right..]
    } else {
        &[]
    });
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
