//! Codes one list as a record.

use super::run::Run;
use super::{
    BLOCK, CANCELS, DEGREES, ENDINGS, FIRST_INDEXED_TAG, IndexBuilder, MIN_WITH_DEGREE, NEW_SET,
    NO_BARE_GAP, SAME_SET, Shape, WIDTH_BITS, WeightedEntry, directory,
};
use crate::codec::bits::{bit_length, low_bits};
use crate::codec::encode::Sink;
use crate::codec::token::{raw_bits, token_of, zigzag};
use crate::format::lists::labels::Labels;
use crate::format::lists::{COUNTS, Entry, ListFacts};

/// A bare gap saves about three bits, but can only be read after the labels. A list with more
/// labels than this has none, so that its neighbours are found without them.
const MAX_LABELS_BEFORE_BARE: usize = 14;
/// Without a stored degree, each correction of a member costs a seek in its group's list. So where
/// that list is longer than this, a member with several corrections gets an index.
const LONG_GROUP_LIST: usize = 4 * BLOCK;
/// A list of more entries than this gets a directory, if the graph has several relations.
const DIRECTORY_ENTRIES: usize = 8 * BLOCK;
/// A directory lists the blocks of a relation that is in at most one of this many.
const RARE_SHARE: usize = 4;

/// Puts the list of the slot `own`, which must ascend, and returns its record's tag.
///
/// For a member, `group_list` is its group's list in the same section. Otherwise it is empty.
pub(crate) fn put_record(
    sink: &mut Sink<'_>,
    own: u32,
    list: &[Entry],
    group_list: &[Entry],
    facts: &impl ListFacts,
) -> u32 {
    if list.is_empty() {
        return 0;
    }
    let shape = Shape {
        count: list.len(),
        downward: list.partition_point(|entry| entry.slot < own),
    };
    let token = token_of(list.len() as u64);
    let raw = raw_bits(token);
    let record_start = sink.position();
    sink.put_bits(low_bits(list.len() as u64, raw), raw);
    sink.put(COUNTS, token as usize, 0, shape.downward as u64);
    let writer = Writer {
        own,
        list,
        group_list,
        shape,
        facts,
    };
    let has_index = list.len() > BLOCK || (list.len() > 2 && group_list.len() > LONG_GROUP_LIST);
    if has_index || list.len() >= MIN_WITH_DEGREE {
        // The degree is the only symbol of an index. The rest is raw bits, which the pass that
        // counts symbols does not need.
        let index = writer.build_index(has_index && !sink.is_counting());
        sink.put(
            DEGREES,
            token as usize,
            0,
            zigzag(index.degree() - list.len() as i64),
        );
        if has_index {
            writer.put_indexed(sink, index, record_start);
            return FIRST_INDEXED_TAG + token;
        }
    }
    ENDINGS * token + writer.put_short(sink)
}

/// Finds the superedge that claims each entry's pair, for entries that ascend.
struct Superedges<'a> {
    group_list: &'a [Entry],
    /// The last slot that the latest superedge of the list itself covers, and its set.
    latest: Option<(u32, u32)>,
}

impl Superedges<'_> {
    /// The set of the superedge that `entry` of the list of `own` corrects, if there is one.
    #[inline(always)]
    fn under(&mut self, own: u32, entry: Entry, facts: &impl ListFacts) -> Option<u32> {
        let with_end = |entry: Entry| (entry.slot + facts.members(entry.slot), entry.set);
        let latest = if self.group_list.is_empty() {
            if let Some((_, set)) = self.latest.filter(|&(end, _)| entry.slot <= end) {
                return Some(set);
            }
            self.latest = Some(with_end(entry));
            None
        } else {
            // The search gallops, since the group's list may be far longer than the member's.
            let is_reached = |other: &Entry| other.slot <= entry.slot;
            let mut span = 1;
            while self.group_list.get(span).is_some_and(is_reached) {
                span *= 2;
            }
            let reached = self.group_list[..span.min(self.group_list.len())]
                .partition_point(is_reached)
                .checked_sub(1)?;
            self.group_list = &self.group_list[reached..];
            Some(with_end(self.group_list[0]))
        };
        let (end, set) = latest?;
        (entry.slot <= end && entry.slot != own).then_some(set)
    }
}

struct Writer<'a, F> {
    own: u32,
    list: &'a [Entry],
    group_list: &'a [Entry],
    shape: Shape,
    facts: &'a F,
}

impl<'a, F: ListFacts> Writer<'a, F> {
    fn superedges(&self) -> Superedges<'a> {
        Superedges {
            group_list: self.group_list,
            latest: None,
        }
    }

    /// The tags of the gaps of up to a block of entries, of which the first `downward` run downwards.
    #[inline(always)]
    fn tags(
        &self,
        entries: &[Entry],
        downward: usize,
        superedges: &mut Superedges<'_>,
    ) -> [u8; BLOCK] {
        let mut tags = [SAME_SET as u8; BLOCK];
        for (tag, &entry) in tags.iter_mut().zip(entries) {
            if superedges.under(self.own, entry, self.facts) == Some(entry.set) {
                *tag = CANCELS as u8;
            }
        }
        let mut current = 0;
        outwards(entries.len(), downward).for_each(|at| {
            if tags[at] != CANCELS as u8 {
                let is_new = std::mem::replace(&mut current, entries[at].set) != entries[at].set;
                tags[at] = if is_new { NEW_SET } else { SAME_SET } as u8;
            }
        });
        tags
    }

    /// Puts a list without an index, and returns the tag of its bare gap or [`NO_BARE_GAP`].
    fn put_short(&self, sink: &mut Sink<'_>) -> u32 {
        let (list, Shape { count, downward }) = (self.list, self.shape);
        let tags = self.tags(list, downward, &mut self.superedges());
        let labels = tags[..count].iter().filter(|&&tag| tag == NEW_SET as u8);
        let is_bare = labels.count() <= MAX_LABELS_BEFORE_BARE;

        let mut up = Run::<false>::new(self.own..self.facts.slots(), count - downward, false);
        for at in downward..count - usize::from(is_bare && downward == 0) {
            up.put(sink, list[at].slot, tags[at].into());
        }
        let mut down = Run::<true>::new(0..self.own, downward, false);
        for at in (usize::from(is_bare)..downward).rev() {
            down.put(sink, list[at].slot, tags[at].into());
        }
        put_labels(sink, list, &tags, downward);
        if !is_bare {
            return NO_BARE_GAP;
        }
        let (gap, tag) = match downward {
            0 => (up.gap_to(list[count - 1].slot), tags[count - 1]),
            _ => (down.gap_to(list[0].slot), tags[0]),
        };
        let bits = (gap + 1).ilog2();
        sink.put_bits(low_bits(gap + 1, bits), bits);
        tag.into()
    }

    /// The lowest slot of a block. It is chosen so that the first gap of an outer block is 0.
    fn start(&self, block: usize) -> u32 {
        let first_upward = self.shape.downward_blocks();
        match block {
            _ if block == first_upward => self.own,
            0 => 0,
            _ if block == self.shape.blocks() => self.facts.slots(),
            _ if block < first_upward => self.list[self.shape.entries(block).start - 1].slot + 1,
            _ => self.list[self.shape.entries(block).start].slot,
        }
    }

    fn put_indexed(&self, sink: &mut Sink<'_>, mut index: IndexBuilder, record_start: u64) {
        let mut rank_width = 0;
        if self.shape.has_ranks() {
            rank_width = bit_length(index.ranks.iter().copied().map(zigzag).max().unwrap_or(0));
            sink.put_bits(rank_width.into(), WIDTH_BITS);
        } else {
            index.ranks.clear();
        }
        let postings = index.take_postings();
        sink.put_bits((!postings.is_empty()).into(), 1);
        if !postings.is_empty() {
            directory::put(sink, &postings);
        }

        let (first, mut offsets) = (sink.position(), Vec::new());
        self.put_blocks(sink, |position| offsets.push(position - first));
        let slot_width = bit_length(self.facts.slots().into());
        for block in (1..self.shape.blocks()).filter(|&block| block != self.shape.downward_blocks())
        {
            sink.put_bits(self.start(block).into(), slot_width);
        }
        // An offset is as wide as the record's length, which the offsets are part of.
        let skips = offsets.len() as u64 - 1;
        let length =
            |width: u32| sink.position() - record_start + skips * u64::from(width + rank_width);
        let fits = |&width: &u32| bit_length(length(width)) <= width;
        let offset_width = (1..64).find(fits).unwrap_or(63);
        for &offset in &offsets[1..] {
            sink.put_bits(offset, offset_width);
        }
        for &rank in &index.ranks {
            sink.put_bits(zigzag(rank), rank_width);
        }
    }

    /// Puts every block, and tells `note` where each starts.
    fn put_blocks(&self, sink: &mut Sink<'_>, mut note: impl FnMut(u64)) {
        let (mut superedges, first_upward) = (self.superedges(), self.shape.downward_blocks());
        for block in 0..self.shape.blocks() {
            note(sink.position());
            let entries = &self.list[self.shape.entries(block)];
            let (slots, count) = (self.start(block)..self.start(block + 1), entries.len());
            let downward = if block < first_upward { count } else { 0 };
            let tags = self.tags(entries, downward, &mut superedges);
            if block < first_upward {
                let mut run = Run::<true>::new(slots, count, block + 1 != first_upward);
                for (at, entry) in entries.iter().enumerate().rev() {
                    run.put(sink, entry.slot, tags[at].into());
                }
            } else {
                let mut run = Run::<false>::new(slots, count, block != first_upward);
                for (at, entry) in entries.iter().enumerate() {
                    run.put(sink, entry.slot, tags[at].into());
                }
            }
            put_labels(sink, entries, &tags, downward);
        }
    }

    /// Works out the degree, and with `is_whole` also the ranks and the directory.
    fn build_index(&self, is_whole: bool) -> IndexBuilder {
        let (facts, blocks) = (self.facts, if is_whole { self.shape.blocks() } else { 1 });
        let starts = (1..blocks).map(|block| self.start(block)).collect();
        let has_directory =
            is_whole && self.list.len() > DIRECTORY_ENTRIES && facts.relation_count() > 1;
        let most_postings = has_directory.then_some(blocks / RARE_SHARE);
        let mut index = IndexBuilder::new(self.own, starts, most_postings);
        let mut superedges = self.superedges();
        for &entry in self.list {
            let relations = facts.relations(entry.set);
            let removed = (superedges.under(self.own, entry, facts))
                .map_or(0, |under| overlap(relations, facts.relations(under)));
            index.add(WeightedEntry {
                slot: entry.slot,
                members: facts.members(entry.slot),
                edges: relations.len() as i64 - 2 * removed as i64,
            });
            if index.needs_relations(entry.set) {
                index.add_relations(relations.iter().copied());
            }
        }
        index
    }
}

/// The positions of `count` entries in the order in which they are coded.
#[inline(always)]
fn outwards(count: usize, downward: usize) -> impl Iterator<Item = usize> {
    (downward..count).chain((0..downward).rev())
}

#[inline(always)]
fn put_labels(sink: &mut Sink<'_>, entries: &[Entry], tags: &[u8], downward: usize) {
    let mut labels = Labels::new();
    outwards(entries.len(), downward)
        .filter(|&at| tags[at] == NEW_SET as u8)
        .for_each(|at| labels.put(sink, entries[at].set));
}

/// How many relations two ascending sets share.
fn overlap(first: &[u32], second: &[u32]) -> usize {
    let (shorter, longer) = match first.len() <= second.len() {
        true => (first, second),
        false => (second, first),
    };
    let is_shared = |relation: &&u32| longer.binary_search(relation).is_ok();
    shorter.iter().filter(is_shared).count()
}
