//! `mrs verify`

use std::io;

use mrs::{Dump, NoteKind};

use crate::cli::failure::{Failure, Outcome};
use crate::cli::inputs::DumpArgs;
use crate::cli::location::{self, Location};
use crate::cli::progress::Reporter;

#[derive(clap::Args)]
pub struct Args {
    /// An .mrs file, or without --against a folder of them; `-` is stdin
    file: Location,

    /// Also check that it holds exactly the rows of these dumps; `-` is stdin
    #[arg(long, value_name = "DUMP", num_args = 1..)]
    against: Vec<Location>,

    /// Pass only if it gives back the same bytes, or for Parquet an equal table
    #[arg(long, requires = "against", conflicts_with = "ignore_bad_rows")]
    exact: bool,

    /// Skip the dumps' bad rows, as `pack --skip-bad-rows` did
    #[arg(long, requires = "against")]
    ignore_bad_rows: bool,

    #[command(flatten)]
    reading: DumpArgs,
}

pub fn run(args: Args, reporter: &Reporter) -> Outcome {
    let (name, budget) = (args.file.display(), args.reading.memory.budget());
    let parts = args.file.read_parts(&args.reading.memory)?;
    if !args.against.is_empty() && args.file.is_dir() {
        return Err(Failure::Other(format!(
            "{name} is a folder; name one .mrs file in it, or compare them all with `mrs diff`"
        )));
    }
    reporter.during("checking", |_| {
        parts
            .iter()
            .try_for_each(|file| file?.verify_within(&budget))
    })?;
    let Some(file) = parts
        .iter()
        .next()
        .filter(|_| !args.against.is_empty())
        .transpose()?
    else {
        reporter.inform(format_args!("{name} is intact"));
        return Ok(());
    };
    let mut dump = read(&args, &file, reporter)?;
    dump.notes
        .retain(|note| matches!(note.kind(), NoteKind::NotKept | NoteKind::Skipped));
    reporter.notes(&dump.notes);
    if let Some(difference) = reporter.during("comparing", |_| file.difference(&dump.graph))? {
        return Err(Failure::Other(format!(
            "{name} does not hold exactly those rows: {difference}; do not delete the dumps, \
             and check that they are read with the options that `pack` had"
        )));
    }
    let verdict = match reporter.during("comparing", |_| file.exact_difference(&dump.graph))? {
        None => "gives back those inputs as they are",
        Some(difference) if args.exact => {
            return Err(Failure::Other(format!(
                "{name} holds those rows, but does not give back those inputs: {difference}; do not delete them"
            )));
        }
        Some(_) => match reporter.during("comparing", |_| file.has_order_of(&dump.graph))? {
            Some(true) => "holds exactly those rows in the same order, but not the same bytes",
            Some(false) => "holds exactly those rows, but in another order",
            None => "holds exactly those rows; their order was not kept",
        },
    };
    reporter.inform(format_args!("{name} is intact, and {verdict}"));
    Ok(())
}

fn read(args: &Args, file: &mrs::MrsFile, reporter: &Reporter) -> Outcome<Dump> {
    let dumps = location::inputs(&args.against, &args.reading.memory)?;
    Ok(reporter.during("reading", |status| {
        let options = args
            .reading
            .options()
            .like(file)
            .on_progress(status.follow());
        if args.ignore_bad_rows {
            options.read_skipping_bad_rows(dumps, io::sink())
        } else {
            options.read(dumps)
        }
    })?)
}
