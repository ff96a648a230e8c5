//! `mrs info`

use std::cmp::Reverse;
use std::io::{self, Write};

use indicatif::HumanCount;
use mrs::{Info, MrsFile, Original};
use serde_json::json;

use crate::cli::failure::Outcome;
use crate::cli::lines::Lines;
use crate::cli::location::Location;

#[derive(clap::Args)]
pub struct Args {
    /// An .mrs file or its URL
    file: Location,

    /// Print one JSON object
    #[arg(long)]
    json: bool,

    /// Print each relation and its number of edges, the most frequent first
    #[arg(long)]
    relations: bool,
}

pub fn run(args: Args) -> Outcome {
    let file = args.file.open()?;
    let relations = args.relations.then(|| relation_counts(&file)).transpose()?;
    let mut output = crate::cli::streams::stdout();
    Ok(match (args.json, relations) {
        (true, relations) => print_json(file.info(), &file.originals()?, relations, &mut output),
        (false, Some(relations)) => print_relations(&relations),
        (false, None) => print_table(file.info(), &mut output),
    }?)
}

/// A relation's name, and its number of edges.
type RelationCount = (Vec<u8>, u64);

fn relation_counts(file: &MrsFile) -> mrs::Result<Vec<RelationCount>> {
    let names = file.relation_names()?;
    let mut counts: Vec<_> = names
        .iter()
        .map(Vec::from)
        .zip(file.relation_counts()?)
        .collect();
    counts.sort_by(|left, right| (Reverse(left.1), &left.0).cmp(&(Reverse(right.1), &right.0)));
    Ok(counts)
}

fn print_relations(relations: &[RelationCount]) -> io::Result<()> {
    let mut lines = Lines::new();
    for (name, edges) in relations {
        lines.write([name, edges.to_string().as_bytes()])?;
    }
    lines.flush()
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

fn print_json(
    info: &Info,
    originals: &[Original],
    relations: Option<Vec<RelationCount>>,
    output: &mut dyn Write,
) -> io::Result<()> {
    let mut object = json!({
        "format_version": info.format_version,
        "layout": info.layout.name(),
        "directed": info.directed,
        "ordered": info.ordered,
        "exact": info.exact,
        "relative_size": info.relative_size(),
        "bits_per_edge": info.bits_per_edge(),
    });
    for (name, count) in counts(info) {
        object[name] = count.into();
    }
    for &(name, bytes) in &info.sections {
        // All the sections that this release does not know have one name, so their sizes are added.
        let total = &mut object["sections"][name];
        *total = (total.as_u64().unwrap_or(0) + bytes).into();
    }
    if info.exact {
        object["inputs"] = originals.iter().map(describe).collect();
    }
    if let Some(relations) = relations {
        let item = |(name, edges): RelationCount| json!({ "name": String::from_utf8_lossy(&name), "edges": edges });
        object["relation_counts"] = relations.into_iter().map(item).collect();
    }
    writeln!(output, "{object:#}")
}

fn describe(original: &Original) -> serde_json::Value {
    let hex = |hash: [u8; 32]| String::from_iter(hash.map(|byte| format!("{byte:02x}")));
    let mut object = json!({
        "name": String::from_utf8_lossy(original.name()),
        "rows": original.rows(),
        "bytes": original.bytes(),
        "sha256": original.sha256().map(hex),
    });
    if let Some(hash) = original.compressed_sha256() {
        object["compressed_sha256"] = hex(hash).into();
    }
    object
}

fn print_table(info: &Info, output: &mut dyn Write) -> io::Result<()> {
    let mut line = |name: &str, value: String| writeln!(output, "{name:<18}{value:>16}");
    line("format version", info.format_version.to_string())?;
    line("layout", info.layout.name().into())?;
    for (name, is_so) in [
        ("directed", info.directed),
        ("ordered", info.ordered),
        ("exact", info.exact),
    ] {
        line(name, if is_so { "yes" } else { "no" }.into())?;
    }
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
