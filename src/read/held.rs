//! The pairs that one node holds, from any of them on.

use std::ops::ControlFlow;

use super::MrsFile;
use super::layout::{Scan, Stretch};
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
    scanner: Box<dyn Scan + 'a>,
    sets: SetReader<'a>,
    stretches: Vec<Stretch>,
}

impl<'a> HeldEdges<'a> {
    pub fn new(file: &'a MrsFile) -> Decoded<Self> {
        let reader = match file.ultra() {
            Some(ultra) => Reader::Segments(ultra.reader(file)?),
            None => Reader::Lists(Box::new(ListReader {
                scanner: file.scanner()?,
                sets: SetReader::new(file)?,
                stretches: Vec::new(),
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
        let ListReader {
            scanner,
            sets,
            stretches,
        } = match &mut self.reader {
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
            from = file.with_context(scanner.held_from(holder, from, stretches))?;
            for Stretch { nodes, label } in &*stretches {
                let set = file.with_context(sets.get(*label))?;
                for other in nodes.clone() {
                    if visit(NodeId(other), set)?.is_break() {
                        return Ok(ControlFlow::Break(()));
                    }
                }
            }
        }
        Ok(ControlFlow::Continue(()))
    }
}
