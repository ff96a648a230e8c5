//! Holds distinct names in pages of a fixed size.
//!
//! One growing vector would be simpler. But each time it doubled, the allocator would keep the
//! old copy's memory, and that can add half as much again to the resident set.

const PAGE_BITS: u32 = 16;
const PAGE_BYTES: usize = 1 << PAGE_BITS;
/// An arena with more pages is full. This is well below the 2^16 pages that an address can reach,
/// since many names are added between two checks.
const FULL_PAGES: usize = 1 << 13;

/// A name's record, which holds three numbers and then its bytes.
#[derive(Clone, Copy)]
pub(super) struct Interned<'a> {
    pub handle: u32,
    /// How often the name has occurred. The count saturates.
    pub uses: u32,
    pub name: &'a [u8],
}

impl<'a> Interned<'a> {
    const HEAD_BYTES: usize = 12;

    #[inline]
    pub fn at(page: &'a [u8], offset: u32) -> Self {
        let (head, rest) = page[offset as usize..].split_at(Self::HEAD_BYTES);
        let [uses, handle, len]: [u32; 3] = bytemuck::pod_read_unaligned(head);
        Self {
            handle,
            uses,
            name: &rest[..len as usize],
        }
    }

    /// Each name of a page, with its offset.
    pub fn all(page: &'a [u8]) -> impl Iterator<Item = (u32, Self)> {
        let mut next = 0;
        std::iter::from_fn(move || {
            let offset = (next < page.len()).then_some(next as u32)?;
            let interned = Self::at(page, offset);
            next += Self::HEAD_BYTES + interned.name.len();
            Some((offset, interned))
        })
    }
}

/// A record's address is the number of its page, and then its offset there in `PAGE_BITS` bits.
#[derive(Clone, Default)]
pub(super) struct Arena {
    pages: Vec<Vec<u8>>,
    /// The memory of all pages but the last.
    closed_bytes: usize,
}

impl Arena {
    /// Adds a name that has been used once, and returns its address.
    #[inline]
    pub fn push(&mut self, handle: u32, name: &[u8]) -> u32 {
        let len = Interned::HEAD_BYTES + name.len();
        match self.pages.last() {
            Some(last) if last.len() + len <= PAGE_BYTES => {}
            // A name that is longer than a page has one to itself.
            Some(last) => {
                self.closed_bytes += last.capacity();
                self.pages.push(Vec::with_capacity(len.max(PAGE_BYTES)));
            }
            // The first page starts small, since most arenas never fill it.
            None => self.pages.push(Vec::new()),
        }
        let number = self.pages.len() - 1;
        let page = &mut self.pages[number];
        let address = (number << PAGE_BITS | page.len()) as u32;
        page.extend_from_slice(bytemuck::bytes_of(&[1, handle, name.len() as u32]));
        page.extend_from_slice(name);
        address
    }

    #[inline]
    pub fn get(&self, address: u32) -> Interned<'_> {
        let page = &self.pages[(address >> PAGE_BITS) as usize];
        Interned::at(page, address % PAGE_BYTES as u32)
    }

    /// Counts one more use of a name, and returns its handle.
    #[inline]
    pub fn count_use(&mut self, address: u32) -> u32 {
        let Interned { handle, uses, .. } = self.get(address);
        let page = &mut self.pages[(address >> PAGE_BITS) as usize];
        page[address as usize % PAGE_BYTES..][..4]
            .copy_from_slice(&uses.saturating_add(1).to_ne_bytes());
        handle
    }

    pub fn bytes(&self) -> usize {
        self.closed_bytes + self.pages.last().map_or(0, Vec::len)
    }

    pub fn is_full(&self) -> bool {
        self.pages.len() > FULL_PAGES
    }

    pub fn into_pages(self) -> Vec<Vec<u8>> {
        self.pages
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_of_any_length_keep_their_addresses() {
        let lengths = [0, PAGE_BYTES, 5, PAGE_BYTES - 29, 0, 3 * PAGE_BYTES, 1];
        let names = Vec::from_iter((0..).zip(lengths).map(|(byte, len)| vec![byte; len]));
        let mut arena = Arena::default();
        let push = |(handle, name): (u32, &Vec<u8>)| arena.push(handle, name);
        let addresses = Vec::from_iter((0..).zip(&names).map(push));
        for ((handle, name), address) in (0..).zip(&names).zip(addresses) {
            assert_eq!(arena.count_use(address), handle);
            assert_eq!(
                (arena.get(address).uses, arena.get(address).name),
                (2, &name[..])
            );
        }
    }
}
