//! `mrs completions`

use std::io::{self, Write};

use clap::CommandFactory;
use clap_complete::Shell;

use crate::cli::Cli;
use crate::cli::failure::Outcome;

#[derive(clap::Args)]
pub struct Args {
    /// The shell that is to load the script
    shell: Shell,
}

pub fn run(args: Args) -> Outcome {
    // The script goes to a buffer first, because the generator panics if a write fails, as one to a
    // closed pipe does.
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut Cli::command(), "mrs", &mut script);
    Ok(io::stdout().write_all(&script)?)
}
