//! Lets a long step report how far it has come, without knowing what it is a part of.

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// Takes the fraction of some work that is done, and reports it as a fraction of the whole.
#[derive(Clone, Copy)]
pub(crate) struct Meter<'a> {
    report: &'a (dyn Fn(f64) + Sync),
    start: f64,
    length: f64,
}

impl<'a> Meter<'a> {
    pub const NONE: Meter<'static> = Meter::new(&|_| {});

    pub const fn new(report: &'a (dyn Fn(f64) + Sync)) -> Self {
        Self {
            report,
            start: 0.0,
            length: 1.0,
        }
    }

    /// The meter of the part of this work that takes up `span` of it.
    pub fn part(self, span: Range<f64>) -> Self {
        Self {
            start: self.start + self.length * span.start,
            length: self.length * (span.end - span.start),
            ..self
        }
    }

    pub fn report(self, fraction: f64) {
        (self.report)(self.start + self.length * fraction);
    }

    /// A counter for work of `total` like steps, which any thread may advance.
    pub fn steps(self, total: usize) -> Steps<'a> {
        Steps {
            meter: self,
            total,
            done: AtomicUsize::new(0),
        }
    }
}

pub(crate) struct Steps<'a> {
    meter: Meter<'a>,
    total: usize,
    done: AtomicUsize,
}

impl Steps<'_> {
    pub fn advance(&self) {
        let done = self.done.fetch_add(1, Relaxed) + 1;
        self.meter.report(done as f64 / self.total.max(done) as f64);
    }
}
