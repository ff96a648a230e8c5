//! What values cost in a packed file: their size, and lookups of a node's rows on one thread.

use std::hint::black_box;
use std::path::Path;

use anyhow::{Result, ensure};
use mrs::{Direction, MrsFile, NodeId, Row};

use crate::measure::{Table, race};

/// How many nodes each timing looks up.
const LOOKUPS: usize = 20_000;

/// Times a node's outgoing rows with all their values, against its neighbours alone.
///
/// Any lookup of rows has to enter a block of values. The rows of one pair are timed to show what
/// that costs, and the last column takes it off before it divides.
pub fn run(path: &Path) -> Result<()> {
    let file = MrsFile::open(path)?;
    let info = file.info();
    let section = info.sections.iter().find(|(name, _)| *name == "values");
    let bits = 8 * section.map_or(0, |&(_, bytes)| bytes);
    ensure!(bits > 0, "{} has no values", path.display());

    let pairs = first_pairs(&file)?;
    let (mut cursor, mut at_node, mut of_pair) =
        (file.cursor()?, file.row_cursor()?, file.row_cursor()?);
    // The three give different answers, so each keeps its work from being optimized away itself.
    let seconds = race([
        &mut || {
            for &(node, _) in &pairs {
                black_box(cursor.neighbors(node, Direction::Out)?.nodes());
            }
            Ok(0)
        },
        &mut || {
            for &(node, _) in &pairs {
                at_node.rows_at(node, Direction::Out, None, use_values)?;
            }
            Ok(0)
        },
        &mut || {
            for &(node, other) in &pairs {
                of_pair.rows_between(node, other, None, use_values)?;
            }
            Ok(0)
        },
    ])?;
    let [neighbors, rows, pair] = seconds.map(|seconds| seconds * 1e6 / pairs.len() as f64);
    let columns = [
        ("bits a row", 1),
        ("neighbours, µs", 2),
        ("rows, µs", 2),
        ("one pair's rows, µs", 2),
        ("(rows − one pair's) / neighbours", 2),
    ];
    let bits_per_row = bits as f64 / info.rows as f64;
    Table::new("values", &columns).row(
        &path.file_stem().unwrap_or_default().to_string_lossy(),
        &[
            bits_per_row,
            neighbors,
            rows,
            pair,
            (rows - pair) / neighbors,
        ],
    );
    Ok(())
}

fn use_values(row: Row<'_>) -> mrs::Result<()> {
    black_box(row.values().flatten().map(<[u8]>::len).sum::<usize>());
    Ok(())
}

/// Nodes drawn uniformly from those with outgoing edges, each with its first neighbour.
fn first_pairs(file: &MrsFile) -> Result<Vec<(NodeId, NodeId)>> {
    let (mut cursor, mut random) = (file.cursor()?, fastrand::Rng::with_seed(3));
    let mut pairs = Vec::new();
    while pairs.len() < LOOKUPS {
        let node = NodeId::from(random.u32(..file.info().nodes as u32));
        let first = cursor.edge_at(node, Direction::Out, 0)?;
        pairs.extend(first.map(|(other, _)| (node, other)));
    }
    Ok(pairs)
}
