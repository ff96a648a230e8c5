//! Counts the edges of each relation, with one thread for each part of a mapped file.
//!
//!     cargo run --release --no-default-features --example threaded -- graph.mrs

use std::error::Error;
use std::thread;

use mrs::{MrsFile, NodeRange};

fn count_edges(file: &MrsFile, part: NodeRange) -> mrs::Result<Vec<u64>> {
    let mut counts = vec![0; file.info().relations as usize];
    file.scan(part, |_source, _target, relations| -> mrs::Result<()> {
        relations
            .iter()
            .for_each(|relation| counts[relation.index()] += 1);
        Ok(())
    })?;
    Ok(counts)
}

fn main() -> Result<(), Box<dyn Error>> {
    let file = &MrsFile::open(std::env::args_os().nth(1).ok_or("give an .mrs file")?)?;
    let parts = file.split(thread::available_parallelism()?.get())?;
    let counts = thread::scope(|scope| {
        let jobs: Vec<_> = parts
            .into_iter()
            .map(|part| scope.spawn(|| count_edges(file, part)))
            .collect();
        jobs.into_iter()
            .map(|job| job.join().expect("no job panics"))
            .collect::<mrs::Result<Vec<_>>>()
    })?;
    for (relation, name) in file.relation_names()?.iter().enumerate() {
        let total: u64 = counts.iter().map(|part| part[relation]).sum();
        println!("{}\t{total}", String::from_utf8_lossy(name));
    }
    Ok(())
}
