//! `mrs centrality`

use std::ffi::OsString;
use std::path::PathBuf;

use mrs::{Centrality, CentralityOptions};

use crate::edges::{RelationArgs, WhereArgs};
use crate::failure::Outcome;
use crate::lines::Lines;
use crate::progress::say;

#[derive(clap::Args)]
pub struct Args {
    /// An .mrs file
    file: PathBuf,

    /// The measure
    #[arg(long, default_value = "pagerank")]
    kind: Kind,

    /// Print only the N most central nodes
    #[arg(long, value_name = "N")]
    top: Option<usize>,

    #[command(flatten)]
    relations: RelationArgs,
    #[command(flatten)]
    filter: WhereArgs,

    /// Weigh each edge by the sum of this column over its rows
    #[arg(long, value_name = "COLUMN")]
    weight: Option<OsString>,

    /// For PageRank: the chance of following an edge
    #[arg(long, value_name = "SHARE", default_value_t = 0.85, value_parser = share)]
    damping: f64,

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

pub fn run(args: Args) -> Outcome {
    let file = args.filter.open(&args.file)?;
    let kind = match args.kind {
        Kind::Degree => Centrality::Degree,
        Kind::Eigenvector => Centrality::Eigenvector,
        Kind::Pagerank => Centrality::PageRank,
    };
    let mut options = CentralityOptions::new(kind)
        .damping(args.damping)
        .tolerance(args.tolerance)
        .max_iterations(args.max_iterations);
    if let Some(relations) = args.relations.ids(&file, &args.file)? {
        options = options.relations(relations);
    }
    if let Some(column) = &args.weight {
        options = options.weight(column.as_encoded_bytes());
    }
    let scores = options.compute(&file)?;
    if !scores.converged {
        say(format_args!(
            "warning: the scores have not converged after {} iterations; raise --max-iterations",
            scores.iterations
        ));
    }

    let (names, mut lines) = (file.node_names()?, Lines::new());
    let mut ranking: Vec<(f64, &[u8])> = scores.values.into_iter().zip(names.iter()).collect();
    ranking.sort_unstable_by(|left, right| right.0.total_cmp(&left.0).then(left.1.cmp(right.1)));
    for (score, name) in ranking.into_iter().take(args.top.unwrap_or(usize::MAX)) {
        lines.write([name, format!("{score:.12}").as_bytes()])?;
    }
    Ok(lines.flush()?)
}
