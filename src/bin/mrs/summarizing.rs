//! The options that say how to summarize.

use clap::ValueEnum;
use mrs::SummaryOptions;

#[derive(clap::Args)]
#[command(next_help_heading = "Summarizing")]
pub struct SummaryArgs {
    /// How to group nodes into supernodes
    #[arg(long, default_value = "hybrid")]
    algorithm: Algorithm,

    /// Make exactly N supernodes [default: as many as cost least]
    #[arg(short = 'k', value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    supernodes: Option<u32>,

    /// How much time to spend on a smaller file
    #[arg(long, default_value = "default")]
    effort: Effort,

    /// The seed of all random choices
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
}

#[derive(Clone, Copy, ValueEnum)]
enum Algorithm {
    Hybrid,
    Greedy,
    KMedian,
    None,
}

#[derive(Clone, Copy, ValueEnum)]
enum Effort {
    Fast,
    Default,
    Best,
}

impl SummaryArgs {
    pub fn options(&self) -> SummaryOptions {
        let algorithm = match self.algorithm {
            Algorithm::Hybrid => mrs::Algorithm::Hybrid,
            Algorithm::Greedy => mrs::Algorithm::Greedy,
            Algorithm::KMedian => mrs::Algorithm::KMedian,
            Algorithm::None => mrs::Algorithm::None,
        };
        let effort = match self.effort {
            Effort::Fast => mrs::Effort::Fast,
            Effort::Default => mrs::Effort::Default,
            Effort::Best => mrs::Effort::Best,
        };
        let options = SummaryOptions::new()
            .algorithm(algorithm)
            .effort(effort)
            .seed(self.seed);
        match self.supernodes {
            Some(count) => options.supernodes(count as usize),
            None => options,
        }
    }
}
