//! Entries, and a buffer of them.

/// A superedge or a correction, as its list holds it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
#[cfg_attr(feature = "write", derive(bytemuck::Pod, bytemuck::Zeroable), repr(C))]
pub(crate) struct Entry {
    pub slot: u32,
    pub set: u32,
}

impl Entry {
    /// Stands for the set of a correction that removes every relation of its superedge.
    pub const CANCELS: u32 = u32::MAX;
}

/// A buffer of entries, ascending. It never shrinks, so it is not filled anew for each list.
#[derive(Default)]
pub(crate) struct List {
    buffer: Vec<Entry>,
    len: usize,
}

impl List {
    #[inline(always)]
    pub fn clear(&mut self) {
        self.len = 0;
    }

    #[inline(always)]
    pub fn truncate(&mut self, len: usize) {
        self.len = self.len.min(len);
    }

    /// Adds `count` entries, and gives them to be overwritten.
    #[inline(always)]
    pub fn append(&mut self, count: usize) -> &mut [Entry] {
        let start = self.len;
        self.len += count;
        if self.len > self.buffer.len() {
            self.grow();
        }
        &mut self.buffer[start..self.len]
    }

    #[cold]
    fn grow(&mut self) {
        self.buffer.resize(self.len, Entry::default());
    }

    #[inline]
    pub fn push(&mut self, entry: Entry) {
        self.append(1)[0] = entry;
    }

    /// Removes the entries from index `from` on that `keep` rejects.
    #[inline(always)]
    pub fn retain<E>(
        &mut self,
        from: usize,
        mut keep: impl FnMut(Entry) -> Result<bool, E>,
    ) -> Result<(), E> {
        let (entries, mut kept) = (&mut self.buffer[..self.len], from);
        for at in from..entries.len() {
            let entry = entries[at];
            entries[kept] = entry;
            kept += usize::from(keep(entry)?);
        }
        self.len = kept;
        Ok(())
    }

    /// The set of the entry for `slot`, if there is one.
    #[inline]
    pub fn set_at(&self, slot: u32) -> Option<u32> {
        self.binary_search_by_key(&slot, |entry| entry.slot)
            .ok()
            .map(|at| self[at].set)
    }
}

impl std::ops::Deref for List {
    type Target = [Entry];

    #[inline(always)]
    fn deref(&self) -> &[Entry] {
        &self.buffer[..self.len]
    }
}
