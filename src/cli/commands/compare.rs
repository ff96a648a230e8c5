//! `mrs compare`

use std::io::Write;
use std::path::PathBuf;

use clap::ValueEnum;
use indicatif::HumanCount;
use mrs::{Comparison, Layout, Output, Sources};

use crate::cli::failure::Outcome;
use crate::cli::graphs::GraphArgs;
use crate::cli::measurements::{BASELINE, Row, print_json, print_table};

use crate::cli::location::Location;
use crate::cli::progress::Reporter;
use crate::cli::summarizing::{Aggregate, Algorithm, Base, TuningArgs, require_two_step};

#[derive(clap::Args)]
pub struct Args {
    /// The dumps of one graph; `-` is stdin
    #[arg(value_name = "DUMP", required = true)]
    dumps: Vec<Location>,

    /// The algorithms to run [default: all; hybrid, greedy and k-median for --sweep-k]
    #[arg(long, value_name = "NAME,...", value_delimiter = ',')]
    algorithm: Vec<Algorithm>,

    /// The bases of two-step [default: all]
    #[arg(long, value_name = "NAME,...", value_delimiter = ',')]
    base: Vec<Base>,

    /// The aggregations of two-step [default: furthest]
    #[arg(long, value_name = "NAME,...", value_delimiter = ',')]
    aggregate: Vec<Aggregate>,

    /// How the ALL baseline summarizes each relation
    #[arg(long, value_name = "NAME", default_value = "k-median", conflicts_with_all = ["no_baseline", "sweep_k"])]
    baseline: Algorithm,

    /// Leave out the ALL baseline
    #[arg(long)]
    no_baseline: bool,

    /// Count the bytes of the archive layout
    #[arg(long)]
    archive: bool,

    /// Print a JSON array, with an object for each row
    #[arg(long)]
    json: bool,

    /// Try numbers of supernodes around the one that greedy chooses
    #[arg(long, conflicts_with = "supernodes")]
    sweep_k: bool,

    /// Also plot the sweep, as SVG
    #[arg(short = 'o', long, value_name = "FILE", requires = "sweep_k")]
    plot: Option<PathBuf>,

    /// Overwrite the plot if it exists
    #[arg(short, long)]
    force: bool,

    #[command(flatten)]
    tuning: TuningArgs,

    #[command(flatten)]
    reading: GraphArgs,
}

pub fn run(args: Args, reporter: &Reporter) -> Outcome {
    let algorithms = algorithms(&args)?;
    if let Some(plot) = &args.plot {
        Output::from(plot).try_out(&Sources::default(), args.force)?;
    }
    let graph = args.reading.read(&args.dumps, reporter)?;
    let comparison = Comparison::new(&graph)
        .summary(args.tuning.options())
        .layout(if args.archive {
            Layout::Archive
        } else {
            Layout::Default
        });
    let rows = match args.sweep_k {
        true => sweep(&args, (&comparison, graph.sources()), algorithms, reporter)?,
        false => side_by_side(&args, &comparison, algorithms, reporter),
    };
    let print = if args.json { print_json } else { print_table };
    Ok(print(&rows, &mut crate::cli::streams::stdout())?)
}

fn algorithms(args: &Args) -> Outcome<Vec<mrs::Algorithm>> {
    fn or<'a, T>(given: &'a [T], default: &'a [T]) -> &'a [T] {
        if given.is_empty() { default } else { given }
    }
    let usual = match args.sweep_k {
        true => &[Algorithm::Hybrid, Algorithm::Greedy, Algorithm::KMedian],
        false => Algorithm::value_variants(),
    };
    let names = or(&args.algorithm, usual);
    if !args.base.is_empty() || !args.aggregate.is_empty() {
        require_two_step(names)?;
    }
    let mut algorithms = Vec::new();
    for name in names {
        for &base in or(&args.base, Base::value_variants()) {
            let aggregates = or(&args.aggregate, &[Aggregate::Furthest]).iter();
            algorithms.extend(aggregates.map(|&aggregate| name.with(base, aggregate)));
        }
    }
    // Only two-step differs by base and aggregation.
    algorithms.dedup();
    Ok(algorithms)
}

fn side_by_side(
    args: &Args,
    comparison: &Comparison<'_>,
    algorithms: Vec<mrs::Algorithm>,
    reporter: &Reporter,
) -> Vec<Row> {
    reporter.during("comparing", |status| {
        let mut rows = Vec::new();
        for algorithm in algorithms {
            status.activity(algorithm);
            rows.push((algorithm.to_string(), comparison.measure(algorithm)));
        }
        if !args.no_baseline {
            status.activity("each relation alone");
            let algorithm = args.baseline.with(Base::default(), Aggregate::default());
            let baseline = comparison.measure_per_relation(algorithm);
            rows.push((format!("{BASELINE}/{algorithm}"), baseline));
        }
        rows
    })
}

fn sweep(
    args: &Args,
    (comparison, sources): (&Comparison<'_>, &Sources),
    algorithms: Vec<mrs::Algorithm>,
    reporter: &Reporter,
) -> Outcome<Vec<Row>> {
    let sweep = reporter.during("sweeping", |_| comparison.sweep(algorithms))?;
    let choice = HumanCount(sweep.greedy_supernodes);
    reporter.inform(format_args!("greedy chooses {choice} supernodes"));
    if let Some(path) = &args.plot {
        let mut plot = Output::from(path).create(sources, args.force)?;
        plot.write_all(sweep.to_svg().as_bytes())?;
        plot.commit()?;
    }
    let mut rows = Vec::new();
    for (algorithm, curve) in sweep.curves {
        match curve {
            Ok(points) => rows.extend(
                points
                    .into_iter()
                    .map(|point| (algorithm.to_string(), Ok(point))),
            ),
            Err(refusal) => rows.push((algorithm.to_string(), Err(refusal))),
        }
    }
    Ok(rows)
}
