//! Lets one thread stop the work of others.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use crate::{Error, Result};

/// The flag that long work looks at now and then, if its caller has given one.
#[derive(Clone, Debug, Default)]
pub(crate) struct Cancellation(Option<Arc<AtomicBool>>);

impl Cancellation {
    pub fn on(flag: Arc<AtomicBool>) -> Self {
        Self(Some(flag))
    }

    #[inline]
    pub fn is_requested(&self) -> bool {
        self.0.as_ref().is_some_and(|flag| flag.load(Relaxed))
    }

    #[inline]
    pub fn check(&self) -> Result<()> {
        match self.is_requested() {
            true => Err(Error::Cancelled),
            false => Ok(()),
        }
    }
}
