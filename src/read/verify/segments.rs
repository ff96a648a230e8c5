//! Checks the segments of an ultra file, together with their values, so that each is decoded once.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use crate::format::container::{Header, Kind};
use crate::read::{MrsFile, Rows};
use crate::system::parallel::run_all;
use crate::{NodeRange, Result};

/// A part is a small share of a segment, so that all threads work on the few that are in memory.
const PART_EDGES: u64 = 1 << 17;

/// Decoding a segment checks its own rules and its count of edges. This checks the rest.
pub(super) fn check(file: &MrsFile) -> Result<()> {
    let (header, rows) = (file.header(), file.with_context(Rows::new(file))?);
    let has_edge: Vec<AtomicBool> = (0..header.relations).map(|_| false.into()).collect();
    let count_rows = |nodes: &NodeRange| {
        let (mut count, mut edges) = (0, 0);
        file.scan_stored(nodes.clone(), |holder, other, set| -> Result<()> {
            count += set.len() as u64 * (1 + u64::from(header.mirrored && holder != other));
            edges += set.len() as u64 * (1 + u64::from(header.is_stored_once() && holder != other));
            for stored in set {
                let flag = &has_edge[header.relation_of(*stored).index()];
                // Reading first keeps the threads from fighting over the flags' cache lines.
                if !flag.load(Relaxed) {
                    flag.store(true, Relaxed);
                }
            }
            Ok(())
        })?;
        match file.container().section(Kind::Values) {
            Some(_) => Ok([rows.verify(nodes.clone())?, edges]),
            None => Result::Ok([count, edges]),
        }
    };
    let mut parts = file.split((1 + header.edges / PART_EDGES) as usize)?;
    // A graph without nodes has no parts, and must have no values either.
    parts.extend(parts.is_empty().then(|| file.nodes()));
    let counts = run_all(&parts, count_rows)?;
    let counted = [0, 1].map(|at| counts.iter().map(|part| part[at]).sum::<u64>());
    if counted != [header.rows, header.edges] || !has_edge.into_iter().all(AtomicBool::into_inner) {
        return Err(file.error(Header::mismatch("the counts are not those of the graph")));
    }
    Ok(())
}
