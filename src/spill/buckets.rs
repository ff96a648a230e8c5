//! The first half of a distribution sort: items are scattered into buckets that each fit in memory.

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use bytemuck::Pod;
use rayon::prelude::*;

use super::{Spool, SpoolWriter, Store};
use crate::Result;

/// [`Ranges`] remembers the range of every key that is a multiple of 2 to this power.
const INDEX_SHIFT: u32 = 8;

/// The keys from 0 up, cut into consecutive ranges.
#[derive(Clone, Debug)]
pub(crate) struct Ranges {
    /// Where each range starts, and where the last one ends.
    starts: Vec<u32>,
    index: Vec<u32>,
}

impl Ranges {
    /// Cuts the keys, which have these `weights`, into ranges that weigh at most `limit`. A heavier
    /// key is alone in its range. There is always a range, even without keys.
    pub fn cut(weights: impl Iterator<Item = u64>, limit: u64) -> Self {
        Self::cut_with_room(weights.map(|weight| (weight, weight)), limit)
    }

    /// Like [`cut`](Self::cut), given each key's weight and the room that it needs in its range.
    /// A key that needs room for the keys after it keeps them in one range.
    pub fn cut_with_room(keys: impl Iterator<Item = (u64, u64)>, limit: u64) -> Self {
        let (mut starts, mut index) = (vec![0], Vec::new());
        let (mut count, mut sum) = (0u32, 0u64);
        for (weight, room) in keys {
            if sum > 0 && sum.saturating_add(room) > limit {
                starts.push(count);
                sum = 0;
            }
            if count % (1 << INDEX_SHIFT) == 0 {
                index.push(starts.len() as u32 - 1);
            }
            (count, sum) = (count + 1, sum.saturating_add(weight));
        }
        starts.push(count);
        Self { starts, index }
    }

    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn keys(&self, range: usize) -> Range<u32> {
        self.starts[range]..self.starts[range + 1]
    }

    /// The range that holds `key`.
    #[inline]
    pub fn find(&self, key: u32) -> usize {
        let mut range = self.index[(key >> INDEX_SHIFT) as usize] as usize;
        while self.starts[range + 1] <= key {
            range += 1;
        }
        range
    }
}

/// One thread's writers, one for each bucket.
pub(crate) struct Buckets<T>(Vec<SpoolWriter<T>>);

impl<T: Pod + Send + Sync> Buckets<T> {
    /// Calls `scatter` for each of `0..tasks` on all threads, and returns the `count` buckets. The
    /// order within a bucket depends on the threads, so each must be sorted before it is used.
    pub fn fill(
        store: &Store,
        count: usize,
        tasks: usize,
        scatter: impl Fn(usize, &mut Self) -> Result<()> + Sync,
    ) -> Result<Vec<Spool<T>>> {
        const MIN_BLOCK_BYTES: usize = 1 << 15;
        const CACHED_BYTES: usize = 8 << 20;
        let memory = store.working_bytes() / 4;
        let workers = (memory / (count * MIN_BLOCK_BYTES)).clamp(1, rayon::current_num_threads());
        // Writing to many large buffers in turn would miss the caches with every item.
        let cached_bytes = (CACHED_BYTES / count).max(2 * MIN_BLOCK_BYTES);
        let block_bytes = (memory / (count * workers))
            .min(store.block_bytes())
            .min(cached_bytes);
        // The temporary file has pages of a power of two, and a block should fill its last one.
        let block_bytes = 1 << block_bytes.max(64).ilog2();
        let next_task = AtomicUsize::new(0);
        let work = |_| {
            let writer = |_| SpoolWriter::with_block_bytes(store, block_bytes);
            let mut buckets = Self((0..count).map(writer).collect());
            while let task = next_task.fetch_add(1, Relaxed)
                && task < tasks
            {
                scatter(task, &mut buckets)?;
            }
            buckets.0.into_iter().map(SpoolWriter::finish).collect()
        };
        let parts: Vec<Vec<Spool<T>>> = (0..workers)
            .into_par_iter()
            .map(work)
            .collect::<Result<_>>()?;
        let mut buckets = vec![Spool::default(); count];
        for part in parts {
            for (bucket, spool) in buckets.iter_mut().zip(part) {
                bucket.append(spool);
            }
        }
        Ok(buckets)
    }

    #[inline]
    pub fn get(&mut self, bucket: usize) -> &mut SpoolWriter<T> {
        &mut self.0[bucket]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_heavy_key_is_alone_in_its_range() {
        let ranges = Ranges::cut([2, 2, 9, 1, 3, 1].into_iter(), 4);
        let keys: Vec<_> = (0..ranges.len()).map(|range| ranges.keys(range)).collect();
        assert_eq!(keys, [0..2, 2..3, 3..5, 5..6]);
        assert_eq!([0, 1, 2, 4, 5].map(|key| ranges.find(key)), [0, 0, 1, 2, 3]);
    }
}
