//! One PageRank iteration on one thread: through the summary, and on a plain CSR of the whole graph.

use anyhow::Result;
use mrs::{Direction, MrsFile, PackOptions, SummaryMatrix};

use crate::corpus::Corpus;
use crate::measure::{Table, race};
use crate::peers::Csr;

const DAMPING: f64 = 0.85;
const ITERATIONS: usize = 20;

pub fn run(corpus: &Corpus) -> Result<()> {
    let columns = [
        ("relative size", 2),
        ("summary, ms", 2),
        ("CSR, ms", 2),
        ("times as quick", 2),
    ];
    let mut table = Table::new("one iteration", &columns);
    for dump in &corpus.dumps {
        let path = dump.path.with_extension("mrs");
        dump.pack(PackOptions::new(), &path)?;
        let file = MrsFile::open(path)?;
        let (matrix, sources) = (
            SummaryMatrix::new(&file)?,
            Csr::of_edges(&file, Direction::In)?,
        );
        let mut shares = vec![0.0; matrix.node_count()];
        matrix.multiply(&vec![1.0; shares.len()], &mut shares)?;
        shares
            .iter_mut()
            .filter(|degree| **degree > 0.0)
            .for_each(|degree| *degree = DAMPING / *degree);

        // Each node pulls from its sources, which is the quicker way round for a CSR.
        let pull = |flows: &[f64], ranks: &mut [f64]| {
            for (node, rank) in ranks.iter_mut().enumerate() {
                *rank = sources
                    .successors(node)
                    .iter()
                    .map(|&source| flows[source as usize])
                    .sum();
            }
            Ok(())
        };
        let [summary, csr] = race([
            &mut || {
                iterate(&shares, |flows, ranks| {
                    matrix.multiply_transposed(flows, ranks)
                })
            },
            &mut || iterate(&shares, pull),
        ])?
        .map(|seconds| seconds * 1e3 / ITERATIONS as f64);
        table.row(
            &dump.name,
            &[file.info().relative_size(), summary, csr, csr / summary],
        );
    }
    table.finish_with_means();
    Ok(())
}

/// Returns the highest rank, rounded, by which the contenders are compared.
fn iterate(shares: &[f64], gather: impl Fn(&[f64], &mut [f64]) -> mrs::Result<()>) -> Result<u64> {
    let count = shares.len() as f64;
    let (mut ranks, mut flows) = (vec![1.0 / count; shares.len()], vec![0.0; shares.len()]);
    let mut jump = 0.0;
    for _ in 0..ITERATIONS {
        flows
            .iter_mut()
            .zip(ranks.iter().zip(shares))
            .for_each(|(flow, (rank, share))| *flow = (rank + jump) * share);
        gather(&flows, &mut ranks)?;
        jump = (1.0 - ranks.iter().sum::<f64>()) / count;
    }
    Ok(((ranks.into_iter().fold(0.0, f64::max) + jump) * 1e9).round() as u64)
}
