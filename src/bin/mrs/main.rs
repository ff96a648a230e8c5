//! The `mrs` command: it parses, calls the library, and prints.

mod budget;
mod commands;
mod edges;
mod failure;
mod graphs;
mod inputs;
mod lines;
mod measurements;
mod progress;
#[cfg(unix)]
mod signals;
mod streams;
mod summarizing;

use std::io::{self, IsTerminal, Write};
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
    match Cli::try_parse() {
        Ok(cli) => run(cli).map_or_else(Failure::report, |()| ExitCode::SUCCESS),
        // Such a message quotes the arguments, which may be the names of files from anywhere.
        Err(usage) if usage.use_stderr() && io::stderr().is_terminal() => {
            _ = write!(mrs::Escaping::new(io::stderr()), "{}", usage.render());
            ExitCode::from(2)
        }
        Err(usage) => usage.exit(),
    }
}

fn run(cli: Cli) -> Outcome {
    #[cfg(unix)]
    signals::fail_at_file_size_limit();
    if let Some(count) = cli.threads {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(count.into());
        pool.build_global()
            .map_err(|error| Failure::Other(format!("cannot start {count} threads: {error}")))?;
    }
    cli.command.run(&progress::Reporter::new(cli.quiet))
}
