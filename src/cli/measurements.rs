//! Prints the rows of `mrs compare`.

use std::io::{self, Write};

use indicatif::HumanCount;
use mrs::Measurement;
use serde_json::{Value, json};

pub const BASELINE: &str = "ALL";
const BASELINE_NOTE: &str = "\
    ALL keeps a summary and a mapping for each relation. Relative size leaves mappings out, so\n\
    judge it by bytes, or by the column that adds an entry for each node of each summary.";
const HEADINGS: [&str; 7] = [
    "supernodes",
    "superedges",
    "corrections",
    "relative size",
    "with mapping",
    "bytes",
    "seconds",
];

/// A method's name, and its measurement or the reason why it refused.
pub type Row = (String, mrs::Result<Measurement>);

pub fn print_json(rows: &[Row], output: &mut dyn Write) -> io::Result<()> {
    writeln!(output, "{:#}", Value::from_iter(rows.iter().map(object)))
}

fn object((method, outcome): &Row) -> Value {
    match outcome {
        Err(refusal) => json!({ "method": method, "refused": refusal.to_string() }),
        Ok(measured) => json!({
            "method": method,
            "supernodes": measured.supernodes,
            "superedges": measured.cost.superedges,
            "corrections": measured.cost.corrections,
            "relative_size": measured.relative_size,
            "mapping_entries": measured.mapping_entries,
            "size_with_mapping": measured.size_with_mapping,
            "bytes": measured.bytes,
            "seconds": measured.duration.as_secs_f64(),
        }),
    }
}

pub fn print_table(rows: &[Row], output: &mut dyn Write) -> io::Result<()> {
    let width = rows
        .iter()
        .map(|(method, _)| method.len())
        .fold(6, usize::max);
    let columns = |cells: [String; 7]| {
        let padded = cells.iter().zip(HEADINGS);
        String::from_iter(
            padded.map(|(cell, heading)| format!("  {cell:>0$}", heading.len().max(9))),
        )
    };
    writeln!(
        output,
        "{:width$}{}",
        "method",
        columns(HEADINGS.map(String::from))
    )?;
    for (method, outcome) in rows {
        match outcome {
            Ok(measured) => writeln!(output, "{method:width$}{}", columns(cells(measured)))?,
            Err(refusal) => writeln!(output, "{method:width$}  refused: {refusal}")?,
        }
    }
    if rows.iter().any(|(method, _)| method.starts_with(BASELINE)) {
        writeln!(output, "\n{BASELINE_NOTE}")?;
    }
    Ok(())
}

fn cells(measured: &Measurement) -> [String; 7] {
    [
        HumanCount(measured.supernodes).to_string(),
        HumanCount(measured.cost.superedges).to_string(),
        HumanCount(measured.cost.corrections).to_string(),
        format!("{:.4}", measured.relative_size),
        format!("{:.4}", measured.size_with_mapping),
        HumanCount(measured.bytes).to_string(),
        format!("{:.2}", measured.duration.as_secs_f64()),
    ]
}
