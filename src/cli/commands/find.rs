//! `mrs find`

use std::ffi::OsString;
use std::io::{self, Write};

use mrs::UnpackOptions;

use super::unpack::{self, OutputArgs};
use crate::cli::budget::BudgetArgs;
use crate::cli::edges::WhereArgs;
use crate::cli::failure::Outcome;
use crate::cli::location::Location;
use crate::cli::progress::Reporter;

#[derive(clap::Args)]
pub struct Args {
    /// An .mrs file, or a folder of them; `-` is stdin
    file: Location,

    /// Only the rows that leave this node; may be repeated
    #[arg(long, value_name = "NODE", allow_negative_numbers = true)]
    source: Vec<OsString>,

    /// Only the rows of this relation; may be repeated
    #[arg(long, value_name = "NAME", allow_negative_numbers = true)]
    relation: Vec<OsString>,

    /// Only the rows that reach this node; may be repeated
    #[arg(long, value_name = "NODE", allow_negative_numbers = true)]
    target: Vec<OsString>,
    #[command(flatten)]
    filter: WhereArgs,

    /// Print how many rows match, and not the rows
    #[arg(long, conflicts_with = "OutputArgs")]
    count: bool,

    /// Write the rows in the order of the dump even at a node of a large file, which takes a sort of all its rows
    #[arg(long, conflicts_with_all = ["count", "sort", "unordered"])]
    ordered: bool,

    #[command(flatten)]
    output: OutputArgs,

    #[command(flatten)]
    memory: BudgetArgs,
}

pub fn run(args: Args, reporter: &Reporter) -> Outcome {
    let mut options = args
        .filter
        .conditions
        .into_iter()
        .fold(UnpackOptions::new(), UnpackOptions::condition);
    for name in &args.source {
        options = options.source(name.as_encoded_bytes());
    }
    for name in &args.relation {
        options = options.relation(name.as_encoded_bytes());
    }
    for name in &args.target {
        options = options.target(name.as_encoded_bytes());
    }
    if args.ordered {
        options = options.ordered(true);
    }
    if !args.count {
        return unpack::write(&args.file, options, args.output, &args.memory, reporter);
    }
    let parts = args.file.read_parts(&args.memory)?;
    Ok(writeln!(
        io::stdout(),
        "{}",
        options.budget(args.memory.budget()).count(parts)?
    )?)
}
