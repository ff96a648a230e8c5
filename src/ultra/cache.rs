//! A cache of decoded segments that threads share.

use std::collections::VecDeque;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

/// A least-recently-used cache of the items `0..count`, in which waiting threads prefetch.
///
/// A segment takes seconds to decode, and all threads of a scan ask for the same one at about the
/// same time. So a thread that finds its item in progress makes one of the next items meanwhile.
pub(super) struct PrefetchCache<T> {
    count: usize,
    state: Mutex<CacheState<T>>,
    changed: Condvar,
}

struct CacheState<T> {
    /// The items with their indices. The most recently used is at the back.
    items: VecDeque<(usize, T)>,
    in_progress: Vec<usize>,
    /// How many items may be made at once. The cache keeps one more than that.
    max_in_progress: usize,
    keeps_all: bool,
}

impl<T: Clone> PrefetchCache<T> {
    pub fn new(count: usize, max_in_progress: usize) -> Self {
        let state = CacheState {
            items: VecDeque::new(),
            in_progress: Vec::new(),
            max_in_progress,
            keeps_all: false,
        };
        Self {
            count,
            state: Mutex::new(state),
            changed: Condvar::new(),
        }
    }

    #[cfg(feature = "write")]
    pub fn set_max_in_progress(&self, max_in_progress: usize) {
        self.lock().max_in_progress = max_in_progress;
    }

    /// Stops evicting items.
    pub fn keep_all(&self) {
        self.lock().keeps_all = true;
    }

    /// Returns the item at `index`. `make` may be called for it, and for items after it. A failure is not kept.
    pub fn get<E>(&self, index: usize, make: impl Fn(usize) -> Result<T, E>) -> Result<T, E> {
        let mut state = self.lock();
        loop {
            if let Some(item) = state.find(index) {
                return Ok(item);
            }
            let Some(next) = state.next_to_make(index, self.count) else {
                state = self
                    .changed
                    .wait(state)
                    .unwrap_or_else(PoisonError::into_inner);
                continue;
            };
            state.in_progress.push(next);
            drop(state);
            let item = make(next);
            state = self.lock();
            state.in_progress.retain(|&other| other != next);
            self.changed.notify_all();
            state.insert(next, item?);
        }
    }

    fn lock(&self) -> MutexGuard<'_, CacheState<T>> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl<T: Clone> CacheState<T> {
    fn position(&self, index: usize) -> Option<usize> {
        self.items.iter().rposition(|&(other, _)| other == index)
    }

    /// Returns an item if it is cached, and makes it the most recently used.
    fn find(&mut self, index: usize) -> Option<T> {
        let (_, item) = self.items.remove(self.position(index)?)?;
        self.items.push_back((index, item.clone()));
        Some(item)
    }

    /// The item that a thread which wants `index` should make, or `None` if it should wait.
    fn next_to_make(&self, index: usize, count: usize) -> Option<usize> {
        let is_missing =
            |next: &usize| !self.in_progress.contains(next) && self.position(*next).is_none();
        let next = (index..count).take(self.max_in_progress).find(is_missing);
        next.filter(|_| self.in_progress.len() < self.max_in_progress)
    }

    fn insert(&mut self, index: usize, item: T) {
        self.items.push_back((index, item));
        while !self.keeps_all && self.items.len() > self.max_in_progress + 1 {
            self.items.pop_front();
        }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Barrier;

    use super::*;

    #[test]
    fn threads_that_want_one_item_make_it_and_the_next_ones_side_by_side() {
        let (cache, made, all_started) = (
            PrefetchCache::new(10, 3),
            Mutex::new(Vec::new()),
            Barrier::new(3),
        );
        let make = |index| {
            all_started.wait();
            made.lock().unwrap().push(index);
            Ok::<_, ()>(index)
        };
        std::thread::scope(|scope| {
            for _ in 0..3 {
                scope.spawn(|| assert_eq!(cache.get(4, make), Ok(4)));
            }
        });
        let mut made = made.into_inner().unwrap();
        made.sort_unstable();
        assert_eq!(made, [4, 5, 6]);
        assert_eq!(cache.get(6, |_| Err(())), Ok(6));
    }

    #[test]
    fn only_the_last_used_items_stay_unless_all_are_kept() {
        let cache = PrefetchCache::new(10, 1);
        let is_made = |index| {
            let is_made = std::cell::Cell::new(false);
            assert_eq!(
                cache.get(index, |_| Ok::<_, ()>(is_made.replace(true))),
                Ok(false)
            );
            is_made.get()
        };
        assert_eq!(
            [0, 1, 0, 2, 0, 1].map(is_made),
            [true, true, false, true, false, true]
        );
        cache.keep_all();
        assert_eq!([2, 3, 0, 1].map(is_made), [true, true, false, false]);
    }
}
