//! The `mrs` command: it parses, calls the library, and prints.

mod budget;
mod commands;
mod edges;
mod failure;
mod graphs;
mod inputs;
mod lines;
mod location;
mod measurements;
mod progress;
#[cfg(unix)]
mod signals;
mod streams;
mod summarizing;

use std::ffi::OsString;
use std::io::{self, Write};

use clap::Parser;

use crate::cli::commands::Command;
use crate::cli::failure::{Failure, Outcome};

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

/// Runs the command with these arguments, of which the first is its name, and returns its exit status.
pub fn run_command(arguments: Vec<OsString>) -> u8 {
    #[cfg(feature = "parquet")]
    mrs::silence_parquet_panics();
    let status = match Cli::try_parse_from(&arguments) {
        Ok(cli) => run(cli).map_or_else(Failure::report, |()| 0),
        Err(usage) if usage.use_stderr() => {
            // Such a message quotes the arguments, which may hold passwords and control characters.
            let arguments =
                Vec::from_iter(arguments.iter().map(|argument| argument.to_string_lossy()));
            // A URL may be a whole argument, or follow the name of an option and `=`.
            let values = arguments
                .iter()
                .flat_map(|argument| [&**argument, argument.split_once('=').unwrap_or_default().1]);
            let urls = values.filter_map(|value| Some((value, mrs::without_credentials(value)?)));
            let message = urls.fold(usage.render().to_string(), |message, (url, shown)| {
                message.replace(url, &shown)
            });
            _ = write!(mrs::Escaping::new(io::stderr()), "{message}");
            2
        }
        Err(help) => u8::from(
            help.print()
                .is_err_and(|error| error.kind() != io::ErrorKind::BrokenPipe),
        ),
    };
    _ = io::stdout().flush();
    status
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
