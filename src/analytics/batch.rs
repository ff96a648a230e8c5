//! Runs a batch of lookups on all threads.

use foldhash::HashMap;

use crate::system::parallel::run_with;
use crate::{Error, Layout, MrsFile, NodeId, RelationId, Result};

/// The items of a batch that one thread takes at a time. It is fixed, so that random choices do
/// not depend on the number of threads.
pub(super) const CHUNK: usize = 128;
/// Loading an archive takes about as long as this many scans of its lists.
const SCANS_PER_LOAD: usize = 8;
/// Looking up one name takes about as long as decoding and hashing this many.
const NAMES_PER_LOOKUP: u64 = 32;

/// Batched lookups, which run on the current rayon pool.
impl MrsFile {
    /// The [`node_id`](Self::node_id) of each of `names`.
    pub fn node_ids(&self, names: &[impl AsRef<[u8]> + Sync]) -> Result<Vec<Option<NodeId>>> {
        if (names.len() as u64) < self.info().nodes / NAMES_PER_LOOKUP {
            return map(names, || Ok(()), |(), name| self.node_id(name));
        }
        let all = self.node_names()?;
        let ids: HashMap<&[u8], NodeId> = all.iter().zip(self.nodes()).collect();
        map(
            names,
            || Ok(()),
            |(), name| {
                ids.get(name.as_ref())
                    .map_or_else(|| self.node_id(name), |&id| Ok(Some(id)))
            },
        )
    }

    /// Whether the graph has each edge, given as its source, target and relation. Without a
    /// relation, an edge of any relation counts.
    pub fn has_edges(&self, edges: &[(NodeId, NodeId, Option<RelationId>)]) -> Result<Vec<bool>> {
        let file = loaded_if_faster(self, edges.len())?;
        map(
            edges,
            || file.cursor(),
            |cursor, &(source, target, relation)| match file.check_cancelled().map(|()| relation)? {
                Some(relation) => cursor.has_edge(source, target, relation),
                None => Ok(!cursor.relations_between(source, target)?.is_empty()),
            },
        )
    }
}

/// Returns `file`, or a loaded copy if loading is faster than scanning it for each of `lookups`.
pub(super) fn loaded_if_faster(file: &MrsFile, lookups: usize) -> Result<MrsFile> {
    // Only an archive gains: an ultra file loads itself at its first lookup.
    match file.info().layout == Layout::Archive && lookups > SCANS_PER_LOAD {
        true => file.load(),
        false => Ok(file.clone()),
    }
}

/// `len` copies of `item`, or an error if there is no room for them.
pub(super) fn filled<T: Clone>(item: T, len: usize) -> Result<Vec<T>> {
    let mut items = Vec::new();
    reserve(&mut items, len)?;
    items.resize(len, item);
    Ok(items)
}

/// Reserves room for `more` items. The user chose that number, so failing is an error and not an
/// abort.
pub(super) fn reserve<T>(items: &mut Vec<T>, more: usize) -> Result<()> {
    let needed = (size_of::<T>() as u64).saturating_mul(more as u64);
    crate::require_memory(needed)?;
    items
        .try_reserve(more)
        .or(Err(Error::OutOfMemory { needed }))
}

/// Like [`run_with`], but collects an answer for each of `items`, in their order.
fn map<T: Sync, State, U: Clone + Default + Send>(
    items: &[T],
    init: impl Fn() -> Result<State> + Sync,
    answer: impl Fn(&mut State, &T) -> Result<U> + Sync,
) -> Result<Vec<U>> {
    let mut answers = vec![U::default(); items.len()];
    let tasks = items.chunks(CHUNK).zip(answers.chunks_mut(CHUNK));
    run_with(tasks, init, |state, (items, answers)| {
        for (item, output) in items.iter().zip(answers) {
            *output = answer(state, item)?;
        }
        Ok(())
    })?;
    Ok(answers)
}
