//! Reads the pairs of the segments section, a segment at a time.

use std::ops::{ControlFlow, Range};
use std::sync::Arc;

use super::cache::Cache;
use super::directory::{self, Entry};
use super::segment::{self, Ends, Segment};
use crate::RelationId;
use crate::codec::region::{Damage, Decoded, Region};
use crate::format::container::Header;

/// The section's directory, and the segments that were decoded last.
pub(crate) struct Segments {
    header: Header,
    entries: Vec<Entry>,
    cache: Cache<Decoded<Arc<Segment>>>,
}

impl Segments {
    /// As many segments are decoded at once as there are cores, within half of the memory.
    pub fn parse(region: &Region<'_>, header: &Header) -> Decoded<Self> {
        let entries = directory::parse(region, header)?;
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        let memory = crate::memory::total().map_or(usize::MAX, |bytes| {
            usize::try_from(bytes / 2).unwrap_or(usize::MAX)
        });
        let width = (memory / task_bytes(&entries)).clamp(1, cores);
        Ok(Self {
            header: *header,
            cache: Cache::new(entries.len(), width),
            entries,
        })
    }

    /// Decodes no more segments at once than `store` has room for, beside a few integers a node.
    #[cfg(feature = "write")]
    pub fn limit_to(&self, store: &crate::spill::Store) -> crate::Result<()> {
        let (held_bytes, task_bytes) =
            (segment::held_bytes(&self.header), task_bytes(&self.entries));
        store.require(held_bytes + task_bytes, "a segment of the ultra layout")?;
        self.cache
            .set_width(store.parallel_tasks(held_bytes, task_bytes));
        Ok(())
    }

    /// From now on no segment is decoded twice. Lookups need that, since they jump about.
    pub fn keep_all(&self) {
        self.cache.keep_all();
    }

    /// The nodes that cut the edges into at most `parts` shares, as if each segment's edges were
    /// spread evenly over its holders.
    pub fn cuts(&self, parts: usize) -> Vec<u32> {
        let parts = self.header.edges.min(self.header.nodes).min(parts as u64);
        let mut shares = (1..parts)
            .map(|part| {
                (u128::from(self.header.edges) * u128::from(part) / u128::from(parts)) as u64
            })
            .peekable();
        let (mut cuts, mut start) = (Vec::new(), 0);
        for Entry { head, .. } in &self.entries {
            let (edges, holders) = (
                u64::from(head.dimensions.edges),
                u64::from(head.last[0] - head.first[0]) + 1,
            );
            while let Some(share) = shares.next_if(|&share| share < start + edges) {
                cuts.push(head.first[0] + (holders * (share - start) / edges) as u32);
            }
            start += edges;
        }
        cuts
    }

    fn decode(&self, region: &Region<'_>, index: usize) -> Decoded<Arc<Segment>> {
        let Entry { head, code } = &self.entries[index];
        let segment = Segment::decode(region.get(code.clone())?, head.dimensions, &self.header)
            .map_err(|rule| region.invalid(code.start, rule))?;
        let has_stated_ends = segment.first_and_last() == Some((head.first, head.last));
        region.require(
            has_stated_ends,
            code.start,
            "a segment does not start and end as stated",
        )?;
        Ok(Arc::new(segment))
    }
}

fn task_bytes(entries: &[Entry]) -> usize {
    let needs = entries
        .iter()
        .map(|entry| segment::working_bytes(entry.head.dimensions));
    needs.max().unwrap_or(1)
}

/// One thread's access to the pairs, in the order in which the file stores them.
pub(crate) struct SegmentReader<'a> {
    segments: &'a Segments,
    region: Region<'a>,
    /// The segment that was read last, with its index. It spares a lock for each call.
    current: Option<(usize, Arc<Segment>)>,
}

impl<'a> SegmentReader<'a> {
    pub fn new(segments: &'a Segments, region: Region<'a>) -> Self {
        Self {
            segments,
            region,
            current: None,
        }
    }

    /// Calls `visit` with the holder, the other end and the stored set of each pair within `pairs`,
    /// until it breaks or fails. `damaged` turns a fault of the file into its kind of error.
    #[inline]
    pub fn for_each<E>(
        &mut self,
        pairs: Range<Ends>,
        damaged: impl Fn(Damage) -> E,
        mut visit: impl FnMut(Ends, &[RelationId]) -> Result<ControlFlow<()>, E>,
    ) -> Result<ControlFlow<()>, E> {
        let entries = &self.segments.entries;
        let first = entries.partition_point(|entry| entry.head.last < pairs.start);
        let end = entries.partition_point(|entry| entry.head.first < pairs.end);
        for index in first..end {
            for (ends, set) in self
                .segment(index)
                .map_err(&damaged)?
                .pairs_from(pairs.start)
            {
                if ends >= pairs.end {
                    break;
                } else if visit(ends, set)?.is_break() {
                    return Ok(ControlFlow::Break(()));
                }
            }
        }
        Ok(ControlFlow::Continue(()))
    }

    fn segment(&mut self, index: usize) -> Decoded<&Segment> {
        let segments = self.segments;
        let current = match self.current.take().filter(|&(current, _)| current == index) {
            Some(current) => current,
            None => (
                index,
                segments
                    .cache
                    .get(index, |index| segments.decode(&self.region, index))?,
            ),
        };
        Ok(&self.current.insert(current).1)
    }
}
