//! Keeps the pages of a mapped file within a memory budget.
//!
//! A page that has been read stays in the process's resident set, so a scan would end with the
//! whole file there. A thread beside the scan hands the pages back to the system's cache.

use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

use super::MrsFile;
#[cfg(feature = "write")]
use crate::{Budget, Error, Result, spill::Store};

/// No scan decodes more than a few megabytes in this time.
const INTERVAL: Duration = Duration::from_millis(2);

impl MrsFile {
    /// Like [`verify`](Self::verify), with no more of the file in memory than `budget` allows. With
    /// the feature `dump`, it also restores each text of an exact file and checks its SHA-256.
    #[cfg(feature = "write")]
    pub fn verify_within(&self, budget: &Budget) -> Result<()> {
        let store = Store::new(budget)?;
        self.within(&store, || self.verify())?;
        #[cfg(feature = "dump")]
        for file in self.unfiltered().with_node_tables()? {
            crate::table::check_texts(&file, &store)?;
        }
        Ok(())
    }

    /// Runs `work`, which reads this file, with no more of it in memory than `store` allows.
    #[cfg(feature = "write")]
    pub(crate) fn within<T, E: From<Error>>(
        &self,
        store: &Store,
        work: impl FnOnce() -> Result<T, E>,
    ) -> Result<T, E> {
        if let Some(ultra) = self.ultra() {
            self.with_context(ultra.segments(self))?.limit_to(store)?;
        }
        self.with_resident_pages(store.mapped_bytes(), work)
    }

    /// Runs `work`, which reads this file, with no more than `allowed` bytes of it in memory.
    pub(crate) fn with_resident_pages<T>(&self, allowed: usize, work: impl FnOnce() -> T) -> T {
        let source = self.source();
        if source.mapped_bytes() <= allowed {
            return work();
        }
        let (running, stopped) = channel::<()>();
        let watch = move || {
            let mut after_release = mapped_resident_bytes();
            while stopped.recv_timeout(INTERVAL) == Err(RecvTimeoutError::Timeout) {
                let growth = mapped_resident_bytes().zip(after_release);
                if growth.is_none_or(|(now, before)| now.saturating_sub(before) > allowed / 2) {
                    source.release();
                    after_release = mapped_resident_bytes();
                }
            }
            source.release();
        };
        std::thread::scope(|scope| {
            scope.spawn(watch);
            let _running = running;
            work()
        })
    }
}

/// How much of the process's resident set is files, where the system says.
fn mapped_resident_bytes() -> Option<usize> {
    #[cfg(target_os = "linux")]
    {
        let counts = std::fs::read_to_string("/proc/self/statm").ok()?;
        let pages: usize = counts.split(' ').nth(2)?.parse().ok()?;
        Some(pages * rustix::param::page_size())
    }
    #[cfg(not(target_os = "linux"))]
    None
}
