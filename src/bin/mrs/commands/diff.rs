//! `mrs diff`

use std::path::PathBuf;

use crate::failure::{Failure, Outcome, is_broken_pipe};
use crate::inputs::{DirectionArgs, DumpArgs, is_standard_stream};
use crate::progress::Reporter;
use crate::{output, terminal};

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
    if is_standard_stream(&args.old) && is_standard_stream(&args.new) {
        return Err(Failure::Usage("only one side can be stdin".into()));
    }
    let (old, new) = (
        args.reading.open_one(&args.old)?,
        args.reading.open_one(&args.new)?,
    );
    let options = args.reading.options();
    let options = options.orientation(args.direction.orientation());
    let diff = reporter.during("reading", |status| {
        let options = options.on_progress(move |rows| status.rows(rows));
        options.diff(old, new)
    })?;
    reporter.notes(diff.notes());
    // A status line is shown only if the rows go to a file. Rows that reach the terminal, even
    // through a pager, would garble it.
    let counts = match output::is_stdout_a_file() {
        true => reporter.during("comparing", |_| diff.write(terminal::stdout())),
        false => diff.write(terminal::stdout()),
    };
    match counts {
        // Only differences are written, so a closed pipe means that there was one.
        Err(error) if is_broken_pipe(&error) => Ok(true),
        counts => Ok(counts? != mrs::DiffCounts::default()),
    }
}
