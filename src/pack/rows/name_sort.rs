//! Sorts the names of an epoch.
//!
//! Comparing two names means two cache misses, and IRIs share long prefixes. So each name is
//! sorted by a key that holds its next few bytes, and only ties fetch further bytes.

use rayon::prelude::*;

use super::arena::Interned;
use crate::model::{parse_decimal, shared_prefix};
use crate::system::parallel;

/// A key holds this many bytes, and then how many of them the name has.
const KEY_BYTES: usize = 7;
/// Ties that are this deep, or this few, are sorted by comparing whole names.
const MAX_LEVELS: usize = 32;
const FEW: usize = 4;

#[derive(Clone, Copy)]
pub(super) struct NameRef {
    key: u64,
    page: u32,
    offset: u32,
}

pub(super) struct NamePages(pub Vec<Vec<u8>>);

impl NamePages {
    #[inline]
    pub fn get(&self, name: &NameRef) -> Interned<'_> {
        Interned::at(&self.0[name.page as usize], name.offset)
    }

    pub fn names(&self) -> impl Iterator<Item = &[u8]> {
        let all = self.0.iter().flat_map(|page| Interned::all(page));
        all.map(|(_, interned)| interned.name)
    }

    /// Sorts the names, which must all be decimal numbers, by their values.
    pub fn sort_by_value(&self) -> Vec<NameRef> {
        let mut names = self.keyed(|name| parse_decimal(name).unwrap_or(0));
        parallel::sort_by_key(&mut names, |name| name.key);
        names
    }

    pub fn sort_by_bytes(&self) -> Vec<NameRef> {
        let mut names = self.keyed(key_of);
        self.sort_keyed(&mut names, 0, 0);
        names
    }

    fn keyed(&self, key: impl Fn(&[u8]) -> u64) -> Vec<NameRef> {
        let mut names = Vec::new();
        for (page, bytes) in (0..).zip(&self.0) {
            names.extend(Interned::all(bytes).map(|(offset, interned)| NameRef {
                key: key(interned.name),
                page,
                offset,
            }));
        }
        names
    }

    /// The names agree in their first `depth` bytes, and their keys hold the bytes after those.
    fn sort_keyed(&self, names: &mut [NameRef], depth: usize, level: usize) {
        // Keeping ties in the order of the pages makes their next fetch a forward scan.
        parallel::sort_by_key(names, |name| (name.key, name.page, name.offset));
        names
            .par_chunk_by_mut(|left, right| left.key == right.key)
            .filter(|ties| ties.len() > 1)
            .for_each(|ties| self.sort_ties(ties, depth + KEY_BYTES, level + 1));
    }

    /// Distinct names tie only if they fill their keys, so each has `depth` bytes at least.
    fn sort_ties(&self, names: &mut [NameRef], depth: usize, level: usize) {
        let rest = |name: &NameRef| &self.get(name).name[depth..];
        if names.len() <= FEW || level >= MAX_LEVELS {
            return names.sort_unstable_by_key(rest);
        }
        let mut common = rest(&names[0]);
        for name in &*names {
            common = &common[..shared_prefix(common, rest(name))];
            if common.is_empty() {
                break;
            }
        }
        for name in &mut *names {
            name.key = key_of(&rest(name)[common.len()..]);
        }
        self.sort_keyed(names, depth + common.len(), level);
    }
}

/// Keys sort as their names do: `ab` gives the bytes `a b 0 0 0 0 0 2`.
#[inline]
fn key_of(name: &[u8]) -> u64 {
    match name.first_chunk() {
        Some(&bytes) => u64::from_be_bytes(bytes) >> 8 << 8 | KEY_BYTES as u64,
        None => (0..).zip(name).fold(name.len() as u64, |key, (at, &byte)| {
            key | u64::from(byte) << (56 - 8 * at)
        }),
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;
    use crate::pack::rows::interner::{Interner, NameBatch};

    #[test]
    fn names_with_zeros_and_long_shared_prefixes_sort_as_bytes() {
        let mut random = fastrand::Rng::with_seed(2);
        let name = |_| {
            let mut name = vec![b'x'; [0, 6, 7, 14, random.usize(..600)][random.usize(..5)]];
            name.extend((0..random.usize(..10)).map(|_| [0, b'x', 255][random.usize(..3)]));
            name
        };
        let names: BTreeSet<Vec<u8>> = (0..20_000).map(name).collect();
        let (mut batch, mut interner) = (NameBatch::default(), Interner::default());
        names.iter().for_each(|name| _ = batch.push(name));
        interner.intern(&[&batch, &batch]);

        let pages = NamePages(interner.take_pages());
        let sorted = pages.sort_by_bytes();
        assert!(sorted.iter().map(|name| pages.get(name).name).eq(&names));
    }
}
