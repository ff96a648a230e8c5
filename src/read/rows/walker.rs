//! Walks the edges and the values section side by side.

use std::ops::{ControlFlow, Range};

use super::cells::CellReader;
use crate::codec::region::Decoded;
use crate::format::values::{CellBuffer, HeldEdge, Keys, Pair, REPEATS};
use crate::read::held::HeldEdges;
use crate::{Error, MrsFile, NodeRange, Result};

/// Visits the stored rows of any range of pairs. A range that lies shortly after the last one is
/// reached without going back to the start of its block.
pub(super) struct RowWalker<'a> {
    file: &'a MrsFile,
    edges: HeldEdges<'a>,
    pub cells: CellReader<'a>,
    /// Where the last walk ended, unless it failed.
    position: Option<Pair>,
}

impl<'a> RowWalker<'a> {
    pub fn new(file: &'a MrsFile) -> Decoded<Self> {
        Ok(Self {
            file,
            edges: HeldEdges::new(file, file.stored_extent())?,
            cells: CellReader::new(file)?,
            position: None,
        })
    }

    /// Walks the rows that `nodes` hold, and checks that the section has no others among them.
    #[inline]
    pub fn walk_nodes<E: From<Error>>(
        &mut self,
        nodes: NodeRange,
        visit: impl FnMut(Keys, u8, &mut CellReader<'a>) -> Result<(), E>,
    ) -> Result<(), E> {
        let (file, Range { start, end }) = (self.file, nodes.0.clone());
        let Some(last) = { nodes }.next_back() else {
            return Ok(());
        };
        file.check_node(last)?;
        self.walk((start, 0)..(end, 0), visit)?;
        let is_last_node = u64::from(end) == file.header().nodes;
        Ok(file.with_context(self.cells.finish(end, is_last_node))?)
    }

    /// A quicker [`walk_nodes`](Self::walk_nodes) for edges that are one plain row each, and cells that never change.
    #[inline]
    pub fn walk_plain_nodes<E: From<Error>>(
        &mut self,
        nodes: NodeRange,
        mut visit: impl FnMut(Keys, &[CellBuffer]) -> Result<(), E>,
    ) -> Result<(), E> {
        let (file, is_folded) = (self.file, self.file.header().is_folded());
        let last = nodes.clone().next_back();
        last.map(|last| file.check_node(last)).transpose()?;
        if !file.with_context(self.cells.passes())? {
            return Ok(());
        }
        let cells = file.with_context(self.cells.all())?;
        for holder in nodes.0 {
            let _ = self.edges.for_each(holder, 0, |other, relations| {
                for relation in relations {
                    let edge = HeldEdge {
                        holder,
                        other: other.0,
                        relation: relation.0,
                    };
                    visit(edge.keys(is_folded), cells)?;
                }
                Ok::<_, E>(ControlFlow::Continue(()))
            })?;
        }
        Ok(())
    }

    /// Calls `visit` with the keys, the shape and the cells of each stored row of `pairs`.
    #[inline]
    pub fn walk<E: From<Error>>(
        &mut self,
        pairs: Range<Pair>,
        mut visit: impl FnMut(Keys, u8, &mut CellReader<'a>) -> Result<(), E>,
    ) -> Result<(), E> {
        self.seek(pairs.start)?;
        let (file, cells) = (self.file, &mut self.cells);
        let is_folded = file.header().is_folded();
        for_each_edge(&mut self.edges, pairs.clone(), |edge| {
            loop {
                let shape = file.with_context(cells.next_row(edge))?;
                if file.with_context(cells.passes())? {
                    visit(edge.keys(is_folded), shape, cells)?;
                }
                if shape & REPEATS == 0 {
                    return Ok::<_, E>(true);
                }
            }
        })?;
        self.position = Some(pairs.end);
        Ok(())
    }

    /// Decodes the rows between the start of a block and `pair`, since later cells depend on them.
    fn seek(&mut self, pair: Pair) -> Result<()> {
        let (file, cells) = (self.file, &mut self.cells);
        let position = self.position.take().filter(|&position| position <= pair);
        let Some(start) = file.with_context(cells.seek(pair, position))? else {
            return Ok(());
        };
        for_each_edge(&mut self.edges, start..pair, |edge| {
            file.with_context(cells.skip_edge(edge))
        })
    }
}

/// Calls `visit` with each edge of `pairs`, for as long as it returns true.
#[inline(always)]
fn for_each_edge<E: From<Error>>(
    edges: &mut HeldEdges<'_>,
    pairs: Range<Pair>,
    mut visit: impl FnMut(HeldEdge) -> Result<bool, E>,
) -> Result<(), E> {
    let (mut holder, mut first_other) = pairs.start;
    while (holder, first_other) < pairs.end {
        let flow = edges.for_each(holder, first_other, |other, relations| {
            for relation in relations {
                let edge = HeldEdge {
                    holder,
                    other: other.0,
                    relation: relation.0,
                };
                if (holder, other.0) >= pairs.end || !visit(edge)? {
                    return Ok::<_, E>(ControlFlow::Break(()));
                }
            }
            Ok(ControlFlow::Continue(()))
        })?;
        if flow.is_break() {
            break;
        }
        (holder, first_other) = (holder + 1, 0);
    }
    Ok(())
}
