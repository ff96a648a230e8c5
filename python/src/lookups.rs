//! Lookups of some nodes, in some relations.

use mrs::{Cursor, Direction, MrsFile, Names, NodeId, Result, require_memory};

use crate::file::Relations;

/// Offsets and neighbours: those of the `i`th node are `ids[offsets[i]..offsets[i + 1]]`.
pub fn neighbors(
    file: &MrsFile,
    nodes: &[NodeId],
    direction: Direction,
    relations: &Relations,
) -> Result<(Vec<i64>, Vec<i64>)> {
    let (mut cursor, mut offsets, mut ids) = (file.cursor()?, vec![0], Vec::<i64>::new());
    for &node in nodes {
        file.check_cancelled()?;
        let mut neighbors = cursor.neighbors(node, direction)?;
        let most = ids.len() + neighbors.nodes().len();
        if most > ids.capacity() {
            require_memory(2 * size_of::<i64>() as u64 * most as u64)?;
        }
        let number = |other: &NodeId| other.index() as i64;
        match relations.is_all() {
            true => ids.extend(neighbors.nodes().iter().map(number)),
            false => neighbors.for_each(|other, set| {
                ids.extend((relations.count_in(set) > 0).then(|| number(&other)))
            })?,
        }
        offsets.push(ids.len() as i64);
    }
    Ok((offsets, ids))
}

pub fn degree(
    cursor: &mut Cursor<'_>,
    node: NodeId,
    direction: Direction,
    relations: &Relations,
) -> Result<u64> {
    if relations.is_all() {
        return cursor.degree(node, direction);
    }
    let mut spread = Vec::new();
    cursor.neighborhood(node, direction, &mut spread)?;
    spread.retain(|&(relation, _)| relations.contains(relation));
    Ok(spread.iter().map(|(_, edges)| edges).sum())
}

/// The names of `nodes`, whose ids the caller has checked.
pub fn names(file: &MrsFile, nodes: &[NodeId]) -> Result<Names> {
    /// What Python takes for a short `str`, and the array for a pointer to it.
    const BYTES_PER_NAME: u64 = 80;
    require_memory(BYTES_PER_NAME * nodes.len() as u64)?;
    file.names_of(nodes)
}
