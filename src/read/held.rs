//! The pairs that one node holds, from any of them on.

use std::ops::ControlFlow;

use super::MrsFile;
use super::layout::{Scan, Stretch};
use super::relation_sets::SetReader;
use crate::codec::region::Decoded;
use crate::{Error, NodeId, RelationId, Result};

/// One thread's buffers for reading held pairs in the file's own order, even if it is loaded.
pub(super) struct HeldEdges<'a> {
    file: &'a MrsFile,
    scanner: Box<dyn Scan + 'a>,
    sets: SetReader<'a>,
    stretches: Vec<Stretch>,
}

impl<'a> HeldEdges<'a> {
    pub fn new(file: &'a MrsFile) -> Decoded<Self> {
        Ok(Self {
            file,
            scanner: file.scanner()?,
            sets: SetReader::new(file)?,
            stretches: Vec::new(),
        })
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
        while u64::from(from) < file.header().nodes {
            from = file.with_context(self.scanner.held_from(holder, from, &mut self.stretches))?;
            for Stretch { nodes, label } in &self.stretches {
                let set = file.with_context(self.sets.get(*label))?;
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
