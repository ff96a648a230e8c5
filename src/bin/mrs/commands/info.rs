//! `mrs info`

use std::io::{self, Write};
use std::path::PathBuf;

use indicatif::HumanCount;
use mrs::{Info, Layout, MrsFile};
use serde_json::json;

use crate::failure::Outcome;

#[derive(clap::Args)]
pub struct Args {
    /// An .mrs file
    file: PathBuf,

    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

pub fn run(args: Args) -> Outcome {
    let file = MrsFile::open(&args.file)?;
    let print = if args.json { print_json } else { print_table };
    Ok(print(file.info(), &mut io::stdout().lock())?)
}

fn layout(info: &Info) -> &'static str {
    if info.layout == Layout::Archive {
        "archive"
    } else {
        "default"
    }
}

fn counts(info: &Info) -> [(&'static str, u64); 8] {
    [
        ("nodes", info.nodes),
        ("relations", info.relations),
        ("edges", info.edges),
        ("rows", info.rows),
        ("supernodes", info.supernodes),
        ("superedges", info.superedges),
        ("corrections", info.corrections),
        ("bytes", info.bytes),
    ]
}

fn print_json(info: &Info, output: &mut dyn Write) -> io::Result<()> {
    let mut object = json!({
        "format_version": info.format_version,
        "layout": layout(info),
        "directed": info.directed,
        "relative_size": info.relative_size(),
        "bits_per_edge": info.bits_per_edge(),
    });
    for (name, count) in counts(info) {
        object[name] = count.into();
    }
    for &(name, bytes) in &info.sections {
        // Sections of later releases share a name.
        let total = &mut object["sections"][name];
        *total = (total.as_u64().unwrap_or(0) + bytes).into();
    }
    writeln!(output, "{object:#}")
}

fn print_table(info: &Info, output: &mut dyn Write) -> io::Result<()> {
    let mut line = |name: &str, value: String| writeln!(output, "{name:<18}{value:>16}");
    line("format version", info.format_version.to_string())?;
    line("layout", layout(info).into())?;
    line("directed", if info.directed { "yes" } else { "no" }.into())?;
    line("relative size", format!("{:.4}", info.relative_size()))?;
    line("bits per edge", format!("{:.2}", info.bits_per_edge()))?;
    for (name, count) in counts(info) {
        line(name, HumanCount(count).to_string())?;
    }
    for &(name, bytes) in &info.sections {
        let (share, bytes) = (
            100.0 * bytes as f64 / info.bytes as f64,
            HumanCount(bytes).to_string(),
        );
        writeln!(output, "  {name:<16}{bytes:>16}{share:>7.1}%")?;
    }
    Ok(())
}
