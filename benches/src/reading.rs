//! Lookups and scans on one thread. Every contender adds up every neighbour that it is given.

use std::hint::black_box;
use std::path::Path;

use anyhow::Result;
use lender::for_;
use mrs::{Direction, MrsFile, NodeId, PackOptions, RelationId};
use webgraph::prelude::*;

use crate::corpus::Corpus;
use crate::measure::{Table, race};
use crate::peers::Csr;

/// About how many arcs each timing covers.
const ARCS: usize = 2_000_000;

pub fn run(corpus: &Corpus) -> Result<()> {
    let mut files = Vec::new();
    for dump in &corpus.dumps {
        let path = dump.path.with_extension("mrs");
        dump.pack(PackOptions::new(), &path)?;
        files.push((&dump.name, MrsFile::open(path)?));
    }
    type Measure = fn(&MrsFile, &Path) -> Result<[f64; 5]>;
    for (title, measure) in [
        ("lookups, ns an arc", lookups as Measure),
        ("scan, ns an arc", scan),
    ] {
        let columns = [
            ("mrs", 1),
            ("mrs with relations", 1),
            ("WebGraph", 1),
            ("CSR", 1),
            ("mrs / WebGraph", 2),
            ("with relations / WebGraph", 2),
            ("loaded", 1),
            ("loaded / CSR", 2),
        ];
        let mut table = Table::new(title, &columns);
        for (name, file) in &files {
            let [pairs, sets, webgraph, csr, loaded] =
                measure(file, &corpus.scratch.path().join("peer"))?;
            table.row(
                name,
                &[
                    pairs,
                    sets,
                    webgraph,
                    csr,
                    pairs / webgraph,
                    sets / webgraph,
                    loaded,
                    loaded / csr,
                ],
            );
        }
        table.finish_with_means();
    }
    let columns = [("all, µs", 0), ("one, µs", 1), ("one / all", 3)];
    let mut table = Table::new("scan of the median relation", &columns);
    for (name, file) in files.iter().filter(|(_, file)| file.info().relations > 1) {
        let [all, one] = scan_relations(file)?;
        table.row(name, &[all * 1e6, one * 1e6, one / all]);
    }
    table.finish_with_means();
    Ok(())
}

/// The seconds of a scan of all pairs, and the median of those of a scan of one relation.
fn scan_relations(file: &MrsFile) -> Result<[f64; 2]> {
    /// Of a graph with more relations, about this many are timed, evenly spread.
    const SAMPLE: usize = 50;
    let time = |relation: Option<RelationId>| -> Result<f64> {
        let [seconds] = race([&mut || {
            let mut sum = 0;
            let add = |_, target: NodeId| -> mrs::Result<()> {
                sum += target.index() as u64;
                Ok(())
            };
            match relation {
                Some(relation) => file.scan_relation(file.nodes(), relation, add)?,
                None => file.scan_pairs(file.nodes(), add)?,
            }
            Ok(sum)
        }])?;
        Ok(seconds)
    };
    let count = file.info().relations as usize;
    let sample = (0..count as u32).step_by(count.div_ceil(SAMPLE));
    let mut seconds = sample
        .map(|id| time(Some(id.into())))
        .collect::<Result<Vec<_>>>()?;
    seconds.sort_by(f64::total_cmp);
    Ok([time(None)?, seconds[seconds.len() / 2]])
}

#[inline]
fn total(relations: &[RelationId]) -> usize {
    relations.iter().map(|relation| relation.index()).sum()
}

/// The out-neighbours of nodes drawn uniformly at random.
fn lookups(file: &MrsFile, base: &Path) -> Result<[f64; 5]> {
    let csr = Csr::new(file, |_, _| true)?;
    let webgraph = csr.to_webgraph(base)?;
    let mut random = fastrand::Rng::with_seed(3);
    let count = ARCS * csr.node_count() / csr.arc_count().max(1);
    let nodes: Vec<usize> = (0..count)
        .map(|_| random.usize(..csr.node_count()))
        .collect();
    let ids = || nodes.iter().map(|&node| NodeId::from(node as u32));
    let loaded = file.load()?;
    let look_up = |file: &MrsFile| -> Result<u64> {
        let (mut cursor, mut sum) = (file.cursor()?, 0);
        for node in ids() {
            sum += cursor
                .neighbors(node, Direction::Out)?
                .nodes()
                .iter()
                .map(|other| other.index())
                .sum::<usize>();
        }
        Ok(sum as u64)
    };
    let seconds = race([
        &mut || look_up(file),
        &mut || {
            let (mut cursor, mut sum, mut relation_sum) = (file.cursor()?, 0, 0);
            for node in ids() {
                cursor
                    .neighbors(node, Direction::Out)?
                    .for_each(|other, relations| {
                        sum += other.index();
                        relation_sum += total(relations);
                    })?;
            }
            black_box(relation_sum);
            Ok(sum as u64)
        },
        &mut || {
            Ok(nodes
                .iter()
                .map(|&node| webgraph.successors(node).into_iter().sum::<usize>() as u64)
                .sum())
        },
        &mut || {
            Ok(nodes
                .iter()
                .flat_map(|&node| csr.successors(node))
                .map(|&other| u64::from(other))
                .sum())
        },
        &mut || look_up(&loaded),
    ])?;
    let arcs: usize = nodes.iter().map(|&node| csr.successors(node).len()).sum();
    Ok(seconds.map(|seconds| seconds * 1e9 / arcs as f64))
}

/// Every pair once. Of an undirected graph, the peers hold only the pairs that ascend.
fn scan(file: &MrsFile, base: &Path) -> Result<[f64; 5]> {
    let csr = Csr::new(file, |node, other| file.info().directed || node <= other)?;
    let webgraph = csr.to_webgraph(base)?;
    let loaded = file.load()?;
    let scan_pairs = |file: &MrsFile| -> Result<u64> {
        let mut sum = 0;
        file.scan_pairs(file.nodes(), |_, target| -> mrs::Result<()> {
            sum += target.index();
            Ok(())
        })?;
        Ok(sum as u64)
    };
    let seconds = race([
        &mut || scan_pairs(file),
        &mut || {
            let (mut sum, mut relation_sum) = (0, 0);
            file.scan(file.nodes(), |_, target, relations| -> mrs::Result<()> {
                sum += target.index();
                relation_sum += total(relations);
                Ok(())
            })?;
            black_box(relation_sum);
            Ok(sum as u64)
        },
        &mut || {
            let mut sum = 0;
            for_!((_, successors) in webgraph.iter() {
                sum += successors.into_iter().sum::<usize>();
            });
            Ok(sum as u64)
        },
        &mut || {
            Ok((0..csr.node_count())
                .flat_map(|node| csr.successors(node))
                .map(|&other| u64::from(other))
                .sum())
        },
        &mut || scan_pairs(&loaded),
    ])?;
    Ok(seconds.map(|seconds| seconds * 1e9 / csr.arc_count() as f64))
}
