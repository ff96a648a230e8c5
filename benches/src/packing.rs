//! What effort and the summary buy, in time and bytes.

use anyhow::Result;
use mrs::{Algorithm, Effort, Layout, PackOptions, SummaryOptions};

use crate::corpus::Corpus;
use crate::measure::{Table, timed};

pub fn run(corpus: &Corpus) -> Result<()> {
    let output = corpus.scratch.path().join("packed.mrs");
    let with = |summary| PackOptions::new().summary(summary);

    let columns = [
        ("seconds", 2),
        ("fast: times as quick", 2),
        ("fast: bytes", 3),
        ("best: times as slow", 1),
        ("best: bytes", 3),
    ];
    let mut table = Table::new("against the default effort", &columns);
    for dump in &corpus.dumps {
        let measure = |effort, runs| {
            let run = |_| timed(|| dump.pack(with(SummaryOptions::new().effort(effort)), &output));
            let runs = (0..runs).map(run).collect::<Result<Vec<_>>>()?;
            anyhow::Ok((
                runs.iter().map(|run| run.0).fold(f64::INFINITY, f64::min),
                runs[0].1.bytes as f64,
            ))
        };
        let (default, fast, best) = (
            measure(Effort::Default, 2)?,
            measure(Effort::Fast, 2)?,
            measure(Effort::Best, 1)?,
        );
        table.row(
            &dump.name,
            &[
                default.0,
                default.0 / fast.0,
                fast.1 / default.1,
                best.0 / default.0,
                best.1 / default.1,
            ],
        );
    }
    table.finish_with_means();

    let mut table = Table::new(
        "bytes with Hybrid over bytes with none",
        &[("default layout", 3), ("archive", 3)],
    );
    for dump in &corpus.dumps {
        let ratio = |layout| {
            let bytes = |algorithm| {
                dump.pack(
                    with(SummaryOptions::new().algorithm(algorithm)).layout(layout),
                    &output,
                )
                .map(|info| info.bytes as f64)
            };
            anyhow::Ok(bytes(Algorithm::Hybrid)? / bytes(Algorithm::None)?)
        };
        table.row(
            &dump.name,
            &[ratio(Layout::Default)?, ratio(Layout::Archive)?],
        );
    }
    table.finish_with_means();
    Ok(())
}
