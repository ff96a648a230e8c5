//! The adjacency matrix in compressed sparse rows.

use mrs::{Layout, MrsFile, Result};

use crate::file::Relations;
use crate::scans::{collect_pairs, map_ranges, require_memory_for};

/// The `data`, `indices` and `indptr` of a SciPy matrix in canonical form, with sorted rows.
pub struct Matrix {
    pub counts: Vec<f64>,
    pub targets: Vec<i32>,
    pub offsets: Vec<i64>,
}

/// Some consecutive rows.
#[derive(Default)]
struct RowBlock {
    lengths: Vec<u32>,
    counts: Vec<u32>,
    targets: Vec<i32>,
}

impl Matrix {
    pub fn new(file: &MrsFile, relations: &Relations) -> Result<Self> {
        require_memory_for(file, relations, 24)?;
        if file.info().directed && file.info().layout == Layout::Default {
            Self::from_row_blocks(file, relations)
        } else {
            Self::from_pairs(file, relations)
        }
    }

    /// A scan of a directed file in the default layout gives the pairs by source and then target,
    /// which is the matrix's order, so blocks of rows need only be concatenated.
    fn from_row_blocks(file: &MrsFile, relations: &Relations) -> Result<Self> {
        let blocks = map_ranges(file, |nodes| {
            let (first, mut block) = (nodes.indices().start, RowBlock::default());
            block.lengths.resize(nodes.len(), 0);
            file.scan(nodes, |source, target, set| -> Result<()> {
                let count = relations.count_in(set);
                if count > 0 {
                    block.lengths[source.index() - first] += 1;
                    block.counts.push(count as u32);
                    block.targets.push(target.index() as i32);
                }
                Ok(())
            })?;
            Ok(block)
        })?;
        let (counts, targets) = rayon::join(
            || concatenate(&blocks, |block| &block.counts),
            || concatenate(&blocks, |block| &block.targets),
        );
        Ok(Self {
            counts,
            targets,
            offsets: offsets(&concatenate(&blocks, |block| &block.lengths)),
        })
    }

    /// Any other scan gives the pairs in another order, so they are counting-sorted by source.
    fn from_pairs(file: &MrsFile, relations: &Relations) -> Result<Self> {
        let lists = collect_pairs(file, |list, source, target, set| {
            let count = relations.count_in(set);
            if count > 0 {
                list.push([source, target, count as u32]);
            }
        })?;
        let mut lengths = vec![0; file.nodes().len()];
        for &[source, ..] in lists.iter().flatten() {
            lengths[source as usize] += 1;
        }
        let offsets = offsets(&lengths);
        let (counts, targets) = rayon::join(
            || by_source(&lists, &offsets, |[.., count]| count.into()),
            || by_source(&lists, &offsets, |[_, target, _]| target as i32),
        );
        Ok(Self {
            counts,
            targets,
            offsets,
        })
    }
}

fn offsets(lengths: &[u32]) -> Vec<i64> {
    let ends = lengths.iter().scan(0, |end, &length| {
        *end += i64::from(length);
        Some(*end)
    });
    std::iter::once(0).chain(ends).collect()
}

fn concatenate<T: Copy, U: From<T>>(
    blocks: &[RowBlock],
    part: impl Fn(&RowBlock) -> &[T],
) -> Vec<U> {
    let mut items = Vec::with_capacity(blocks.iter().map(|block| part(block).len()).sum());
    for block in blocks {
        items.extend(part(block).iter().copied().map(U::from));
    }
    items
}

/// Scatters one field of each pair into the row of its source.
fn by_source<T: Clone + Default>(
    lists: &[Vec<[u32; 3]>],
    offsets: &[i64],
    item: impl Fn([u32; 3]) -> T,
) -> Vec<T> {
    let mut items = vec![T::default(); lists.iter().map(Vec::len).sum()];
    let mut next = offsets.to_vec();
    for &pair in lists.iter().flatten() {
        let position = &mut next[pair[0] as usize];
        items[*position as usize] = item(pair);
        *position += 1;
    }
    items
}
