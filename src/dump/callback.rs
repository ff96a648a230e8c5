//! An optional callback that reports progress.

use std::fmt;
use std::sync::Arc;

/// A function that is given a number of rows, or another measure of the work so far.
#[derive(Clone, Default)]
pub(super) struct Callback<T = u64>(Option<Arc<dyn Fn(T) + Send + Sync>>);

impl<T> Callback<T> {
    pub fn new(report: impl Fn(T) + Send + Sync + 'static) -> Self {
        Self(Some(Arc::new(report)))
    }

    pub fn report(&self, done: T) {
        if let Some(report) = &self.0 {
            report(done);
        }
    }
}

impl<T> fmt::Debug for Callback<T> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Progress").finish_non_exhaustive()
    }
}
