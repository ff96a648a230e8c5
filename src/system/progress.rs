//! Lets a long job report how far it has come.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// How far a job has come. Any of its threads may report that, so reports can be out of order.
///
/// ```
/// use mrs::{PackOptions, Stage};
///
/// let options = PackOptions::new().on_progress(|progress| {
///     if progress.stage == Stage::Checking {
///         eprintln!("nearly done");
///     }
/// });
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Progress {
    /// What the job is doing.
    pub stage: Stage,
    /// The rows that have been read or written, in the stages that do so.
    pub rows: Option<u64>,
    /// About how much of the reading, the packing or the algorithm is done, from 0 to 1, if that is known.
    pub fraction: Option<f64>,
}

/// A step of a job.
///
/// ```
/// assert_eq!(mrs::Stage::Coding.to_string(), "coding");
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Stage {
    /// Reading the rows of the inputs.
    Reading,
    /// Sorting the edges by node.
    Sorting,
    /// Grouping nodes into supernodes, and ordering those. The ultra layout skips this stage.
    Summarizing,
    /// Deriving the lists and coding the sections.
    Coding,
    /// Decoding the result and comparing it with the input.
    Checking,
    /// Writing the rows of a packed file.
    Unpacking,
    /// Running an algorithm on the whole graph.
    Computing,
}

impl fmt::Display for Stage {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&format!("{self:?}").to_lowercase())
    }
}

/// The function that a job reports its progress to, if its caller has given one.
#[derive(Clone, Default)]
pub(crate) struct ProgressCallback(Option<Arc<dyn Fn(Progress) + Send + Sync>>);

impl ProgressCallback {
    pub fn new(report: impl Fn(Progress) + Send + Sync + 'static) -> Self {
        Self(Some(Arc::new(report)))
    }

    pub fn report(&self, stage: Stage, rows: Option<u64>, fraction: Option<f64>) {
        if let Some(report) = &self.0 {
            report(Progress {
                stage,
                rows,
                fraction,
            });
        }
    }

    /// A meter of all the work, which starts with `stage`.
    pub fn meter(&self, stage: Stage) -> Meter<'_> {
        Meter {
            callback: Some(self),
            ..Meter::NONE
        }
        .begin(stage)
    }
}

impl fmt::Debug for ProgressCallback {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("ProgressCallback")
            .finish_non_exhaustive()
    }
}

/// Takes the fraction of some work that is done, and reports it as a fraction of the whole.
#[derive(Clone, Copy)]
pub(crate) struct Meter<'a> {
    callback: Option<&'a ProgressCallback>,
    stage: Stage,
    start: f64,
    length: f64,
}

impl<'a> Meter<'a> {
    pub const NONE: Meter<'static> = Meter {
        callback: None,
        stage: Stage::Sorting,
        start: 0.0,
        length: 1.0,
    };

    /// Reports that this work starts, and that it belongs to `stage`.
    pub fn begin(mut self, stage: Stage) -> Self {
        self.stage = stage;
        self.report(0.0);
        self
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
        if let Some(callback) = self.callback {
            callback.report(self.stage, None, Some(self.start + self.length * fraction));
        }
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
