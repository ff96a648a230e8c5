//! The `mrs` command: it parses, calls the library, and prints.

mod budget;
mod commands;
mod edges;
mod failure;
mod graphs;
mod inputs;
mod lines;
mod measurements;
mod output;
mod parts;
mod progress;
mod read_ahead;
#[cfg(unix)]
mod signals;
mod summarizing;
mod terminal;

use std::process::ExitCode;

use clap::Parser;

use crate::commands::Command;
use crate::failure::{Failure, Outcome};

/// Packs multi-relation graphs into small files that can be queried in place, and loses no row.
#[derive(Parser)]
#[command(name = "mrs", version, max_term_width = 100)]
struct Cli {
    #[command(subcommand)]
    command: Command,

    /// Use N threads [default: one for each core]
    #[arg(
        short = 'T',
        long,
        global = true,
        value_name = "N",
        display_order = 100
    )]
    threads: Option<u16>,

    /// Print only warnings and errors on stderr
    #[arg(short, long, global = true, display_order = 101)]
    quiet: bool,
}

fn main() -> ExitCode {
    #[cfg(feature = "parquet")]
    mrs::silence_parquet_panics();
    run(Cli::parse()).map_or_else(Failure::report, |()| ExitCode::SUCCESS)
}

fn run(cli: Cli) -> Outcome {
    if let Some(count) = cli.threads {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(count.into());
        pool.build_global()
            .map_err(|error| Failure::Other(format!("cannot start {count} threads: {error}")))?;
    }
    cli.command.run(&progress::Reporter::new(cli.quiet))
}
