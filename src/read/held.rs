//! The edges that a node holds, from any of them on. Rows are stored in their order.

use std::ops::ControlFlow;

use super::MrsFile;
use super::expand::{Expander, Found};
use super::relation_sets::SetReader;
use crate::codec::region::Decoded;
use crate::format::container::Kind;
use crate::format::lists::Extent;
use crate::{Error, NodeId, RelationId, Result};

pub(super) struct HeldEdges<'a> {
    file: &'a MrsFile,
    expander: Expander<'a>,
    sets: SetReader<'a>,
    extent: Extent,
    /// The node whose pairs `found` has.
    holder: Option<u32>,
    found: Found,
}

impl<'a> HeldEdges<'a> {
    pub fn new(file: &'a MrsFile) -> Decoded<Self> {
        Ok(Self {
            file,
            expander: Expander::new(file.lists(Kind::OutLists)?, file.mapping()?),
            sets: SetReader::new(file)?,
            extent: match file.header().has_in_lists() {
                true => Extent::Whole,
                false => Extent::Upward,
            },
            holder: None,
            found: Found::default(),
        })
    }

    /// Calls `visit` with the other end and the stored relations of each pair that `holder` holds,
    /// ascending from `first_other` on, until it breaks.
    #[inline]
    pub fn for_each<E: From<Error>>(
        &mut self,
        holder: u32,
        first_other: u32,
        mut visit: impl FnMut(NodeId, &[RelationId]) -> Result<ControlFlow<()>, E>,
    ) -> Result<ControlFlow<()>, E> {
        if self.holder != Some(holder) {
            self.file.explain(self.expand(holder))?;
        }
        let (others, labels) = (self.found.nodes(), self.found.labels());
        let first = match first_other {
            0 => 0,
            _ => others.partition_point(|other| other.0 < first_other),
        };
        for (&other, &label) in others[first..].iter().zip(&labels[first..]) {
            if visit(other, self.file.explain(self.sets.get(label))?)?.is_break() {
                return Ok(ControlFlow::Break(()));
            }
        }
        Ok(ControlFlow::Continue(()))
    }

    fn expand(&mut self, holder: u32) -> Decoded<()> {
        self.holder = None;
        let place = self.expander.mapping.place(holder)?;
        (self.expander).expand(holder, place, self.extent, &mut self.found)?;
        self.holder = Some(holder);
        Ok(())
    }
}
