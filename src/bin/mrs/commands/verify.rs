//! `mrs verify`

use std::io;
use std::path::PathBuf;

use mrs::{Dump, MrsFile, NoteKind};

use crate::failure::{Failure, Outcome};
use crate::inputs::{self, DumpArgs};
use crate::progress::Reporter;

#[derive(clap::Args)]
pub struct Args {
    /// An .mrs file
    file: PathBuf,

    /// Also check that it holds exactly the rows of these dumps; `-` is stdin
    #[arg(long, value_name = "DUMP", num_args = 1..)]
    against: Vec<PathBuf>,

    /// Pass over the dumps' bad rows, as `pack --skip-bad-rows` did
    #[arg(long, requires = "against")]
    ignore_bad_rows: bool,

    #[command(flatten)]
    reading: DumpArgs,
}

pub fn run(args: Args, reporter: &Reporter) -> Outcome {
    let (file, name) = (MrsFile::open(&args.file)?, args.file.display());
    reporter.during("checking", |_| file.verify())?;
    if args.against.is_empty() {
        reporter.inform(format_args!("{name} is intact"));
        return Ok(());
    }

    let Dump {
        graph, mut notes, ..
    } = read(&args, &file, reporter)?;
    notes.retain(|note| note.kind() == NoteKind::NotKept);
    reporter.notes(&notes);
    if reporter.during("comparing", |_| file.holds(&graph))? {
        reporter.inform(format_args!(
            "{name} is intact, and holds exactly those rows"
        ));
        return Ok(());
    }
    let (info, rows, nodes) = (
        file.info(),
        graph.row_count(),
        graph.node_names().len() as u64,
    );
    let difference = if info.rows != rows {
        format!("it has {} rows, and they have {rows}", info.rows)
    } else if info.nodes != nodes {
        format!("it has {} nodes, and they have {nodes}", info.nodes)
    } else {
        "a name or a value differs".into()
    };
    Err(Failure::Other(format!(
        "{name} does not hold exactly the dumps' rows: {difference}; \
         keep the dumps, or give the options that `pack` read them with"
    )))
}

fn read(args: &Args, file: &MrsFile, reporter: &Reporter) -> Outcome<Dump> {
    let dumps = inputs::open(&args.against)?;
    Ok(reporter.during("reading", |status| {
        let options = args
            .reading
            .options()
            .like(file)
            .on_progress(move |rows| status.rows(rows));
        if args.ignore_bad_rows {
            options.read_skipping_bad_rows(dumps, io::sink())
        } else {
            options.read(dumps)
        }
    })?)
}
