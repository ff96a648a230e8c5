//! `mrs sparql`

use std::io;
use std::path::PathBuf;

use mrs::{Query, ResultFormat};

use crate::cli::failure::{Failure, Outcome, is_broken_pipe};
use crate::cli::location::Location;
use crate::cli::streams;

#[derive(clap::Args)]
pub struct Args {
    /// An .mrs file that was packed from RDF
    file: Location,

    /// The query, in which the file's prefixes need not be declared [default: stdin]
    query: Option<String>,

    /// Read the query from this file
    #[arg(long, value_name = "FILE", conflicts_with = "query")]
    query_file: Option<PathBuf>,

    /// json, xml, csv or tsv, or for a graph nt, nq, turtle, trig, rdfxml or jsonld [default: tsv, or nt]
    #[arg(long, value_name = "FORMAT", value_parser = str::parse::<ResultFormat>)]
    to: Option<ResultFormat>,

    /// What the query's relative IRIs are relative to
    #[arg(long, value_name = "IRI")]
    base_iri: Option<String>,

    /// In CSV, put ' before each cell that a spreadsheet would take for a formula
    #[arg(long, conflicts_with = "verbatim")]
    spreadsheet_safe: bool,

    /// In CSV, write a cell that a spreadsheet would run as it is
    #[arg(long)]
    verbatim: bool,
}

pub fn run(args: Args) -> Outcome {
    let file = args.file.open()?;
    let text = match (args.query.filter(|text| text != "-"), &args.query_file) {
        (Some(text), _) => Ok(text),
        (None, Some(path)) if !streams::is_standard_stream(path) => std::fs::read_to_string(path),
        (None, _) => io::read_to_string(io::stdin()),
    };
    let text = text.map_err(|error| Failure::Other(format!("cannot read the query: {error}")))?;
    let mut query = Query::new(text.trim_start_matches('\u{feff}'));
    query = args.to.into_iter().fold(query, Query::format);
    query = args.base_iri.into_iter().fold(query, Query::base_iri);
    query = match (args.spreadsheet_safe, args.verbatim) {
        (true, _) => query.spreadsheet_safe(),
        (_, true) => query.verbatim(),
        _ => query,
    };
    match query.write(&file, streams::stdout()) {
        Err(error) if is_broken_pipe(&error) => Ok(()),
        written => Ok(written?),
    }
}
