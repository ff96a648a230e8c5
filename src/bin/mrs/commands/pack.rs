//! `mrs pack`

use std::io;
use std::path::{Path, PathBuf};

use indicatif::HumanCount;
use mrs::{DumpRows, Info, Input, Layout, OutputFile, PackOptions, RowTable, Stage};

use crate::failure::{Failure, Outcome, is_broken_pipe};
use crate::inputs::{self, DirectionArgs, DumpArgs, is_standard_stream};
use crate::output;
use crate::progress::{Reporter, say};
use crate::summarizing::SummaryArgs;

#[derive(clap::Args)]
pub struct Args {
    /// Edge or adjacency lists, RDF, Matrix Market, DIMACS, Parquet or .mrs files, or folders of them; `-` is stdin
    #[arg(value_name = "DUMP", default_value = "-")]
    dumps: Vec<PathBuf>,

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

    #[command(flatten)]
    direction: DirectionArgs,

    /// Leave out one matching row for each row of DUMP, which may be packed; may be repeated
    #[arg(long, value_name = "DUMP")]
    remove: Vec<PathBuf>,

    /// Write bad rows to REJECTS and go on
    #[arg(long, value_name = "REJECTS")]
    skip_bad_rows: Option<PathBuf>,

    #[command(flatten)]
    summary: SummaryArgs,

    #[command(flatten)]
    reading: DumpArgs,
}

pub fn run(args: Args, reporter: &Reporter) -> Outcome {
    let (path, summary) = (output_path(&args)?, args.summary.options()?);
    let layout = layout(&args)?;
    let files = inputs::files(&args.dumps)?;
    let unwanted = inputs::files(&args.remove)?;
    let has_stdin = |paths: &[PathBuf]| paths.iter().any(|path| is_standard_stream(path));
    if has_stdin(&files) && has_stdin(&unwanted) {
        return Err(Failure::Usage(
            "stdin cannot give both the rows and those to remove".into(),
        ));
    }
    let inputs = || files.iter().chain(&unwanted).chain(&args.reading.nodes);
    if is_standard_stream(&path) {
        output::refuse_terminal("an .mrs file")?;
    } else {
        output::prepare(&path, inputs())?;
        OutputFile::check_writable(&path, args.force)?;
    }
    let access = output::access(inputs());
    let mut rejects = None;
    if let Some(rejects_path) = &args.skip_bad_rows {
        output::prepare(rejects_path, inputs())?;
        output::refuse_same(rejects_path, &path)?;
        rejects = Some(OutputFile::create_for(access, rejects_path, args.force)?);
    }

    let dump = read(&args, &path, rejects.as_mut(), reporter)?;
    reporter.notes(&dump.notes);
    let rows = remove(&args, dump.rows, reporter)?;
    let options = PackOptions::new().summary(summary).layout(layout);
    let create = || OutputFile::create_for(access, &path, args.force);
    let create = (!is_standard_stream(&path)).then_some(create);
    let info = pack(options, &rows, create, reporter)?;
    rejects.map(OutputFile::commit).transpose()?;
    reporter.inform(report(&files, &path, &info));
    if info.layout == Layout::Default && is_larger_than_compressed(&files, &info) {
        reporter.inform("that is more than the compressed input, since it allows lookups in place; --archive and --ultra are smaller");
    } else if args.ultra && info.layout != Layout::Ultra {
        reporter.inform("the file is an archive, since --ultra would not have made it smaller");
    }
    Ok(())
}

fn output_path(args: &Args) -> Outcome<PathBuf> {
    match (&args.output, &args.dumps[..]) {
        (Some(path), _) => Ok(path.clone()),
        (None, [dump]) if is_standard_stream(dump) => Ok(dump.clone()),
        (None, [dump]) if dump.file_name().is_none() => Err(Failure::Usage(
            "the folder has no name for the output to take; give -o".into(),
        )),
        (None, [dump]) => {
            let mut name = Input::from(dump).stem().as_os_str().to_owned();
            name.push(".mrs");
            Ok(dump.with_file_name(name))
        }
        (None, _) => Err(Failure::Usage(
            "several dumps go into one file; name it with -o".into(),
        )),
    }
}

fn layout(args: &Args) -> Outcome<Layout> {
    match (args.ultra, args.archive) {
        (true, _) if args.summary.asks_for_summary() => Err(Failure::Usage(
            "--ultra stores no summary; leave out --algorithm and -k, or use --archive".into(),
        )),
        (true, _) => Ok(Layout::Ultra),
        (false, true) => Ok(Layout::Archive),
        (false, false) => Ok(Layout::Default),
    }
}

fn read(
    args: &Args,
    output: &Path,
    rejects: Option<&mut OutputFile>,
    reporter: &Reporter,
) -> Outcome<DumpRows> {
    let orientation = args.direction.orientation();
    let mut options = args.reading.options().orientation(orientation);
    if !is_standard_stream(output) {
        options = options.budget(args.reading.memory.budget().temp_dir_beside(output));
    }
    let dumps = args.reading.open(&args.dumps)?;
    Ok(reporter.during("reading", |status| {
        let options = status.follow(options);
        match rejects {
            Some(rejects) => options.read_rows_with_rejects(dumps, rejects),
            None => options.read_rows(dumps),
        }
    })?)
}

/// `rows`, less those of the dumps that `--remove` names.
fn remove(args: &Args, rows: RowTable, reporter: &Reporter) -> Outcome<RowTable> {
    if args.remove.is_empty() {
        return Ok(rows);
    }
    let dumps = args.reading.open(&args.remove)?;
    let options = args
        .reading
        .options()
        .orientation(args.direction.orientation());
    let (notes, removal) = reporter.during("removing", |_| -> mrs::Result<_> {
        let unwanted = options.like_rows(&rows).read_rows(dumps)?;
        Ok((unwanted.notes, rows.without(&unwanted.rows)?))
    })?;
    reporter.notes(&notes);
    reporter.inform(format_args!("removed {}", counted(removal.removed, "row")));
    if removal.unmatched > 0 {
        let unmatched = counted(removal.unmatched, "row");
        say(format_args!("warning: {unmatched} to remove had no match"));
    }
    Ok(removal.rows)
}

/// Packs into the file that `create` starts, or without one to stdout.
fn pack(
    options: PackOptions,
    rows: &RowTable,
    create: Option<impl FnOnce() -> mrs::Result<OutputFile>>,
    reporter: &Reporter,
) -> Outcome<Info> {
    reporter.during("packing", |status| {
        let stage_status = status.clone();
        let options = options
            .on_fraction_done(move |done| status.fraction(done))
            .on_stage(move |stage| {
                stage_status.activity(match stage {
                    Stage::Sorting => "sorting",
                    Stage::Summarizing => "summarizing",
                    Stage::Checking => "checking",
                    _ => "coding",
                })
            });
        match create {
            Some(create) => Ok(options.pack_rows_into(rows, create)?),
            None => options
                .pack_rows_to(rows, io::stdout())
                .map_err(|error| match error {
                    // A closed pipe gets no message, but the status must be a failure, since a
                    // script may delete the dump next.
                    error if is_broken_pipe(&error) => Failure::Reported,
                    error => error.into(),
                }),
        }
    })
}

fn is_larger_than_compressed(dumps: &[PathBuf], info: &Info) -> bool {
    let sizes = dumps.iter().map(|dump| Input::from(dump).compressed_size());
    sizes
        .sum::<Option<u64>>()
        .is_some_and(|size| info.bytes > size)
}

fn report(dumps: &[PathBuf], path: &Path, info: &Info) -> String {
    let size = |dump: &PathBuf| Some(dump.metadata().ok().filter(|dump| dump.is_file())?.len());
    let before = dumps.iter().map(size).sum::<Option<u64>>();
    let summary = match info.layout {
        Layout::Ultra => String::new(),
        _ => format!(
            "; the summary's relative size is {:.3}",
            info.relative_size()
        ),
    };
    let name = if is_standard_stream(path) {
        Path::new("stdout")
    } else {
        path
    };
    let edge = if info.directed {
        "edge"
    } else {
        "undirected edge"
    };
    format!(
        "{}: {}, {}, {}, {}; {}{} ({:.2} bits per edge){summary}",
        name.display(),
        counted(info.rows, "row"),
        counted(info.edges, edge),
        counted(info.nodes, "node"),
        counted(info.relations, "relation"),
        before.map_or(String::new(), |bytes| format!("{} -> ", HumanCount(bytes))),
        counted(info.bytes, "byte"),
        info.bits_per_edge(),
    )
}

fn counted(count: u64, noun: &str) -> String {
    let ending = if count == 1 { "" } else { "s" };
    format!("{} {noun}{ending}", HumanCount(count))
}
