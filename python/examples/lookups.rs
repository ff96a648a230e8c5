//! The peer of `benches/python_reading.py`: a Rust loop over the same nodes.
//!
//! Takes an .mrs file, and node ids on stdin as 32-bit little-endian integers. Prints the sum of
//! their out-neighbours, the seconds it takes to collect those, and the seconds to only add them.

use std::error::Error;
use std::io::{self, Read};
use std::time::Instant;

use mrs::{Direction, MrsFile, NodeId};

fn main() -> Result<(), Box<dyn Error>> {
    let file = MrsFile::open(std::env::args_os().nth(1).ok_or("give an .mrs file")?)?;
    let mut bytes = Vec::new();
    io::stdin().read_to_end(&mut bytes)?;
    let (ids, _) = bytes.as_chunks();
    let nodes: Vec<NodeId> = ids
        .iter()
        .map(|&id| u32::from_le_bytes(id).into())
        .collect();
    // Untimed, as the file's pages are mapped and checked on first use.
    let sum = add(&file, &nodes)?;

    let start = Instant::now();
    let _answers = std::hint::black_box(collect(&file, &nodes)?);
    let collecting = start.elapsed().as_secs_f64();
    let start = Instant::now();
    std::hint::black_box(add(&file, &nodes)?);
    println!("{sum} {collecting} {}", start.elapsed().as_secs_f64());
    Ok(())
}

fn collect(file: &MrsFile, nodes: &[NodeId]) -> mrs::Result<(Vec<usize>, Vec<NodeId>)> {
    let (mut cursor, mut offsets, mut neighbors) = (file.cursor()?, vec![0], Vec::new());
    for &node in nodes {
        neighbors.extend_from_slice(cursor.neighbors(node, Direction::Out)?.nodes());
        offsets.push(neighbors.len());
    }
    Ok((offsets, neighbors))
}

fn add(file: &MrsFile, nodes: &[NodeId]) -> mrs::Result<usize> {
    let (mut cursor, mut sum) = (file.cursor()?, 0);
    for &node in nodes {
        let neighbors = cursor.neighbors(node, Direction::Out)?;
        sum += neighbors.nodes().iter().map(|id| id.index()).sum::<usize>();
    }
    Ok(sum)
}
