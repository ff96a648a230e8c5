//! Packed graphs against a plain set of triples.

use mrs::{Algorithm, Layout, Orientation};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed, TestRunner};

use crate::bodies::plain::Case;

pub fn seeded<S: Strategy>(cases: u32, strategy: S, check: impl Fn(S::Value)) {
    let config = Config {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    };
    let run = TestRunner::new(config).run(&strategy, |value| {
        check(value);
        Ok(())
    });
    run.unwrap();
}

fn check_everywhere(algorithm: Algorithm) {
    use Orientation::*;
    for orientation in [Detect, Directed, Undirected, UndirectedAsWritten] {
        for layout in [Layout::Default, Layout::Archive] {
            seeded(12, prop::collection::vec(any::<u8>(), 0..200), |input| {
                let case = Case::from_bytes(&input);
                let supernodes = case.supernodes.filter(|_| algorithm != Algorithm::None);
                Case {
                    orientation,
                    layout,
                    algorithm,
                    supernodes,
                    ..case
                }
                .check();
            });
        }
    }
}

#[test]
fn hybrid_is_lossless() {
    check_everywhere(Algorithm::Hybrid);
}

#[test]
fn greedy_is_lossless() {
    check_everywhere(Algorithm::Greedy);
}

#[test]
fn k_median_is_lossless() {
    check_everywhere(Algorithm::KMedian);
}

#[test]
fn no_summary_is_lossless() {
    check_everywhere(Algorithm::None);
}
