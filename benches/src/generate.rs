//! Seeded graphs, as `[source, target, relation]` rows.

use std::fs::File;
use std::io::{BufWriter, Result, Write};
use std::path::Path;

use fastrand::Rng;

pub type Row = [u64; 3];

const EDGES_PER_NODE: u64 = 10;
/// A prime, so that multiplying by it shuffles the ids of any graph that fits in memory.
const SHUFFLE: u64 = 2_654_435_761;

/// About `edges` edges in communities, with skewed degrees and relations that overlap.
///
/// Members of a community copy part of each other's edges, as papers and web pages do. Names are
/// shuffled, so their order gives no help to the coder or to the processor's caches.
pub fn communities(edges: u64, relations: u64, seed: u64) -> impl Iterator<Item = Row> {
    let nodes = (edges / EDGES_PER_NODE).max(1);
    let mut random = Rng::with_seed(seed);
    let mut first = 0;
    let communities = std::iter::from_fn(move || {
        let members = first..nodes.min(first + pareto(&mut random, 30.0).min(5000));
        first = members.end;
        (!members.is_empty()).then(|| community(&mut random, members, nodes, relations))
    });
    let name = move |node: u64| node * SHUFFLE % nodes;
    communities
        .flatten()
        .map(move |[source, target, relation]| [name(source), name(target), relation])
}

fn community(
    random: &mut Rng,
    members: std::ops::Range<u64>,
    nodes: u64,
    relations: u64,
) -> Vec<Row> {
    let layers = [skewed(random, relations), random.u64(..relations)];
    let (mut rows, mut model): (Vec<Row>, Vec<Row>) = Default::default();
    for source in members.clone() {
        model.retain(|_| random.f64() < 0.6);
        for _ in 0..pareto(random, 2.1).min(10_000) {
            let is_local = random.f64() < 0.8;
            let target = if is_local {
                members.start + skewed(random, members.end - members.start)
            } else {
                skewed(random, nodes)
            };
            let used = if random.f64() < 0.25 {
                &layers[..]
            } else {
                &layers[..1]
            };
            model.extend(used.iter().map(|&relation| [source, target, relation]));
        }
        model.iter_mut().for_each(|row| row[0] = source);
        model.sort_unstable();
        model.dedup();
        rows.extend(&model);
    }
    rows
}

/// At least `least`, twice that on average, and now and then far more.
fn pareto(random: &mut Rng, least: f64) -> u64 {
    (least / (1.0 - random.f64()).sqrt()) as u64
}

/// Below `bound`, and mostly far below.
fn skewed(random: &mut Rng, bound: u64) -> u64 {
    (random.f64().powi(3) * bound as f64) as u64
}

pub fn star(leaves: u64) -> impl Iterator<Item = Row> {
    (1..=leaves).map(|leaf| [0, leaf, 0])
}

pub fn clique(size: u64) -> impl Iterator<Item = Row> {
    (0..size).flat_map(move |source| (source + 1..size).map(move |target| [source, target, 0]))
}

pub fn path(edges: u64) -> impl Iterator<Item = Row> {
    (0..edges).map(|node| [node, node + 1, 0])
}

/// The edges of [`communities`], each in a relation of its own drawing.
pub fn many_relations(edges: u64, relations: u64) -> impl Iterator<Item = Row> {
    let mut random = Rng::with_seed(2);
    communities(edges, 2, 1)
        .map(move |[source, target, _]| [source, target, random.u64(..relations)])
}

pub fn write(path: &Path, mut rows: impl Iterator<Item = Row>) -> Result<()> {
    let mut file = BufWriter::new(File::create(path)?);
    rows.try_for_each(|[source, target, relation]| {
        writeln!(file, "{source}\t{target}\t{relation}")
    })?;
    file.flush()
}
