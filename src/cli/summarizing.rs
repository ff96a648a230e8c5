//! The options that say how to summarize.

use clap::ValueEnum;
use mrs::SummaryOptions;

use crate::cli::failure::{Failure, Outcome};

#[derive(clap::Args)]
#[command(next_help_heading = "Summarizing")]
pub struct SummaryArgs {
    /// How to group nodes into supernodes [default: hybrid]
    #[arg(long)]
    algorithm: Option<Algorithm>,

    /// For two-step: how to summarize each relation [default: greedy]
    #[arg(long)]
    base: Option<Base>,

    /// For two-step: how to join the relations' partitions [default: furthest]
    #[arg(long)]
    aggregate: Option<Aggregate>,

    #[command(flatten)]
    tuning: TuningArgs,
}

/// The options that every algorithm takes.
#[derive(clap::Args)]
pub struct TuningArgs {
    /// Make exactly N supernodes [default: the number that gives the smallest summary]
    #[arg(short = 'k', value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    supernodes: Option<u32>,

    /// How much time to spend on a tighter summary
    #[arg(long, default_value = "default")]
    effort: Effort,

    /// The seed of all random choices
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Algorithm {
    Hybrid,
    Greedy,
    KMedian,
    Randomized,
    Sweg,
    TwoStep,
    None,
}

#[derive(Clone, Copy, Default, ValueEnum)]
pub enum Base {
    #[default]
    Greedy,
    Randomized,
    Sweg,
    KMedian,
}

#[derive(Clone, Copy, Default, ValueEnum)]
pub enum Aggregate {
    Best,
    Balls,
    Agglomerative,
    #[default]
    Furthest,
    LocalSearch,
}

#[derive(Clone, Copy, ValueEnum)]
enum Effort {
    Fast,
    Default,
    Best,
}

impl SummaryArgs {
    pub fn options(&self) -> Outcome<SummaryOptions> {
        let algorithm = self.algorithm.unwrap_or(Algorithm::Hybrid);
        if self.base.is_some() || self.aggregate.is_some() {
            require_two_step(&[algorithm])?;
        }
        let algorithm = algorithm.with(
            self.base.unwrap_or_default(),
            self.aggregate.unwrap_or_default(),
        );
        Ok(self.tuning.options().algorithm(algorithm))
    }
}

/// Call this if `--base` or `--aggregate` was given, so that neither is ignored in silence.
pub fn require_two_step(algorithms: &[Algorithm]) -> Outcome {
    if algorithms.contains(&Algorithm::TwoStep) {
        return Ok(());
    }
    Err(Failure::Usage(
        "--base and --aggregate are for two-step; add --algorithm two-step".into(),
    ))
}

impl TuningArgs {
    pub fn options(&self) -> SummaryOptions {
        let effort = match self.effort {
            Effort::Fast => mrs::Effort::Fast,
            Effort::Default => mrs::Effort::Default,
            Effort::Best => mrs::Effort::Best,
        };
        let options = SummaryOptions::new().effort(effort).seed(self.seed);
        match self.supernodes {
            Some(count) => options.supernodes(count as usize),
            None => options,
        }
    }
}

impl Algorithm {
    /// Only two-step looks at `base` and `aggregate`.
    pub fn with(self, base: Base, aggregate: Aggregate) -> mrs::Algorithm {
        let base = match base {
            Base::Greedy => mrs::Base::Greedy,
            Base::Randomized => mrs::Base::Randomized,
            Base::Sweg => mrs::Base::Sweg,
            Base::KMedian => mrs::Base::KMedian,
        };
        let aggregate = match aggregate {
            Aggregate::Best => mrs::Aggregate::Best,
            Aggregate::Balls => mrs::Aggregate::Balls,
            Aggregate::Agglomerative => mrs::Aggregate::Agglomerative,
            Aggregate::Furthest => mrs::Aggregate::Furthest,
            Aggregate::LocalSearch => mrs::Aggregate::LocalSearch,
        };
        match self {
            Self::Hybrid => mrs::Algorithm::Hybrid,
            Self::Greedy => mrs::Algorithm::Greedy,
            Self::KMedian => mrs::Algorithm::KMedian,
            Self::Randomized => mrs::Algorithm::Randomized,
            Self::Sweg => mrs::Algorithm::Sweg,
            Self::TwoStep => mrs::Algorithm::TwoStep(base, aggregate),
            Self::None => mrs::Algorithm::None,
        }
    }
}
