//! Size against the time of one lookup, for the three layouts and for WebGraph and xz.
//!
//! No contender may keep a decoded copy of the graph. So an archive is scanned for each lookup,
//! and the ultra file and the xz file are decoded for each.

use std::collections::HashMap;
use std::fs;
use std::hint::black_box;
use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result, ensure};
use mrs::{Direction, Layout, MrsFile, NodeId, PackOptions, RelationId};
use webgraph::prelude::*;

use crate::corpus::{Corpus, Dump};
use crate::measure::{Table, geometric_mean, race, timed};
use crate::peers::Csr;
use crate::plot::{self, Point};

/// Each contender's name, and whether it is a layout of mrs.
const CONTENDERS: [(&str, bool); 5] = [
    ("default", true),
    ("--archive", true),
    ("--ultra", true),
    ("WebGraph", false),
    ("xz -9", false),
];
/// How many nodes are looked up where a lookup is direct, and where it is a scan.
const DIRECT_LOOKUPS: usize = 20_000;
const SCANS: usize = 3;

#[derive(Clone, Copy)]
struct Measured {
    bytes: f64,
    seconds: f64,
}

pub fn run(corpus: &Corpus, plot_path: &Path) -> Result<()> {
    let (mut bits, mut microseconds) = (Vec::new(), Vec::new());
    for dump in &corpus.dumps {
        let (edges, all) = measure(dump, corpus.scratch.path())?;
        bits.push(all.map(|one| 8.0 * one.bytes / edges as f64));
        microseconds.push(all.map(|one| 1e6 * one.seconds));
    }
    for (title, rows) in [("bits an edge", &bits), ("µs a lookup", &microseconds)] {
        let mut table = Table::new(title, &CONTENDERS.map(|(name, _)| (name, 1)));
        for (dump, row) in corpus.dumps.iter().zip(rows) {
            table.row(&dump.name, row);
        }
        table.finish_with_means();
    }
    let mean = |rows: &[[f64; 5]], at: usize| {
        geometric_mean(&Vec::from_iter(rows.iter().map(|row| row[at])))
    };
    let point = |(at, &(name, is_ours)): (usize, &(&'static str, bool))| Point {
        name,
        is_ours,
        bits: mean(&bits, at),
        microseconds: mean(&microseconds, at),
    };
    let points = Vec::from_iter(CONTENDERS.iter().enumerate().map(point));
    Ok(fs::write(plot_path, plot::svg(&points))?)
}

/// The number of edges, and the result of each of the [`CONTENDERS`].
fn measure(dump: &Dump, scratch: &Path) -> Result<(u64, [Measured; 5])> {
    let pack = |layout: Layout| -> Result<_> {
        let path = scratch.join(format!("{layout:?}.mrs"));
        dump.pack(PackOptions::new().layout(layout), &path)?;
        Ok(path)
    };
    let default = pack(Layout::Default)?;
    let file = MrsFile::open(&default)?;
    let all = [
        lookups(&default, DIRECT_LOOKUPS)?,
        lookups(&pack(Layout::Archive)?, SCANS)?,
        first_lookup(&pack(Layout::Ultra)?)?,
        webgraph(&file, &scratch.join("peer"))?,
        xz(&dump.path, &file.node_name(NodeId::from(0))?)?,
    ];
    Ok((file.info().edges, all))
}

fn size_of(path: &Path) -> Result<f64> {
    Ok(fs::metadata(path)?.len() as f64)
}

fn random_nodes(file: &MrsFile, count: usize) -> Vec<u32> {
    let mut random = fastrand::Rng::with_seed(3);
    Vec::from_iter((0..count).map(|_| random.u32(..file.info().nodes as u32)))
}

fn count_neighbors(file: &MrsFile, nodes: &[u32]) -> Result<u64> {
    let (mut cursor, mut count) = (file.cursor()?, 0);
    for &node in nodes {
        count += black_box(cursor.neighbors(node.into(), Direction::Out)?.nodes()).len();
    }
    Ok(count as u64)
}

fn lookups(path: &Path, count: usize) -> Result<Measured> {
    let file = MrsFile::open(path)?;
    let nodes = random_nodes(&file, count);
    let [seconds] = race([&mut || count_neighbors(&file, &nodes)])?;
    Ok(Measured {
        bytes: size_of(path)?,
        seconds: seconds / count as f64,
    })
}

fn first_lookup(path: &Path) -> Result<Measured> {
    let (seconds, _) = timed(|| count_neighbors(&MrsFile::open(path)?, &[0]))?;
    let bytes = size_of(path)?;
    Ok(Measured { bytes, seconds })
}

/// Its size is that of both directions with their offsets, and a computed cost of the relations.
fn webgraph(file: &MrsFile, base: &Path) -> Result<Measured> {
    let stored = || -> Result<f64> {
        Ok(size_of(&base.with_extension("graph"))? + size_of(&base.with_extension("ef"))?)
    };
    // An undirected graph has one set of lists, which has each pair twice.
    let [labels, table] = relation_bytes(file)?;
    let mut bytes = 2.0 * labels + table;
    if file.info().directed {
        Csr::incoming(file)?.to_webgraph(base)?;
        bytes += stored()?;
    }
    let graph = Csr::new(file, |_, _| true)?.to_webgraph(base)?;
    let nodes = random_nodes(file, DIRECT_LOOKUPS);
    let sum = |&node: &u32| graph.successors(node as usize).into_iter().sum::<usize>() as u64;
    let [seconds] = race([&mut || Ok(nodes.iter().map(sum).sum())])?;
    Ok(Measured {
        bytes: bytes + stored()?,
        seconds: seconds / nodes.len() as f64,
    })
}

/// The entropy of the pairs' sets of relations, and that of the table of distinct sets. In the
/// table, each relation is taken to be in a set independently of the others.
fn relation_bytes(file: &MrsFile) -> Result<[f64; 2]> {
    let mut uses: HashMap<Vec<RelationId>, f64> = HashMap::new();
    file.scan(file.nodes(), |_, _, relations| -> mrs::Result<()> {
        *uses.entry(relations.to_vec()).or_default() += 1.0;
        Ok(())
    })?;
    let mut sets_with = vec![0.0; file.info().relations as usize];
    for relation in uses.keys().flatten() {
        sets_with[relation.index()] += 1.0;
    }
    let of_relation = |&count: &f64| entropy_bytes(&[count, uses.len() as f64 - count]);
    let table = sets_with.iter().map(of_relation).sum();
    Ok([entropy_bytes(&Vec::from_iter(uses.into_values())), table])
}

/// The least bytes that code symbols which occur this often.
fn entropy_bytes(counts: &[f64]) -> f64 {
    let total: f64 = counts.iter().sum();
    let used = counts.iter().filter(|&&count| count > 0.0);
    used.map(|count| count * (total / count).log2() / 8.0).sum()
}

/// A lookup decompresses the text, and counts the lines that start with the node's name.
fn xz(text: &Path, name: &[u8]) -> Result<Measured> {
    let run = |flags: &str, path: &Path| -> Result<Vec<u8>> {
        let output = Command::new("xz").arg(flags).arg(path).output();
        let output = output.context("cannot run xz")?;
        ensure!(output.status.success(), "xz failed");
        Ok(output.stdout)
    };
    let (packed, start) = (text.with_extension("xz"), [name, b"\t"].concat());
    fs::write(&packed, run("-9c", text)?)?;
    let [seconds] = race([&mut || {
        let text = run("-dc", &packed)?;
        let lines = text.split(|&byte| byte == b'\n');
        Ok(lines.filter(|line| line.starts_with(&start)).count() as u64)
    }])?;
    let bytes = size_of(&packed)?;
    Ok(Measured { bytes, seconds })
}
