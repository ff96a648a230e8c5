//! `mrs diff`

use std::path::PathBuf;

use crate::failure::{Failure, Outcome, is_broken_pipe};
use crate::inputs::{DirectionArgs, DumpArgs};
use crate::progress::Reporter;
use crate::streams;

#[derive(clap::Args)]
pub struct Args {
    /// The old rows: an .mrs file, a dump or a folder; `-` is stdin
    old: PathBuf,

    /// The new rows, in any of the same forms
    new: PathBuf,

    #[command(flatten)]
    direction: DirectionArgs,

    #[command(flatten)]
    reading: DumpArgs,
}

/// As for `diff`, the exit status is 1 if the inputs differ, and 2 for any trouble.
pub fn run(args: Args, reporter: &Reporter) -> Outcome {
    match differ(args, reporter) {
        Ok(false) => Ok(()),
        Ok(true) => Err(Failure::Reported),
        Err(failure) => Err(Failure::Trouble(failure.into())),
    }
}

fn differ(args: Args, reporter: &Reporter) -> Outcome<bool> {
    let options = args.reading.options();
    let options = options.orientation(args.direction.orientation());
    let diff = reporter.during("reading", |status| {
        options
            .on_progress(status.follow())
            .diff(streams::input(&args.old), streams::input(&args.new))
    })?;
    reporter.notes(diff.notes());
    let reporter = reporter.only_if(streams::is_file(&mrs::Output::Stdout));
    let counts = reporter.during("comparing", |_| diff.write(streams::stdout()));
    match counts {
        // Only differences are written, so a closed pipe means that there was one.
        Err(error) if is_broken_pipe(&error) => Ok(true),
        counts => Ok(counts? != mrs::DiffCounts::default()),
    }
}
