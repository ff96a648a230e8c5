//! What the fuzz targets share.

mod bodies;

pub use bodies::*;

/// Readies the process for fuzzing.
pub fn start() {
    // All work stays on the fuzzer's thread, so that the same input gives the same coverage.
    let pool = rayon::ThreadPoolBuilder::new()
        .num_threads(1)
        .use_current_thread();
    pool.build_global().expect("there is no pool yet");
    // The library turns the Parquet decoder's panics into errors, so they are no finding.
    mrs::silence_parquet_panics();
}
