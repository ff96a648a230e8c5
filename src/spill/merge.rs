//! Merges sorted runs of records.

use std::cmp::Ordering;
use std::ops::Range;

use super::spool::split_record;
use super::{Block, Spool};
use crate::Result;

/// A run that is being read. Its blocks are freed as it goes.
struct RunReader {
    index: usize,
    blocks: std::vec::IntoIter<Block<u8>>,
    block: Vec<u8>,
    record: Range<usize>,
}

impl RunReader {
    #[inline]
    fn record(&self) -> &[u8] {
        &self.block[self.record.clone()]
    }

    /// Moves to the next record, and returns whether there is one.
    #[inline]
    fn advance(&mut self) -> Result<bool> {
        loop {
            if let Some((record, rest)) = split_record(&self.block[self.record.end..]) {
                let end = self.block.len() - rest.len();
                self.record = end - record.len()..end;
                return Ok(true);
            }
            let Some(block) = self.blocks.next() else {
                return Ok(false);
            };
            (self.block, self.record) = (block.to_vec()?, 0..0);
        }
    }
}

/// The records of several runs, in the order of `compare`, by which each run must be sorted.
pub(crate) struct Merge<C> {
    /// A binary heap, with the least record first.
    heap: Vec<RunReader>,
    compare: C,
    has_started: bool,
}

impl<C: Fn(&[u8], &[u8]) -> Ordering> Merge<C> {
    /// The runs must have been written with `push_record`.
    pub fn new(runs: impl IntoIterator<Item = Spool<u8>>, compare: C) -> Result<Self> {
        let mut heap = Vec::new();
        for (index, spool) in runs.into_iter().enumerate() {
            let mut run = RunReader {
                index,
                blocks: spool.into_iter(),
                block: Vec::new(),
                record: 0..0,
            };
            if run.advance()? {
                heap.push(run);
            }
        }
        heap.sort_by(|left, right| compare(left.record(), right.record()));
        Ok(Self {
            heap,
            compare,
            has_started: false,
        })
    }

    /// The next record, and the index of the run that it comes from.
    #[inline]
    pub fn next(&mut self) -> Result<Option<(usize, &[u8])>> {
        if std::mem::replace(&mut self.has_started, true) && !self.heap.is_empty() {
            if !self.heap[0].advance()? {
                self.heap.swap_remove(0);
            }
            self.sift_down();
        }
        Ok(self.heap.first().map(|run| (run.index, run.record())))
    }

    #[inline]
    fn sift_down(&mut self) {
        let mut parent = 0;
        while 2 * parent + 1 < self.heap.len() {
            let is_less = |left: usize, right: usize| {
                (self.compare)(self.heap[left].record(), self.heap[right].record()).is_lt()
            };
            let mut child = 2 * parent + 1;
            child += usize::from(child + 1 < self.heap.len() && is_less(child + 1, child));
            if !is_less(child, parent) {
                return;
            }
            self.heap.swap(parent, child);
            parent = child;
        }
    }
}
