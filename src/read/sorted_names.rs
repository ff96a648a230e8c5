//! A file's names in their stored order, for callers that cannot keep them all in memory.

use super::MrsFile;
use super::dictionary::StoredDictionary;
use crate::Result;
use crate::pack::rows::SortedNames;

pub(crate) struct StoredNames<'a> {
    file: &'a MrsFile,
    dictionary: &'a StoredDictionary,
    count: u64,
}

impl MrsFile {
    pub(crate) fn sorted_node_names(&self) -> Result<StoredNames<'_>> {
        Ok(StoredNames {
            file: self,
            dictionary: self.with_context(self.node_dictionary())?,
            count: self.header().nodes,
        })
    }

    pub(crate) fn sorted_relation_names(&self) -> Result<StoredNames<'_>> {
        Ok(StoredNames {
            file: self,
            dictionary: self.with_context(self.relation_dictionary())?,
            count: self.header().relations,
        })
    }
}

impl SortedNames for StoredNames<'_> {
    fn count(&self) -> usize {
        self.count as usize
    }

    fn ranks(&self) -> Result<Vec<u32>> {
        self.file.with_context(self.dictionary.ranks(self.file))
    }

    fn for_each(&self, visit: &mut dyn FnMut(&[u8]) -> Result<()>) -> Result<()> {
        let mut outcome = Ok(());
        let decoded = self.dictionary.for_each_sorted(self.file, |name| {
            if outcome.is_ok() {
                outcome = visit(name);
            }
        });
        self.file.with_context(decoded).and(outcome)
    }
}
