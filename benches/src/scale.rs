//! Large graphs and awkward ones.

use std::path::Path;
use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};
use mrs::{Direction, MrsFile, Orientation, PackOptions};

use crate::corpus::{Corpus, Dump};
use crate::generate::{self, Row};
use crate::measure::{Table, geometric_mean, peak_heap, peak_resident, timed};

pub fn run(edges: u64) -> Result<()> {
    let scratch = tempfile::tempdir()?;
    let (dump, packed) = (
        scratch.path().join("graph.tsv"),
        scratch.path().join("graph.mrs"),
    );
    let columns = [
        ("edges", 0),
        ("seconds", 1),
        ("ns an edge", 0),
        ("peak bytes an edge", 1),
        ("file bits an edge", 2),
        ("open and look up, ms", 2),
        ("its heap, KiB", 0),
    ];
    let mut table = Table::new("pack", &columns);
    for (name, edges) in [("a tenth", edges / 10), ("whole", edges)] {
        generate::write(&dump, generate::communities(edges, 16, 1))?;
        let mut child = Command::new(std::env::current_exe()?);
        let (seconds, output) = timed(|| {
            Ok(child
                .arg("pack-one")
                .args([&dump, &packed])
                .stderr(Stdio::inherit())
                .output()?)
        })?;
        ensure!(output.status.success(), "packing failed");
        let resident: f64 = String::from_utf8(output.stdout)?.trim().parse()?;

        let info = MrsFile::open(&packed)?.info().clone();
        let mut openings = Vec::new();
        for node in 1..=9 {
            openings.push(timed(|| look_up(&packed, node))?.0);
        }
        openings.sort_by(f64::total_cmp);
        let (edges, heap) = (
            info.edges as f64,
            peak_heap(|| look_up(&packed, 10))? as f64,
        );
        let median = openings[openings.len() / 2];
        table.row(
            name,
            &[
                edges,
                seconds,
                seconds * 1e9 / edges,
                resident / edges,
                info.bits_per_edge(),
                median * 1e3,
                heap / 1024.0,
            ],
        );
    }
    Ok(())
}

pub fn pack_one(dump: &Path, output: &Path) -> Result<()> {
    Dump::directed("", dump.to_owned()).pack(PackOptions::new(), output)?;
    println!("{}", peak_resident().map_or(f64::NAN, |bytes| bytes as f64));
    Ok(())
}

/// Opens a file, finds a node by name, and decodes its out-neighbours' names and relations.
fn look_up(path: &Path, name: u32) -> Result<()> {
    let file = MrsFile::open(path)?;
    let node = file
        .node_id(name.to_string())?
        .context("the node is missing")?;
    file.cursor()?
        .neighbors(node, Direction::Out)?
        .try_for_each(|other, relations| {
            std::hint::black_box((file.node_name(other)?, relations));
            Ok(())
        })
}

pub fn shapes(edges: u64, corpus: &Corpus) -> Result<()> {
    let output = corpus.scratch.path().join("packed.mrs");
    let time_per_edge = |dump: &Dump| {
        timed(|| dump.pack(PackOptions::new(), &output))
            .map(|(seconds, info)| seconds * 1e9 / info.edges as f64)
    };
    let ordinary = geometric_mean(
        &corpus
            .dumps
            .iter()
            .map(time_per_edge)
            .collect::<Result<Vec<_>>>()?,
    );
    let mut table = Table::new("pack", &[("ns an edge", 0), ("against ordinary graphs", 2)]);
    table.row("ordinary graphs", &[ordinary, 1.0]);

    let shapes: [(&str, Orientation, Box<dyn Iterator<Item = Row>>); 4] = [
        (
            "star",
            Orientation::Undirected,
            Box::new(generate::star(edges)),
        ),
        (
            "clique of 3,000",
            Orientation::Undirected,
            Box::new(generate::clique(3000)),
        ),
        (
            "100,000 relations",
            Orientation::Directed,
            Box::new(generate::many_relations(edges, 100_000)),
        ),
        (
            "path",
            Orientation::Undirected,
            Box::new(generate::path(edges)),
        ),
    ];
    for (name, orientation, rows) in shapes {
        let dump = Dump {
            name: name.into(),
            path: corpus.scratch.path().join("shape.tsv"),
            orientation,
        };
        generate::write(&dump.path, rows)?;
        let nanoseconds = time_per_edge(&dump)?;
        table.row(name, &[nanoseconds, nanoseconds / ordinary]);
    }
    Ok(())
}
