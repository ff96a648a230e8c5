//! The algorithms, one to a file, and their names.

mod aggregate;
mod fixed_count;
mod greedy;
mod hybrid;
mod k_median;
mod moves;
mod randomized;
mod sweg;
mod task;
mod twins;
mod two_step;

pub use aggregate::Aggregate;
pub(super) use task::Task;
pub use two_step::Base;

use std::fmt;
use std::str::FromStr;

use crate::summarize::Partition;
use crate::{Error, Result};

/// How to group nodes into supernodes. Every one is lossless.
///
/// ```
/// use mrs::{Algorithm, SummaryOptions};
///
/// let algorithm: Algorithm = "k-median".parse()?;
/// assert_eq!(algorithm, Algorithm::KMedian);
/// let options = SummaryOptions::new().algorithm(algorithm);
/// # Ok::<(), mrs::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Algorithm {
    /// Greedy+, then k-Median+, then Greedy+ again, then node moves. The steps after the first
    /// only keep changes that lower the cost.
    #[default]
    Hybrid,
    /// Greedy+: merges the pairs that save the largest share of their cost first.
    Greedy,
    /// k-Median+ from centres of its own, with k from Greedy+ unless it is given.
    KMedian,
    /// Randomized+: takes supernodes in a random order, and merges each with its best partner.
    Randomized,
    /// SWeG: merges within buckets of supernodes that share a (neighbour, relation) shingle.
    Sweg,
    /// Summarizes each relation alone, then joins the partitions. A baseline: it groups little
    /// unless most relations agree.
    TwoStep(Base, Aggregate),
    /// Every node stays alone.
    None,
}

impl Algorithm {
    pub(super) fn run(self, task: &Task<'_>) -> Result<Partition> {
        Ok(match self {
            Self::Hybrid => task.hybrid(),
            Self::Greedy => task.greedy().partition(),
            Self::KMedian => task.k_median(),
            Self::Randomized => randomized::run(task),
            Self::Sweg => sweg::run(task),
            Self::TwoStep(base, aggregate) => two_step::run(task, base, aggregate)?,
            Self::None => Partition::singletons(task.adjacency.node_count()),
        })
    }
}

/// The name that `mrs compare` prints, such as `k-median` or `two-step/greedy/furthest`.
impl fmt::Display for Algorithm {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(match *self {
            Self::Hybrid => "hybrid",
            Self::Greedy => "greedy",
            Self::KMedian => "k-median",
            Self::Randomized => "randomized",
            Self::Sweg => "sweg",
            Self::None => "none",
            Self::TwoStep(base, aggregate) => {
                let name = format!("two-step/{}/{}", base.algorithm(), aggregate.name());
                return formatter.pad(&name);
            }
        })
    }
}

/// Takes the names that [`Display`](fmt::Display) gives, and `two-step` for its default steps.
impl FromStr for Algorithm {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        use Algorithm::*;
        match name.split('/').collect::<Vec<_>>()[..] {
            ["two-step", base, aggregate] => Ok(TwoStep(
                choose("base", base, &Base::ALL, |base| {
                    base.algorithm().to_string()
                })?,
                choose("aggregate", aggregate, &Aggregate::ALL, |way| {
                    way.name().into()
                })?,
            )),
            _ => {
                let two_step = TwoStep(Base::default(), Aggregate::default());
                let all = [Hybrid, Greedy, KMedian, Randomized, Sweg, two_step, None];
                choose("algorithm", name, &all, |algorithm| match algorithm {
                    TwoStep(..) => "two-step".into(),
                    other => other.to_string(),
                })
            }
        }
    }
}

fn choose<T: Copy>(noun: &str, given: &str, all: &[T], name: fn(T) -> String) -> Result<T> {
    let names: Vec<String> = all.iter().copied().map(name).collect();
    let found = names.iter().position(|name| name == given);
    found.map(|at| all[at]).ok_or_else(|| {
        let names = names.join(", ");
        Error::InvalidArgument(format!("there is no {noun} `{given}`; choose from {names}"))
    })
}
