//! What effort and the summary buy, in time and bytes.

use anyhow::Result;
use mrs::{Algorithm, Effort, Layout, PackOptions, SummaryOptions};

use crate::corpus::Corpus;
use crate::measure::{Table, timed};

/// Holds `effort` against the default. The two take turns, and each has its best of `rounds`.
pub fn effort(corpus: &Corpus, effort: Effort, rounds: usize) -> Result<()> {
    let output = corpus.scratch.path().join("packed.mrs");
    let columns = [
        ("default, seconds", 2),
        ("times as quick", 2),
        ("times the bytes", 3),
    ];
    let mut table = Table::new(&format!("{effort:?}"), &columns);
    for dump in &corpus.dumps {
        let (mut best, mut bytes) = ([f64::INFINITY; 2], [0.0; 2]);
        for (at, effort) in (0..rounds).flat_map(|_| [(0, Effort::Default), (1, effort)]) {
            let options = PackOptions::new().summary(SummaryOptions::new().effort(effort));
            let (seconds, info) = timed(|| dump.pack(options, &output))?;
            (best[at], bytes[at]) = (best[at].min(seconds), info.bytes as f64);
        }
        table.row(
            &dump.name,
            &[best[0], best[0] / best[1], bytes[1] / bytes[0]],
        );
    }
    table.finish_with_means();
    Ok(())
}

pub fn saving(corpus: &Corpus) -> Result<()> {
    let output = corpus.scratch.path().join("packed.mrs");
    let mut table = Table::new(
        "bytes with Hybrid over bytes with none",
        &[("default layout", 3), ("archive", 3)],
    );
    for dump in &corpus.dumps {
        let bytes = |algorithm, layout| {
            let options = PackOptions::new().summary(SummaryOptions::new().algorithm(algorithm));
            anyhow::Ok(dump.pack(options.layout(layout), &output)?.bytes as f64)
        };
        let ratio = |layout| {
            anyhow::Ok(bytes(Algorithm::Hybrid, layout)? / bytes(Algorithm::None, layout)?)
        };
        table.row(
            &dump.name,
            &[ratio(Layout::Default)?, ratio(Layout::Archive)?],
        );
    }
    table.finish_with_means();
    Ok(())
}
