//! All edges, or the whole summary, as arrays.

use mrs::{Direction, GraphView, MrsFile, NodeId, NodeRange, RelationId, Result, require_memory};
use rayon::prelude::*;

use crate::file::Relations;

/// Each thread gets several ranges, so that one slow range does not hold up the others.
const RANGES_PER_THREAD: usize = 4;

/// Fails if a result with so many bytes for each edge of `relations`, in each direction, cannot fit.
pub fn require_memory_for(
    file: &MrsFile,
    relations: &Relations,
    bytes_per_edge: u64,
) -> Result<()> {
    let require = |edges: u64| {
        require_memory(edges.saturating_mul(bytes_per_edge << u8::from(!file.info().directed)))
    };
    // Counting the edges of some relations may take a scan, so it waits until it matters.
    require(file.info().edges).or_else(|error| {
        let (ids, counts) = (relations.ids().ok_or(error)?, file.relation_counts()?);
        require(
            ids.iter()
                .map(|id| counts[id.index()])
                .fold(0, u64::saturating_add),
        )
    })
}

/// Runs `scan` over ranges of nodes on all threads, and gives the results in order.
pub fn map_ranges<T: Send>(
    file: &MrsFile,
    scan: impl Fn(NodeRange) -> Result<T> + Send + Sync,
) -> Result<Vec<T>> {
    let ranges = file.split(rayon::current_num_threads() * RANGES_PER_THREAD)?;
    ranges.into_par_iter().map(scan).collect()
}

/// Lets `add` fill one list for each range of nodes, on all threads. It meets an undirected pair
/// both ways, unless that is a self-loop. Taken in order, the lists have each source's targets
/// ascending, because a scan meets a pair at its source or at its lower end, and goes up the ids.
pub fn collect_pairs<T: Send>(
    file: &MrsFile,
    add: impl Fn(&mut Vec<T>, u32, u32, &[RelationId]) + Sync,
) -> Result<Vec<Vec<T>>> {
    let is_directed = file.info().directed;
    map_ranges(file, |nodes| {
        let mut list = Vec::new();
        file.scan(nodes, |source, target, set| -> Result<()> {
            let (source, target) = (source.index() as u32, target.index() as u32);
            add(&mut list, source, target, set);
            if !is_directed && source != target {
                add(&mut list, target, source, set);
            }
            Ok(())
        })?;
        Ok(list)
    })
}

/// All sources followed by all targets, and the relations.
pub fn edges(file: &MrsFile, relations: &Relations) -> Result<(Vec<i64>, Vec<i64>)> {
    require_memory_for(file, relations, 40)?;
    let lists = collect_pairs(file, |list, source, target, set| {
        let chosen = set.iter().filter(|&&id| relations.contains(id));
        list.extend(chosen.map(|id| [source, target, id.index() as u32]));
    })?;
    let columns = |indices: &[usize]| {
        let mut items =
            Vec::with_capacity(indices.len() * lists.iter().map(Vec::len).sum::<usize>());
        for &index in indices {
            for list in &lists {
                items.extend(list.iter().map(|edge| i64::from(edge[index])));
            }
        }
        items
    };
    Ok(rayon::join(|| columns(&[0, 1]), || columns(&[2])))
}

/// Each edge of a view once: the sources, targets and relations, and the weights.
pub fn weighted_edges(
    file: &MrsFile,
    view: &GraphView,
    relations: &Relations,
) -> Result<([Vec<i64>; 3], Vec<f64>)> {
    require_memory_for(file, relations, 60)?;
    let lists = map_ranges(file, |nodes| {
        let mut list = Vec::new();
        view.scan(nodes, |source, target, relation, weight| -> Result<()> {
            let ids = [source.index(), target.index(), relation.index()];
            list.push((ids.map(|id| id as u32), weight));
            Ok(())
        })?;
        Ok(list)
    })?;
    let edges = || lists.iter().flatten();
    let ids = [0, 1, 2].map(|column| edges().map(|(ids, _)| ids[column].into()).collect());
    Ok((ids, edges().map(|&(_, weight)| weight).collect()))
}

/// Every node's degree. It comes from one scan, since in an archive each lookup would be a scan.
pub fn degrees(file: &MrsFile, direction: Direction, relations: &Relations) -> Result<Vec<i64>> {
    let is_two_sided = direction == Direction::Both || !file.info().directed;
    require_memory(8 * file.info().nodes)?;
    let mut degrees = vec![0; file.nodes().len()];
    file.scan(file.nodes(), |source, target, set| -> Result<()> {
        let count = relations.count_in(set) as i64;
        let (near, far) = match direction {
            Direction::In => (target, source),
            _ => (source, target),
        };
        degrees[near.index()] += count;
        if is_two_sided && near != far {
            degrees[far.index()] += count;
        }
        Ok(())
    })?;
    Ok(degrees)
}

pub fn supernodes(file: &MrsFile) -> Result<Vec<i64>> {
    require_memory(8 * file.info().nodes)?;
    let number = |node: NodeId| {
        Ok(file
            .check_cancelled()
            .and_then(|()| file.supernode(node))?
            .index() as i64)
    };
    file.nodes().map(number).collect()
}

/// The superedges, the edges that corrections add, and those that they remove. Each is a flat
/// array of (source, target, relation) triples.
pub fn summary(file: &MrsFile) -> Result<[Vec<i64>; 3]> {
    require_memory(
        file.info()
            .superedges
            .saturating_add(file.info().corrections)
            .saturating_mul(32),
    )?;
    let add = |triples: &mut Vec<i64>, source: usize, target: usize, set: &[RelationId]| {
        let ids = set.iter().flat_map(|id| [source, target, id.index()]);
        triples.extend(ids.map(|id| id as i64));
    };
    let [mut superedges, mut added, mut removed] = Default::default();
    file.superedges(|source, target, set| -> Result<()> {
        add(&mut superedges, source.index(), target.index(), set);
        Ok(())
    })?;
    file.corrections(|correction| -> Result<()> {
        let (source, target) = (correction.source.index(), correction.target.index());
        add(&mut added, source, target, correction.added);
        add(&mut removed, source, target, correction.removed);
        Ok(())
    })?;
    Ok([superedges, added, removed])
}
