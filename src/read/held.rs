//! The pairs that one node holds, from any of them on.

use std::ops::ControlFlow;

use super::MrsFile;
use super::layout::BatchScanner;
use super::relation_sets::SetReader;
use crate::codec::region::Decoded;
use crate::ultra::SegmentReader;
use crate::{Error, NodeId, RelationId, Result};

/// One thread's buffers for reading held pairs in the file's own order, even if it is loaded.
pub(super) struct HeldEdges<'a> {
    file: &'a MrsFile,
    reader: Reader<'a>,
}

enum Reader<'a> {
    Lists(Box<ListReader<'a>>),
    Segments(SegmentReader<'a>),
}

struct ListReader<'a> {
    scanner: BatchScanner<'a>,
    sets: SetReader<'a>,
}

impl<'a> HeldEdges<'a> {
    pub fn new(file: &'a MrsFile) -> Decoded<Self> {
        let reader = match file.ultra() {
            Some(ultra) => Reader::Segments(ultra.reader(file)?),
            None => Reader::Lists(Box::new(ListReader {
                scanner: BatchScanner::new(file)?,
                sets: SetReader::new(file)?,
            })),
        };
        Ok(Self { file, reader })
    }

    /// Calls `visit` with the other end and the stored set of each pair that `holder` holds, from
    /// the other end `from` on, until it breaks. The time follows the pairs that are visited.
    #[inline]
    pub fn for_each<E: From<Error>>(
        &mut self,
        holder: u32,
        mut from: u32,
        mut visit: impl FnMut(NodeId, &[RelationId]) -> Result<ControlFlow<()>, E>,
    ) -> Result<ControlFlow<()>, E> {
        let file = self.file;
        file.check_node(NodeId(holder))?;
        let ListReader { scanner, sets } = match &mut self.reader {
            Reader::Lists(lists) => &mut **lists,
            Reader::Segments(segments) => {
                let (pairs, damaged) = ([holder, from]..[holder + 1, 0], |damage| {
                    file.error(damage).into()
                });
                return segments
                    .for_each(pairs, damaged, |[_, other], set| visit(NodeId(other), set));
            }
        };
        while u64::from(from) < file.header().nodes {
            let (pairs, next) = file.with_context(scanner.held_from(holder, from))?;
            for (other, label) in pairs.iter() {
                if visit(other, file.with_context(sets.get(label))?)?.is_break() {
                    return Ok(ControlFlow::Break(()));
                }
            }
            from = next;
        }
        Ok(ControlFlow::Continue(()))
    }
}
