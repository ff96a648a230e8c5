//! Reads the pairs of the segments section, a segment at a time (`spec/ultra.md#segments`).

use std::ops::{ControlFlow, Range};
use std::sync::Arc;

use super::cache::PrefetchCache;
use super::directory::{self, StoredSegment};
use super::segment::{self, Ends, Segment};
use crate::RelationId;
use crate::codec::region::{DecodeError, Decoded, Region};
use crate::format::container::Header;

/// The section's directory, and a cache of decoded segments. All readers of a file share it.
pub(crate) struct Segments {
    header: Header,
    directory: Vec<StoredSegment>,
    cache: PrefetchCache<Arc<Segment>>,
}

impl Segments {
    /// Reads the directory. Each core may then decode a segment, as long as all of them together
    /// take no more than half of the available memory.
    pub fn parse(region: &Region<'_>, header: &Header) -> Decoded<Self> {
        let directory = directory::parse(region, header)?;
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        let memory = usize::try_from(crate::system::memory::available() / 2).unwrap_or(usize::MAX);
        let threads = (memory / task_bytes(&directory)).clamp(1, cores);
        Ok(Self {
            header: *header,
            cache: PrefetchCache::new(directory.len(), threads),
            directory,
        })
    }

    /// Limits the segments that are decoded at once to what the budget of `store` has room for.
    /// Fails if it has no room for one.
    #[cfg(feature = "write")]
    pub fn limit_to(&self, store: &crate::spill::Store) -> crate::Result<()> {
        let (held_bytes, task_bytes) = (
            segment::held_bytes(&self.header),
            task_bytes(&self.directory),
        );
        store.require(held_bytes + task_bytes, "a segment of the ultra layout")?;
        self.cache
            .set_max_in_progress(store.parallel_tasks(held_bytes, task_bytes));
        Ok(())
    }

    /// Keeps every segment that is decoded from now on, since lookups visit them in any order.
    pub fn keep_all(&self) {
        self.cache.keep_all();
    }

    /// The nodes at which to cut a scan into at most `parts` ranges with about as many edges each.
    /// No segment is decoded for this, so each one's edges are taken to be spread evenly over its
    /// holders.
    pub fn cuts(&self, parts: usize) -> Vec<u32> {
        let Header { edges, nodes, .. } = self.header;
        let parts = edges.min(nodes).min(parts as u64);
        let first_edge = |part| (u128::from(edges) * u128::from(part) / u128::from(parts)) as u64;
        let mut first_edges = (1..parts).map(first_edge).peekable();
        let (mut cuts, mut start) = (Vec::new(), 0);
        for StoredSegment { header, .. } in &self.directory {
            let edges = u64::from(header.dimensions.edges);
            let holders = u64::from(header.last[0] - header.first[0]) + 1;
            while let Some(edge) = first_edges.next_if(|&edge| edge < start + edges) {
                cuts.push(header.first[0] + (holders * (edge - start) / edges) as u32);
            }
            start += edges;
        }
        cuts
    }

    fn decode(&self, region: &Region<'_>, index: usize) -> Decoded<Arc<Segment>> {
        let StoredSegment { header, code } = &self.directory[index];
        let segment = Segment::decode(region.get(code.clone())?, header.dimensions, &self.header)
            .map_err(|rule| region.invalid(code.start, rule))?;
        let has_stated_ends = segment.first_and_last() == Some((header.first, header.last));
        region.require(
            has_stated_ends,
            code.start,
            "a segment does not start and end as stated",
        )?;
        Ok(Arc::new(segment))
    }
}

/// The memory that decoding the largest segment takes.
fn task_bytes(directory: &[StoredSegment]) -> usize {
    let needs = directory
        .iter()
        .map(|stored| segment::working_bytes(stored.header.dimensions));
    needs.max().unwrap_or(1)
}

/// One thread's access to the pairs, in the order in which the file stores them.
pub(crate) struct SegmentReader<'a> {
    segments: &'a Segments,
    region: Region<'a>,
    /// The segment that was read last, with its index. Calls that stay in it take no lock.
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
        damaged: impl Fn(DecodeError) -> E,
        mut visit: impl FnMut(Ends, &[RelationId]) -> Result<ControlFlow<()>, E>,
    ) -> Result<ControlFlow<()>, E> {
        let directory = &self.segments.directory;
        let first = directory.partition_point(|segment| segment.header.last < pairs.start);
        let end = directory.partition_point(|segment| segment.header.first < pairs.end);
        for index in first..end {
            let segment = self.segment(index).map_err(&damaged)?;
            for (ends, set) in segment.pairs_from(pairs.start) {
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
        let decode = |index| self.segments.decode(&self.region, index);
        let current = match self.current.take().filter(|&(current, _)| current == index) {
            Some(current) => current,
            None => (index, self.segments.cache.get(index, decode)?),
        };
        Ok(&self.current.insert(current).1)
    }
}
