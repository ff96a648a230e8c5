//! `mrs centrality`

use std::ffi::OsString;

use mrs::{Centrality, CentralityOptions};

use super::algorithms::GraphArgs;
use crate::cli::edges::find_node;
use crate::cli::failure::Outcome;
use crate::cli::progress::{Reporter, say};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    graph: GraphArgs,

    /// The measure
    #[arg(long, default_value = "pagerank")]
    kind: Kind,

    /// Print only the N most central nodes
    #[arg(long, value_name = "N")]
    top: Option<usize>,

    /// Weigh each edge by the sum of this column over its rows
    #[arg(long, value_name = "COLUMN")]
    weight: Option<OsString>,

    /// For PageRank: the chance of following an edge
    #[arg(long, value_name = "SHARE", default_value_t = 0.85, value_parser = share)]
    damping: f64,
    /// For PageRank: jump only to this node; may be repeated
    #[arg(long, value_name = "NODE", allow_negative_numbers = true)]
    personalization: Vec<OsString>,

    /// Stop once an iteration changes the scores by less than this share of their sum
    #[arg(long, value_name = "SHARE", default_value = "1e-10", value_parser = share)]
    tolerance: f64,

    /// Stop after N iterations, with a warning
    #[arg(long, value_name = "N", default_value_t = 1000)]
    max_iterations: u32,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Kind {
    Degree,
    Eigenvector,
    Pagerank,
}

fn share(text: &str) -> Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|share| (0.0..=1.0).contains(share))
        .ok_or("give a number from 0 to 1")
}

pub fn run(args: Args, reporter: &Reporter) -> Outcome {
    let (graph, file) = (&args.graph, args.graph.open()?);
    let kind = match args.kind {
        Kind::Degree => Centrality::Degree,
        Kind::Eigenvector => Centrality::Eigenvector,
        Kind::Pagerank => Centrality::PageRank,
    };
    let mut options = CentralityOptions::new(kind)
        .damping(args.damping)
        .tolerance(args.tolerance)
        .max_iterations(args.max_iterations);
    if let Some(relations) = graph.relations.ids(&file, &graph.file)? {
        options = options.relations(relations);
    }
    if let Some(column) = &args.weight {
        options = options.weight(column.as_encoded_bytes());
    }
    if !args.personalization.is_empty() {
        let nodes = args
            .personalization
            .iter()
            .map(|name| find_node(&file, &graph.file, name));
        options = options.personalization(nodes.collect::<Outcome<Vec<_>>>()?);
    }
    if let Some(bytes) = graph.memory {
        options = options.memory(bytes);
    }
    let scores = reporter.during("computing", |status| {
        options.on_progress(status.follow()).compute(&file)
    })?;
    if !scores.converged {
        say(format_args!(
            "warning: the scores have not converged after {} iterations; raise --max-iterations",
            scores.iterations
        ));
    }

    let mut ranking = scores.ranking(&file)?;
    ranking.truncate(args.top.unwrap_or(usize::MAX));
    graph.print(&file, &ranking, |node| {
        format!("{:.12}", scores.values[node.index()])
    })
}
