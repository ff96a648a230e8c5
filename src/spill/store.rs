//! Divides a budget, and keeps blocks of data in memory or on disk.

use std::borrow::Cow;
use std::fs::File;
use std::io;
use std::path::PathBuf;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};

use bytemuck::Pod;

use super::allocator;
use super::file::{Extents, TempFile};
use super::{Budget, zeroed_table};
use crate::model::limits::MAX_TEXT_BYTES;
use crate::system::access::private_file;
use crate::system::cancellation::Cancellation;
use crate::{Error, Result};

/// This much is set aside for the program itself, its stacks and its input buffers.
const RESERVED_BYTES: usize = 48 << 20;
/// The rest of a budget is divided in sixteenths. The resident share holds blocks that need not go
/// to disk, and the working share holds the current step's tables and buffers. What they leave is
/// slack for the allocator and for mapped pages.
const RESIDENT_SHARE: usize = 1;
const WORKING_SHARE: usize = 12;
/// With less working memory than this, a job would spill in uselessly small pieces.
const MIN_WORKING_BYTES: usize = 12 << 20;
/// What a block on disk still takes in memory, to say where it is.
const DISK_BLOCK_BYTES: usize = 180;
/// The locations of blocks on disk may take this much of the reserved bytes. Beyond that, they use
/// up the slack.
const RESERVED_FOR_DISK_BLOCKS: usize = 12 << 20;
const SLACK_SHARE: usize = 16 - RESIDENT_SHARE - WORKING_SHARE;

/// The budget of one job, and its temporary file. Clones share them.
#[derive(Clone)]
pub(crate) struct Store(Arc<StoreState>);

struct StoreState {
    budget: Budget,
    working_bytes: usize,
    /// How many more bytes of blocks may stay in memory.
    resident_room: AtomicUsize,
    /// How many blocks are on disk.
    disk_blocks: AtomicUsize,
    /// The most working memory that any step of the job is expected to need.
    expected_bytes: AtomicUsize,
    file: OnceLock<TempFile>,
}

impl Store {
    /// Fails at once if the budget is too small for any job, or its folder cannot be used.
    pub fn new(budget: &Budget) -> Result<Self> {
        let least = budget_for(MIN_WORKING_BYTES);
        if budget.memory.is_some_and(|bytes| bytes < least) {
            return Err(Error::InvalidArgument(format!(
                "no job runs in less than {}M of memory, and large graphs need more; raise --memory",
                least >> 20
            )));
        }
        let store = Self::dividing(budget);
        if budget.memory.is_some() {
            allocator::keep_at_most(store.slack_bytes());
        }
        if budget.temp_dir.is_some() {
            store.file()?;
        }
        Ok(store)
    }

    pub fn of_default_budget() -> Self {
        Self::dividing(&Budget::new())
    }

    fn dividing(budget: &Budget) -> Self {
        let memory = usize::try_from(budget.memory_bytes()).unwrap_or(usize::MAX);
        let sixteenth = memory.saturating_sub(RESERVED_BYTES) / 16;
        let working_bytes = MIN_WORKING_BYTES.max(WORKING_SHARE * sixteenth);
        Self::with_shares(budget.clone(), working_bytes, RESIDENT_SHARE * sixteenth)
    }

    /// A store that keeps everything in memory.
    #[cfg(test)]
    pub fn unlimited() -> Self {
        Self::with_shares(Budget::new(), usize::MAX / 4, usize::MAX / 4)
    }

    /// A store that keeps no block in memory, and makes every buffer tiny.
    #[cfg(test)]
    pub fn tiny() -> Self {
        Self::with_shares(Budget::new(), 1 << 14, 0)
    }

    fn with_shares(budget: Budget, working_bytes: usize, resident_bytes: usize) -> Self {
        Self(Arc::new(StoreState {
            budget,
            working_bytes,
            resident_room: resident_bytes.into(),
            disk_blocks: AtomicUsize::new(0),
            expected_bytes: AtomicUsize::new(0),
            file: OnceLock::new(),
        }))
    }

    /// What the current step of the job may use for its own tables and buffers.
    pub fn working_bytes(&self) -> usize {
        self.0.working_bytes
    }

    /// How many bytes of a mapped file may be in memory beside the working memory.
    pub fn mapped_bytes(&self) -> usize {
        self.working_bytes() / WORKING_SHARE
    }

    fn slack_bytes(&self) -> usize {
        self.working_bytes() / WORKING_SHARE * SLACK_SHARE
    }

    /// The size at which a spool ends a block. A merge holds a block of each of its many runs.
    pub fn block_bytes(&self) -> usize {
        (self.working_bytes() / 1024).clamp(64, 1 << 19)
    }

    /// Fails if the user set the budget, and it does not leave `bytes` of working memory. The error
    /// suggests a budget that is also enough for what the job is [expected](Self::expect) to need.
    pub fn require(&self, bytes: usize, purpose: &'static str) -> Result<()> {
        match self.0.budget.memory {
            Some(budget) if bytes > self.working_bytes() => Err(Error::BudgetTooSmall {
                budget,
                needed: budget_for(bytes.max(self.0.expected_bytes.load(Relaxed))),
                purpose,
            }),
            _ => Ok(()),
        }
    }

    /// Like [`require`](Self::require), for the copies that a row or a preamble of `bytes` has on its
    /// way. A longer one may follow, so the error suggests a budget for the longest that is allowed.
    pub fn require_for_text(&self, bytes: usize, purpose: &'static str) -> Result<()> {
        const COPIES: usize = 10;

        match COPIES * bytes > self.working_bytes() {
            true => self.require((COPIES * MAX_TEXT_BYTES).max(COPIES * bytes), purpose),
            false => Ok(()),
        }
    }

    /// Says that no later step of the job needs more than `bytes` of working memory.
    pub fn expect(&self, bytes: usize) {
        self.0.expected_bytes.store(bytes, Relaxed);
    }

    /// How many tasks of `task_bytes` can run at once while `held_bytes` are in use: at least one.
    pub fn parallel_tasks(&self, held_bytes: usize, task_bytes: usize) -> usize {
        let room = self.working_bytes().saturating_sub(held_bytes);
        (room / task_bytes.max(1)).clamp(1, rayon::current_num_threads())
    }

    /// Runs two steps side by side if the first, which takes `first_bytes`, fits in half of the slack.
    /// Otherwise they run one after the other.
    pub fn join<A: Send, B: Send>(
        &self,
        first_bytes: usize,
        first: impl FnOnce() -> A + Send,
        second: impl FnOnce() -> B + Send,
    ) -> (A, B) {
        match first_bytes <= self.slack_bytes() / 2 {
            true => rayon::join(first, second),
            false => (first(), second()),
        }
    }

    /// Marks the end of a step that has freed much of the working memory.
    pub fn end_step(&self) {
        if self.0.budget.memory.is_some() || self.0.file.get().is_some() {
            allocator::release_free_memory();
        }
    }

    /// Fails if the job has been cancelled. Storing or reading a block checks this too.
    pub fn check_cancelled(&self) -> Result<()> {
        self.cancellation().check()
    }

    pub fn cancellation(&self) -> &Cancellation {
        &self.0.budget.cancellation
    }

    /// Stores `items` as a block: in memory if the resident share has room, and otherwise on disk.
    pub fn put<T: Pod>(&self, items: impl AsRef<[T]> + Into<Vec<T>>) -> Result<Block<T>> {
        self.check_cancelled()?;
        let (len, bytes) = (items.as_ref().len(), size_of_val(items.as_ref()));
        let take_room = |room: usize| room.checked_sub(bytes);
        let location = match self
            .0
            .resident_room
            .fetch_update(Relaxed, Relaxed, take_room)
        {
            Ok(_) => Location::Memory(items.into().into_boxed_slice(), Some(self.clone())),
            Err(_) => self.write(items.as_ref())?,
        };
        Ok(Block {
            len,
            location: Arc::new(location),
        })
    }

    /// Another temporary file, for data that must be mapped.
    pub fn create_file(&self) -> Result<File> {
        private_file(&self.folder()).map_err(|error| self.failure(error))
    }

    /// Names the temporary folder in an error about a file in it.
    pub fn failure(&self, source: io::Error) -> Error {
        Error::TempDir {
            path: self.folder(),
            source,
        }
    }

    fn write<T: Pod>(&self, items: &[T]) -> Result<Location<T>> {
        let slack = self.working_bytes() / WORKING_SHARE * SLACK_SHARE;
        let most_blocks = (RESERVED_FOR_DISK_BLOCKS + slack) / DISK_BLOCK_BYTES;
        if let Some(budget) = self.0.budget.memory
            && self.0.disk_blocks.load(Relaxed) >= most_blocks
        {
            // How much is still to come is unknown. Twice the budget has larger blocks, and more.
            return Err(Error::BudgetTooSmall {
                budget,
                needed: budget.saturating_mul(2),
                purpose: "this much data",
            });
        }
        let written = self.file()?.write(bytemuck::cast_slice(items));
        let extents = written.map_err(|error| self.failure(error))?;
        self.0.disk_blocks.fetch_add(1, Relaxed);
        Ok(Location::Disk(extents, self.clone()))
    }

    fn folder(&self) -> PathBuf {
        let given = self.0.budget.temp_dir.clone();
        given.unwrap_or_else(std::env::temp_dir)
    }

    fn file(&self) -> Result<&TempFile> {
        if let Some(file) = self.0.file.get() {
            return Ok(file);
        }
        let file = TempFile::create(&self.folder()).map_err(|error| self.failure(error))?;
        Ok(self.0.file.get_or_init(|| file))
    }
}

/// The least budget, in whole mebibytes, that leaves `working_bytes`.
fn budget_for(working_bytes: usize) -> u64 {
    let bytes = (working_bytes.div_ceil(WORKING_SHARE) as u64).saturating_mul(16);
    bytes
        .saturating_add(RESERVED_BYTES as u64)
        .next_multiple_of(1 << 20)
}

impl Store {
    /// Says that the job is to pack a graph of this size, for which it now holds `bytes_per_name`.
    /// The graph's shape is not known yet, so the expectation covers the heaviest shard and segment.
    pub fn expect_graph(&self, nodes: u64, relations: u64, bytes_per_name: usize) {
        const HEAVIEST_STEP_BYTES: usize = 320 << 20;

        let names = (nodes + 4 * relations) as usize;
        self.0
            .expected_bytes
            .fetch_max(HEAVIEST_STEP_BYTES + bytes_per_name * names, Relaxed);
    }
}

/// An immutable array. Clones share it, and the last one gives its memory or its pages back.
#[derive(Clone)]
pub(crate) struct Block<T> {
    len: usize,
    location: Arc<Location<T>>,
}

enum Location<T> {
    /// The items, and the store whose resident share they count against, if any.
    Memory(Box<[T]>, Option<Store>),
    Disk(Extents, Store),
}

impl<T: Pod> Block<T> {
    pub fn len(&self) -> usize {
        self.len
    }

    pub fn read(&self) -> Result<Cow<'_, [T]>> {
        match &*self.location {
            Location::Memory(items, store) => {
                store.iter().try_for_each(Store::check_cancelled)?;
                Ok(Cow::Borrowed(items))
            }
            Location::Disk(extents, store) => {
                store.check_cancelled()?;
                let mut items = zeroed_table(self.len);
                let bytes = bytemuck::cast_slice_mut(&mut items);
                let read = store.file()?.read(extents, bytes);
                read.map_err(|error| store.failure(error))?;
                Ok(Cow::Owned(items))
            }
        }
    }

    pub fn to_vec(&self) -> Result<Vec<T>> {
        self.read().map(Cow::into_owned)
    }
}

/// A block that stays in memory outside any budget, for data that is small or was there anyway.
impl<T> From<Vec<T>> for Block<T> {
    fn from(items: Vec<T>) -> Self {
        Self {
            len: items.len(),
            location: Arc::new(Location::Memory(items.into(), None)),
        }
    }
}

impl<T> Drop for Location<T> {
    fn drop(&mut self) {
        match self {
            Self::Memory(items, Some(store)) => {
                let bytes = size_of_val::<[T]>(items);
                store.0.resident_room.fetch_add(bytes, Relaxed);
            }
            Self::Memory(_, None) => {}
            Self::Disk(extents, store) => {
                store.0.disk_blocks.fetch_sub(1, Relaxed);
                if let Some(file) = store.0.file.get() {
                    file.free(extents);
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_given_budget_bounds_the_blocks_on_disk() {
        let nearly_full = |budget| {
            let store = Store::with_shares(budget, 0, 0);
            let most_blocks = RESERVED_FOR_DISK_BLOCKS / DISK_BLOCK_BYTES;
            store.0.disk_blocks.store(most_blocks - 1, Relaxed);
            (store.put([1u8]).unwrap(), store)
        };
        let (last, store) = nearly_full(Budget::new().memory(100));
        let refusal = store.put([2u8]).err();
        assert!(matches!(
            refusal,
            Some(Error::BudgetTooSmall { needed: 200, .. })
        ));
        drop(last);
        assert!(store.put([2u8]).is_ok());

        let (_last, store) = nearly_full(Budget::new());
        assert!(store.put([2u8]).is_ok());
    }
}
