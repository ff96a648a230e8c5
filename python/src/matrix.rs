//! The adjacency matrix in compressed sparse rows.

use mrs::{Layout, MrsFile, Result};

use crate::lookups::Relations;
use crate::scans::{collect_pairs, map_ranges};

/// Each row's targets ascend.
pub struct Matrix {
    pub counts: Vec<f64>,
    pub targets: Vec<i32>,
    pub offsets: Vec<i64>,
}

/// Some consecutive rows.
#[derive(Default)]
struct Band {
    lengths: Vec<u32>,
    counts: Vec<u32>,
    targets: Vec<i32>,
}

impl Matrix {
    pub fn new(file: &MrsFile, relations: &Relations) -> Result<Self> {
        if file.info().directed && file.info().layout == Layout::Default {
            Self::from_bands(file, relations)
        } else {
            Self::from_pairs(file, relations)
        }
    }

    /// Where sources hold their edges, a scan meets them in the matrix's own order.
    fn from_bands(file: &MrsFile, relations: &Relations) -> Result<Self> {
        let bands = map_ranges(file, |nodes| {
            let (first, mut band) = (nodes.indices().start, Band::default());
            band.lengths.resize(nodes.len(), 0);
            file.scan(nodes, |source, target, set| -> Result<()> {
                let count = relations.count_in(set);
                if count > 0 {
                    band.lengths[source.index() - first] += 1;
                    band.counts.push(count as u32);
                    band.targets.push(target.index() as i32);
                }
                Ok(())
            })?;
            Ok(band)
        })?;
        let (counts, targets) = rayon::join(
            || joined(&bands, |band| &band.counts),
            || joined(&bands, |band| &band.targets),
        );
        Ok(Self {
            counts,
            targets,
            offsets: offsets(&joined(&bands, |band| &band.lengths)),
        })
    }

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

fn joined<T: Copy, U: From<T>>(bands: &[Band], part: impl Fn(&Band) -> &[T]) -> Vec<U> {
    let mut items = Vec::with_capacity(bands.iter().map(|band| part(band).len()).sum());
    for band in bands {
        items.extend(part(band).iter().copied().map(U::from));
    }
    items
}

/// One item of each pair, in the row of its source.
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
