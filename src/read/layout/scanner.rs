//! Scans of the layouts that have lists, even if the file has been loaded.
//!
//! Both scanners give the other ends of the pairs that a node holds, and are fastest when each node
//! follows the last. In a folded file, the labels of those pairs give folded sets.

use super::buffer::{NeighborBuffer, Pairs};
use super::expand::Expander;
use super::ranges::NeighborRange;
use super::seek::Seeker;
use crate::NodeId;
use crate::codec::region::Decoded;
use crate::format::container::Kind;
use crate::format::lists::{Detail, Extent};
use crate::format::mapping::Place;
use crate::read::MrsFile;

/// A [`BatchScanner`] decodes a list whole if it has at most this many bits.
const WHOLE_LIST_BITS: u64 = 1 << 14;
/// A [`BatchScanner`] expands superedges to about this many pairs at a time.
const BATCH_PAIRS: usize = 1 << 12;

/// Gives all of a node's pairs at once.
pub(in crate::read) struct Scanner<'a> {
    expander: Expander<'a>,
    extent: Extent,
    detail: Detail,
    /// The last node, and its place.
    last: Option<(u32, Place)>,
    /// The slot of the group whose claims the expander has.
    group: Option<u32>,
    found: NeighborBuffer,
}

impl<'a> Scanner<'a> {
    pub fn new(file: &'a MrsFile, extent: Extent, detail: Detail) -> Decoded<Self> {
        Ok(Self {
            expander: Expander::new(file.lists(Kind::OutLists)?, file.mapping()?),
            extent,
            detail,
            last: None,
            group: None,
            found: NeighborBuffer::default(),
        })
    }

    #[inline(always)]
    pub fn held(&mut self, node: u32) -> Decoded<Pairs<'_>> {
        let place = self.place(node)?;
        Ok(self.pairs(node, place)?.unwrap_or_default())
    }

    #[inline(always)]
    fn place(&mut self, node: u32) -> Decoded<Place> {
        let place = self.expander.mapping.place_after(self.last, node)?;
        self.last = Some((node, place));
        Ok(place)
    }

    /// Gives `None` if the pairs are too many for the buffers' limit.
    #[inline(always)]
    fn pairs(&mut self, node: u32, place: Place) -> Decoded<Option<Pairs<'_>>> {
        // Many members have no corrections, and then what their group claims is used where it is.
        let (expander, extent) = (&mut self.expander, self.extent);
        let mut start = None;
        if let Some(group) = place.group() {
            if self.group != Some(group) {
                self.group = None;
                expander.read_claims(node, place, extent, self.detail)?;
                self.group = Some(group);
            }
            if expander.lists.is_known_empty(place.slot) {
                start = expander.claims.uncorrected_start(place, extent);
            }
        }
        let (found, start) = match start {
            Some(start) => (&expander.claims.found, start),
            None => {
                expander.read_own(place, extent, self.detail, &mut self.found)?;
                (&self.found, 0)
            }
        };
        Ok((!found.is_incomplete).then(|| found.pairs_from(start)))
    }
}

/// Gives a node's pairs from any of them on, in batches. So the time and memory that a hub takes
/// follow the number of its pairs that are used.
pub(in crate::read) struct BatchScanner<'a> {
    /// Serves the nodes whose pairs make one batch, which are nearly all.
    whole: Scanner<'a>,
    /// Serves the others, a block of their lists at a time.
    seeker: Seeker<'a>,
    ranges: Vec<NeighborRange>,
    batch: NeighborBuffer,
    /// The last node that needed the seeker.
    hub: Option<u32>,
}

impl<'a> BatchScanner<'a> {
    pub fn new(file: &'a MrsFile, extent: Extent) -> Decoded<Self> {
        let mut whole = Scanner::new(file, extent, Detail::Sets)?;
        whole.found.limit = Some(BATCH_PAIRS);
        whole.expander.claims.found.limit = Some(BATCH_PAIRS);
        Ok(Self {
            whole,
            seeker: Seeker::new(file.lists(Kind::OutLists)?, file.mapping()?),
            ranges: Vec::new(),
            batch: NeighborBuffer::default(),
            hub: None,
        })
    }

    /// The pairs of `node` from the other end `from` on, and the other end from which to go on.
    /// After the last batch, that is at least the number of nodes.
    pub fn held_from(&mut self, node: u32, from: u32) -> Decoded<(Pairs<'_>, u32)> {
        let whole = &mut self.whole;
        let (place, extent) = (whole.place(node)?, whole.extent);
        let lists = &mut whole.expander.lists;
        let mut is_short = |slot| Ok(lists.bit_length(slot)? <= WHOLE_LIST_BITS);
        let new_group = place.group().filter(|&group| whole.group != Some(group));
        if self.hub != Some(node)
            && new_group.map_or(Ok(true), &mut is_short)?
            && is_short(place.slot)?
            && let Some(pairs) = whole.pairs(node, place)?
        {
            return Ok((pairs.starting_at(from), u32::MAX));
        }
        self.hub = Some(node);
        let from = if extent == Extent::Upward {
            from.max(node)
        } else {
            from
        };
        let end = self.seeker.ranges_from(node, from, &mut self.ranges)?;
        let rest = fill_batch(&mut self.batch, &self.ranges);
        Ok((self.batch.pairs_from(0), rest.unwrap_or(end)))
    }
}

/// Expands `ranges` into `batch`, and returns the first node that did not fit, if any.
fn fill_batch(batch: &mut NeighborBuffer, ranges: &[NeighborRange]) -> Option<u32> {
    batch.clear();
    for NeighborRange { nodes, label } in ranges {
        for node in nodes.clone() {
            if batch.len == BATCH_PAIRS {
                return Some(node);
            }
            batch.push(NodeId(node), *label);
        }
    }
    None
}
