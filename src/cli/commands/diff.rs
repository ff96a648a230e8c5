//! `mrs diff`

use crate::cli::failure::{Failure, Outcome, is_broken_pipe};
use crate::cli::inputs::{DirectionArgs, DumpArgs};
use crate::cli::location::Location;
use crate::cli::progress::Reporter;
use crate::cli::streams;

#[derive(clap::Args)]
pub struct Args {
    /// The old rows: an .mrs file, a dump or a folder; `-` is stdin
    old: Location,

    /// The new rows, in any of the same forms
    new: Location,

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
        options.on_progress(status.follow()).diff(
            args.old.input(&args.reading.memory)?,
            args.new.input(&args.reading.memory)?,
        )
    })?;
    reporter.notes(diff.notes());
    let reporter = reporter.only_if(streams::is_file(&mrs::Output::Stdout));
    let counts = reporter.during("comparing", |_| diff.write(streams::stdout()));
    match counts {
        // Only differences are written, so a closed pipe means that there was one.
        Err(error) if is_broken_pipe(&error) => Ok(true),
        counts => Ok(counts? != mrs::DiffCounts::default() || diff.node_tables_differ()),
    }
}
