//! What a file keeps of its inputs beside their rows.

use super::MrsFile;
use crate::format::container::Kind;
use crate::format::edgeless;
use crate::format::inputs::Inputs;
use crate::format::row_order::RowOrder;
use crate::format::row_order::steps::Steps;
use crate::model::Cell;
use crate::{Original, Result, require_memory};

impl MrsFile {
    /// The inputs that the file gives back, in the order of their rows, and then those of its node
    /// tables. There are none unless it is [exact](crate::Info::exact).
    pub fn originals(&self) -> Result<Vec<Original>> {
        let files = if self.info().exact {
            self.with_node_tables()?
        } else {
            Vec::new()
        };
        Ok(files
            .iter()
            .map(Self::own_originals)
            .collect::<Result<Vec<_>>>()?
            .concat())
    }

    /// The [`originals`](Self::originals) without those of the node tables.
    pub(crate) fn own_originals(&self) -> Result<Vec<Original>> {
        Ok(self.inputs()?.map_or(Vec::new(), |inputs| inputs.originals))
    }

    pub(crate) fn inputs(&self) -> Result<Option<Inputs<'_>>> {
        let (schema, info) = (self.schema()?, self.info());
        let parse = || Inputs::parse(&self.section(Kind::Inputs).0, schema, info.rows);
        self.with_context(info.exact.then(parse).transpose())
    }

    pub(crate) fn has_edgeless_rows(&self) -> bool {
        self.container().section(Kind::EdgelessRows).is_some()
    }

    /// Calls `visit` with each row that lacks an end, as [`edgeless::for_each`] does.
    pub(crate) fn for_each_edgeless_row(
        &self,
        mut visit: impl FnMut(u64, &[Cell<'_>]) -> Result<()>,
    ) -> Result<()> {
        if !self.has_edgeless_rows() {
            return Ok(());
        }
        let (region, value_count) = (
            self.section(Kind::EdgelessRows).0,
            self.schema()?.value_columns().count(),
        );
        edgeless::for_each(
            &region,
            self.header(),
            value_count,
            |damage| self.error(damage),
            |after, fields| {
                self.check_cancelled()?;
                visit(after, fields)
            },
        )
    }

    /// The file must keep the order of its rows.
    pub(super) fn row_order(&self) -> Result<RowOrder<'_>> {
        let value_count = self.schema()?.value_columns().count();
        self.with_context(RowOrder::parse(
            self.section(Kind::RowOrder),
            self.header().rows,
            value_count,
        ))
    }

    /// Checks the sections that give a dump back, as far as that takes no edges.
    pub(super) fn verify_order_and_inputs(&self) -> Result<()> {
        self.for_each_edgeless_row(|_, _| Ok(()))?;
        if self.info().ordered
            && let Some(steps) = self.row_order()?.steps
        {
            require_memory(Steps::working_bytes(self.header().rows, steps.has_echoes()))?;
            for places in steps.places() {
                self.check_cancelled()?;
                self.with_context(places)?;
            }
        }
        self.inputs()?
            .map_or(Ok(()), |inputs| self.with_context(inputs.verify()))
    }
}
