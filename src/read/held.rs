//! Reads the pairs that one node holds, starting at any of them.
//!
//! Each pair is *held* by one of its two ends. A scan meets it there, and its values are stored in
//! that order. The iterator over edges and the readers of rows are built on this module.

use std::ops::ControlFlow;

use super::MrsFile;
use super::layout::BatchScanner;
use super::relation_sets::SetReader;
use crate::codec::region::Decoded;
use crate::format::lists::Extent;
use crate::ultra::SegmentReader;
use crate::{Error, NodeId, RelationId, Result};

/// One thread's buffers for reading held pairs in the file's own order, even if it is loaded.
pub(super) struct HeldEdges<'a> {
    file: &'a MrsFile,
    reader: PairSource<'a>,
}

enum PairSource<'a> {
    Lists(Box<ListSource<'a>>),
    Segments(SegmentReader<'a>),
}

struct ListSource<'a> {
    scanner: BatchScanner<'a>,
    sets: SetReader<'a>,
}

impl<'a> HeldEdges<'a> {
    pub fn new(file: &'a MrsFile, extent: Extent) -> Decoded<Self> {
        let reader = match file.ultra() {
            Some(ultra) => PairSource::Segments(ultra.reader(file)?),
            None => PairSource::Lists(Box::new(ListSource {
                scanner: BatchScanner::new(file, extent)?,
                sets: SetReader::new(file)?,
            })),
        };
        Ok(Self { file, reader })
    }

    /// Calls `visit` with the other end and the stored set of each pair that `holder` holds, from
    /// the other end `from` on, until it breaks. A hub's later pairs are not decoded.
    #[inline]
    pub fn for_each<E: From<Error>>(
        &mut self,
        holder: u32,
        mut from: u32,
        mut visit: impl FnMut(NodeId, &[RelationId]) -> Result<ControlFlow<()>, E>,
    ) -> Result<ControlFlow<()>, E> {
        let file = self.file;
        file.check_node(NodeId(holder))?;
        file.check_cancelled()?;
        let ListSource { scanner, sets } = match &mut self.reader {
            PairSource::Lists(lists) => &mut **lists,
            PairSource::Segments(segments) => {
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
