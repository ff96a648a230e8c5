//! `mrs score`

use crate::cli::failure::Outcome;
use crate::cli::graphs::GraphArgs;
use crate::cli::lines::Lines;
use crate::cli::location::Location;
use crate::cli::progress::{Reporter, say};

#[derive(clap::Args)]
pub struct Args {
    /// The graph to classify; `-` is stdin
    dump: Location,

    /// The .mrs files whose supernodes to try
    #[arg(value_name = "FILE", required = true)]
    files: Vec<Location>,

    #[command(flatten)]
    reading: GraphArgs,
}

pub fn run(args: Args, reporter: &Reporter) -> Outcome {
    let files = args.files.iter().map(Location::open);
    let files = files.collect::<mrs::Result<Vec<_>>>()?;
    let graph = args.reading.read(&[args.dump], reporter)?;
    let fits = reporter.during("scoring", |_| {
        let fits = files.iter().map(|file| file.score(&graph));
        fits.collect::<mrs::Result<Vec<_>>>()
    })?;

    let mut ranking: Vec<_> = args.files.iter().zip(fits).collect();
    ranking.sort_by_key(|(_, fit)| fit.cost.total());
    let (nodes, mut lines) = (graph.node_count(), Lines::new());
    for (path, fit) in ranking {
        if fit.unknown_nodes > 0 {
            say(format_args!(
                "warning: {} lacks {} of the dump's {nodes} nodes, which stand alone",
                path.display(),
                fit.unknown_nodes
            ));
        }
        lines.write([
            path.as_os_str().as_encoded_bytes(),
            fit.cost.total().to_string().as_bytes(),
            format!("{:.4}", fit.relative_size).as_bytes(),
        ])?;
    }
    Ok(lines.flush()?)
}
