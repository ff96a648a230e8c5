//! `mrs verify`

use std::io;
use std::path::PathBuf;

use mrs::{DumpRows, Info, MrsFile, NoteKind, RowTable};

use crate::failure::{Failure, Outcome};
use crate::inputs::DumpArgs;
use crate::progress::Reporter;

#[derive(clap::Args)]
pub struct Args {
    /// An .mrs file, or without --against a folder of them
    file: PathBuf,

    /// Also check that it holds exactly the rows of these dumps; `-` is stdin
    #[arg(long, value_name = "DUMP", num_args = 1..)]
    against: Vec<PathBuf>,

    /// Skip the dumps' bad rows, as `pack --skip-bad-rows` did
    #[arg(long, requires = "against")]
    ignore_bad_rows: bool,

    #[command(flatten)]
    reading: DumpArgs,
}

pub fn run(args: Args, reporter: &Reporter) -> Outcome {
    let (name, budget) = (args.file.display(), args.reading.memory.budget());
    if args.against.is_empty() {
        let parts = crate::parts::open(&args.file)?;
        reporter.during("checking", |_| {
            parts
                .files()
                .iter()
                .try_for_each(|file| file.verify_within(&budget))
        })?;
        reporter.inform(format_args!("{name} is intact"));
        return Ok(());
    }

    let file = MrsFile::open(&args.file)?;
    reporter.during("checking", |_| file.verify_within(&budget))?;
    let mut dump = read(&args, &file, reporter)?;
    dump.notes.retain(|note| note.kind() == NoteKind::NotKept);
    reporter.notes(&dump.notes);
    if !reporter.during("comparing", |_| file.holds_rows(&dump.rows))? {
        return Err(Failure::Other(format!(
            "{name} does not hold exactly those rows: {}; do not delete the dumps, \
             and check that they are read with the options that `pack` had",
            difference(file.info(), &dump.rows)
        )));
    }
    reporter.inform(format_args!(
        "{name} is intact, and holds exactly those rows"
    ));
    Ok(())
}

fn difference(info: &Info, rows: &RowTable) -> String {
    let counts = [
        ("rows", info.rows, rows.row_count()),
        ("nodes", info.nodes, rows.node_count()),
    ];
    match counts.into_iter().find(|(_, packed, read)| packed != read) {
        Some((what, packed, read)) => {
            format!("the number of {what} is {packed} in it and {read} in the dumps")
        }
        None => "a name or a value differs".into(),
    }
}

fn read(args: &Args, file: &MrsFile, reporter: &Reporter) -> Outcome<DumpRows> {
    let dumps = args.reading.open(&args.against)?;
    Ok(reporter.during("reading", |status| {
        let options = args.reading.options().like(file);
        let options = status.follow(options);
        if args.ignore_bad_rows {
            options.read_rows_with_rejects(dumps, io::sink())
        } else {
            options.read_rows(dumps)
        }
    })?)
}
