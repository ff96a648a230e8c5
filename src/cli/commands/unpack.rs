//! `mrs unpack`

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use mrs::{Format, UnpackOptions};

use crate::cli::budget::BudgetArgs;
use crate::cli::failure::{Outcome, is_broken_pipe};
use crate::cli::inputs::format_parser;
use crate::cli::streams;

use crate::cli::edges::WhereArgs;
use crate::cli::location::Location;
use crate::cli::progress::Reporter;

#[derive(clap::Args)]
pub struct Args {
    /// An .mrs file, or a folder of them; `-` is stdin
    file: Location,

    /// Write only the rows of this relation; may be repeated
    #[arg(long, value_name = "NAME", allow_negative_numbers = true)]
    relation: Vec<OsString>,
    #[command(flatten)]
    filter: WhereArgs,
    /// Write the node table, or that of this type, and not the rows
    #[arg(long, value_name = "TYPE", conflicts_with = "relation")]
    nodes: Option<Option<OsString>>,

    /// Write each input of an exact file under its own name in this folder
    #[arg(long, value_name = "DIR", conflicts_with_all = ["relation", "conditions", "nodes", "output", "to", "spreadsheet_safe", "verbatim", "sort", "unordered"])]
    files: Option<PathBuf>,

    #[command(flatten)]
    output: OutputArgs,

    #[command(flatten)]
    memory: BudgetArgs,
}

/// Where and how rows are written, for `find` too.
#[derive(clap::Args)]
pub struct OutputArgs {
    /// The file to write: packed if it ends in .mrs, converted if in .csv, .parquet or the like, compressed if in .gz, .zst, .xz or .bz2 [default: stdout]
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

    /// Write such cells as they are, where a conversion to CSV would stop
    #[arg(long, conflicts_with = "spreadsheet_safe")]
    verbatim: bool,
    /// Write the rows in the byte order of their fields
    #[arg(long)]
    sort: bool,

    /// Write the rows in whichever order is quickest
    #[arg(long, conflicts_with = "sort")]
    unordered: bool,
}

pub fn run(args: Args, reporter: &Reporter) -> Outcome {
    if let Some(folder) = &args.files {
        return write_files(&args, folder, reporter);
    }
    let mut options = args
        .filter
        .conditions
        .into_iter()
        .fold(UnpackOptions::new(), UnpackOptions::condition);
    if let Some(node_type) = &args.nodes {
        options = options.node_table(node_type.as_ref().map(|name| name.as_encoded_bytes()));
    }
    for name in &args.relation {
        options = options.relation(name.as_encoded_bytes());
    }
    write(&args.file, options, args.output, &args.memory, reporter)
}

fn write_files(args: &Args, folder: &Path, reporter: &Reporter) -> Outcome {
    let file = args.file.read_file(&args.memory)?;
    let options = UnpackOptions::new()
        .overwrite(args.output.force)
        .budget(args.memory.budget());
    Ok(reporter.during("unpacking", |status| {
        options
            .on_progress(status.follow())
            .write_files(&file, folder)
    })?)
}

/// Writes the rows of `file` that `options` select.
pub fn write(
    file: &Location,
    options: UnpackOptions,
    args: OutputArgs,
    memory: &BudgetArgs,
    reporter: &Reporter,
) -> Outcome {
    let mut options = options
        .spreadsheet_safe(args.spreadsheet_safe)
        .verbatim(args.verbatim)
        .sort(args.sort)
        .overwrite(args.force);
    if args.unordered {
        options = options.ordered(false);
    }
    if let Some(format) = args.to {
        options = options.format(format);
    }

    let output = streams::output(args.output.as_deref().unwrap_or("-".as_ref()));
    let parts = file.read_parts(memory)?;
    let notes = reporter
        .only_if(streams::is_file(&output))
        .during("unpacking", |status| {
            options
                .budget(memory.budget())
                .on_progress(status.follow())
                .write_path(parts, output)
        });
    match notes {
        Err(error) if is_broken_pipe(&error) => {}
        notes => reporter.notes(&notes?),
    }
    Ok(())
}
