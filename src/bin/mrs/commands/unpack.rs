//! `mrs unpack`

use std::ffi::OsString;
use std::path::PathBuf;

use mrs::{Format, MrsFile, Parts, UnpackOptions};

use crate::budget::BudgetArgs;
use crate::failure::{Outcome, is_broken_pipe};
use crate::inputs::{format_parser, is_standard_stream};
use crate::output;
use crate::progress::Reporter;

#[derive(clap::Args)]
pub struct Args {
    /// An .mrs file, or a folder of them
    file: PathBuf,

    /// Write only the rows of this relation; may be repeated
    #[arg(long, value_name = "NAME", allow_negative_numbers = true)]
    relation: Vec<OsString>,

    #[command(flatten)]
    output: OutputArgs,

    #[command(flatten)]
    memory: BudgetArgs,
}

/// Where and how rows are written, for `find` too.
#[derive(clap::Args)]
pub struct OutputArgs {
    /// The file to write: packed if it ends in .mrs, Parquet if in .parquet, compressed if in .gz, .zst, .xz or .bz2 [default: stdout]
    #[arg(short, long, value_name = "DUMP")]
    output: Option<PathBuf>,

    /// Overwrite the output if it exists
    #[arg(short, long)]
    force: bool,

    /// Convert to this format [default: the format that was packed]
    #[arg(long, value_name = "FORMAT", value_parser = format_parser())]
    to: Option<Format>,

    /// Put ' before cells that a spreadsheet would run as formulas; implies --to csv
    #[arg(long)]
    spreadsheet_safe: bool,

    /// Write the rows in the byte order of their fields
    #[arg(long)]
    sort: bool,
}

pub fn run(args: Args, reporter: &Reporter) -> Outcome {
    let mut options = UnpackOptions::new();
    for name in &args.relation {
        options = options.relation(name.as_encoded_bytes());
    }
    write(
        &crate::parts::open(&args.file)?,
        options,
        args.output,
        &args.memory,
        reporter,
    )
}

/// Writes the rows of `parts` that `options` select.
pub fn write(
    parts: &Parts,
    options: UnpackOptions,
    args: OutputArgs,
    memory: &BudgetArgs,
    reporter: &Reporter,
) -> Outcome {
    let mut options = options
        .spreadsheet_safe(args.spreadsheet_safe)
        .sort(args.sort)
        .overwrite(args.force);
    if let Some(format) = args.to {
        options = options.format(format);
    }

    let path = args.output.filter(|path| !is_standard_stream(path));
    let options = options.budget(match &path {
        Some(path) => memory.budget().temp_dir_beside(path),
        None => memory.budget(),
    });
    match &path {
        Some(path) => output::prepare(path, parts.files().iter().filter_map(MrsFile::path))?,
        None if args.to == Some(Format::Parquet) => output::refuse_terminal("Parquet")?,
        None => {}
    }
    let write = |options: UnpackOptions| match &path {
        Some(path) => options.write_path(parts, path),
        None => options.write(parts, crate::terminal::stdout()),
    };
    // A status line is shown only if the rows go to a file. Rows that reach the terminal, even
    // through a pager, would garble it.
    let notes = if path.is_some() || output::is_stdout_a_file() {
        reporter.during("unpacking", |status| {
            write(options.on_progress(move |rows| status.rows(rows)))
        })
    } else {
        write(options)
    };
    match notes {
        Err(error) if is_broken_pipe(&error) => {}
        notes => reporter.notes(&notes?),
    }
    Ok(())
}
