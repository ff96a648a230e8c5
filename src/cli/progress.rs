//! All that goes to stderr: notes, reports, and progress on a terminal.

use std::fmt::Display;
use std::io::{self, IsTerminal, Write};
use std::time::Duration;

use indicatif::{HumanCount, ProgressBar, ProgressStyle};
use mrs::{Escaping, Note, NoteKind, Progress};

/// Prints one line on stderr. An error is ignored, since a closed stderr should not stop the work.
pub fn say(message: impl Display) {
    let _ = writeln!(Escaping::new(io::stderr().lock()), "mrs: {message}");
}

pub struct Reporter {
    is_quiet: bool,
}

impl Reporter {
    pub fn new(is_quiet: bool) -> Self {
        Self { is_quiet }
    }

    pub fn inform(&self, message: impl Display) {
        if !self.is_quiet {
            say(message);
        }
    }

    /// Prints the notes. Warnings and losses are printed even with `-q`, since the user may delete
    /// the dump next.
    pub fn notes(&self, notes: &[Note]) {
        for note in notes {
            match note.kind() {
                NoteKind::Choice | NoteKind::Skipped => self.inform(note),
                _ => say(format_args!("warning: {note}")),
            }
        }
    }

    /// This reporter, or one that shows nothing unless `may_show`.
    pub fn only_if(&self, may_show: bool) -> Self {
        Self::new(self.is_quiet || !may_show)
    }

    /// Runs `work` beside a status line, which is cleared when it ends.
    pub fn during<T>(&self, activity: &'static str, work: impl FnOnce(Status) -> T) -> T {
        let mut bar = ProgressBar::hidden();
        if !self.is_quiet && io::stderr().is_terminal() {
            bar = ProgressBar::new_spinner()
                .with_style(style("{spinner} {elapsed:>3} {prefix} {msg}"))
                .with_prefix(activity);
            bar.enable_steady_tick(Duration::from_millis(120));
        }
        let outcome = work(Status(bar.clone()));
        bar.finish_and_clear();
        outcome
    }
}

fn style(template: &str) -> ProgressStyle {
    ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_spinner())
}

#[derive(Clone)]
pub struct Status(ProgressBar);

impl Status {
    /// A function that shows a job's progress on this status line.
    pub fn follow(&self) -> impl Fn(Progress) + Send + Sync + use<> {
        let status = self.clone();
        move |Progress {
                  stage,
                  rows,
                  fraction,
                  ..
              }| {
            if status.0.is_hidden() {
                return;
            }
            status.activity(stage);
            status.0.set_message(
                rows.map_or(String::new(), |count| format!("{} rows", HumanCount(count))),
            );
            fraction.inspect(|&done| status.fraction(done));
        }
    }

    /// Shows how much of the work is done, from 0 to 1, and the time that is left at this pace.
    fn fraction(&self, done: f64) {
        const STEPS: u64 = 10_000;
        if self.0.length().is_none() {
            self.0.set_length(STEPS);
            let template = "{spinner} {elapsed:>3} {prefix} {percent}%, {eta} left {msg}";
            self.0.set_style(style(template));
        }
        // Threads may report out of order.
        let position = (done.min(1.0) * STEPS as f64) as u64;
        self.0.set_position(position.max(self.0.position()));
    }

    pub fn activity(&self, activity: impl Display) {
        self.0.set_prefix(activity.to_string());
    }
}
