//! `mrs pack`

use std::path::{Path, PathBuf};

use indicatif::HumanCount;
use mrs::{Input, Layout, PackJob, PackOptions, PackReport};

use crate::cli::failure::{Failure, Outcome, is_broken_pipe};
use crate::cli::inputs::{DirectionArgs, DumpArgs};
use crate::cli::streams::{self, is_standard_stream};

use crate::cli::location::{self, Location};
use crate::cli::progress::Reporter;
use crate::cli::summarizing::SummaryArgs;

#[derive(clap::Args)]
pub struct Args {
    /// Edge or adjacency lists, RDF, Matrix Market, DIMACS, JSON Lines, Parquet or .mrs files, or folders or archives of them; `-` is stdin
    #[arg(value_name = "DUMP", default_value = "-")]
    dumps: Vec<Location>,

    /// The file to write; `-` is stdout [default: x.mrs for x.tsv.gz, stdout for stdin]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,

    /// Overwrite outputs that exist
    #[arg(short, long)]
    force: bool,

    /// Store each edge once: a smaller file, but lookups scan it
    #[arg(long)]
    archive: bool,

    /// Code the edges with a predictive model: the smallest file, but slow to pack and to read, and without a summary
    #[arg(long, conflicts_with = "archive")]
    ultra: bool,

    /// Keep only the rows, and neither their order nor the layout of the text: a smaller file
    #[arg(long)]
    unordered: bool,

    #[command(flatten)]
    direction: DirectionArgs,

    /// Leave out one matching row for each row of DUMP, which may be packed; may be repeated
    #[arg(long, value_name = "DUMP")]
    remove: Vec<Location>,

    /// Write bad rows to REJECTS and go on
    #[arg(long, value_name = "REJECTS")]
    skip_bad_rows: Option<PathBuf>,

    #[command(flatten)]
    summary: SummaryArgs,

    #[command(flatten)]
    reading: DumpArgs,
}

pub fn run(args: Args, reporter: &Reporter) -> Outcome {
    let output = streams::output(&output_path(&args)?);
    let layout = match (args.ultra, args.archive) {
        (true, _) => Layout::Ultra,
        (false, true) => Layout::Archive,
        (false, false) => Layout::Default,
    };
    let packing = PackOptions::new()
        .summary(args.summary.options()?)
        .layout(layout)
        .overwrite(args.force);
    let reading = args
        .reading
        .options()
        .ordered(!args.unordered)
        .orientation(args.direction.orientation());
    let mut job = PackJob::new(
        location::inputs(&args.dumps, &args.reading.memory)?,
        output.clone(),
    )
    .remove(location::inputs(&args.remove, &args.reading.memory)?);
    if let Some(rejects) = &args.skip_bad_rows {
        job = job.skip_bad_rows(rejects);
    }

    let prepared = reporter.during("reading", |status| {
        job.reading(reading.on_progress(status.follow()))
            .packing(packing)
            .read()
    })?;
    reporter.notes(prepared.notes());
    let report = match reporter.during("packing", |status| {
        prepared.on_progress(status.follow()).pack()
    }) {
        // A closed pipe gets no message, but the status must be a failure, since a script may
        // delete the dump next.
        Err(error) if is_broken_pipe(&error) => return Err(Failure::Reported),
        report => report?,
    };

    reporter.inform(describe(&report, output.name()));
    let is_larger = report.is_input_compressed && report.input_bytes < Some(report.info.bytes);
    if report.info.layout == Layout::Default && is_larger {
        reporter.inform("that is more than the compressed input, since it allows lookups in place; --archive and --ultra are smaller");
    } else if args.ultra && report.info.layout != Layout::Ultra {
        reporter.inform("the file is an archive, since --ultra would not have made it smaller");
    }
    Ok(())
}

fn output_path(args: &Args) -> Outcome<PathBuf> {
    match (&args.output, &args.dumps[..]) {
        (Some(path), _) => Ok(path.clone()),
        (None, [dump]) if is_standard_stream(dump) => Ok(dump.to_path_buf()),
        (None, [dump]) if dump.is_url() => Err(Failure::Usage(
            "a URL has no folder for the output; give -o".into(),
        )),
        (None, [dump]) if dump.file_name().is_none() => Err(Failure::Usage(
            "the folder has no name for the output to take; give -o".into(),
        )),
        (None, [dump]) => {
            let mut name = Input::from(&**dump).stem().as_os_str().to_owned();
            name.push(".mrs");
            Ok(dump.with_file_name(name))
        }
        (None, _) => Err(Failure::Usage(
            "several dumps go into one file; name it with -o".into(),
        )),
    }
}

fn describe(
    PackReport {
        info, input_bytes, ..
    }: &PackReport,
    name: &Path,
) -> String {
    let summary = match info.layout {
        Layout::Ultra => String::new(),
        _ => format!(
            "; the summary's relative size is {:.3}",
            info.relative_size()
        ),
    };

    let is_of_order = |&&(name, _): &&(&str, u64)| name == "row-order";
    let order = match info.sections.iter().find(is_of_order) {
        Some(&(_, bytes)) if 10 * bytes > info.bytes => format!(
            "; the order of the rows takes {}%, which --unordered saves",
            100 * bytes / info.bytes
        ),
        _ => String::new(),
    };
    let edge = if info.directed {
        "edge"
    } else {
        "undirected edge"
    };
    format!(
        "{}: {}, {}, {}, {}; {}{} ({:.2} bits per edge){summary}{order}",
        name.display(),
        counted(info.rows, "row"),
        counted(info.edges, edge),
        counted(info.nodes, "node"),
        counted(info.relations, "relation"),
        input_bytes.map_or(String::new(), |bytes| format!("{} -> ", HumanCount(bytes))),
        counted(info.bytes, "byte"),
        info.bits_per_edge(),
    )
}

fn counted(count: u64, noun: &str) -> String {
    let ending = if count == 1 { "" } else { "s" };
    format!("{} {noun}{ending}", HumanCount(count))
}
