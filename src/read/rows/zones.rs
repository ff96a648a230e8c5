//! Finds the nodes whose rows may have some cells, and checks that rows keep to their bounds.

use std::ops::Range;

use super::cells::CellReader;
use crate::Value;
use crate::codec::region::Decoded;
use crate::format::container::Kind;
use crate::format::values::bounds::{Bounds, MAX_COLUMNS, Zone};
use crate::model::Cell;
use crate::{MrsFile, Result};

impl MrsFile {
    /// The ascending ranges of nodes that hold the zones whose bounds on a value `column` are accepted,
    /// or `None` if it has no bounds.
    pub(in crate::read) fn holders_within_bounds(
        &self,
        column: usize,
        accepts: impl Fn(&Bounds) -> bool,
    ) -> Result<Option<Vec<Range<u32>>>> {
        let constants = self.constants()?;
        let stored = constants[..column]
            .iter()
            .filter(|constant| constant.is_none())
            .count();
        let zones = self.with_context(self.zones())?;
        let Some(zones) = zones.filter(|_| constants[column].is_none() && stored < MAX_COLUMNS)
        else {
            return Ok(None);
        };
        let mut holders = Vec::<Range<u32>>::new();
        for Zone { holders: zone, .. } in zones.iter().filter(|zone| accepts(&zone.columns[stored]))
        {
            match holders.last_mut() {
                Some(last) if last.end >= *zone.start() => last.end = zone.end() + 1,
                _ => holders.push(*zone.start()..zone.end() + 1),
            }
        }
        Ok(Some(holders))
    }
}

/// Follows a walk over the rows through the zones.
pub(super) struct ZoneCheck<'a> {
    file: &'a MrsFile,
    /// The zones from that of the last row on, if the file has any.
    zones: Option<&'a [Zone]>,
}

impl<'a> ZoneCheck<'a> {
    pub fn new(file: &'a MrsFile) -> Decoded<Self> {
        Ok(Self {
            file,
            zones: file.zones()?,
        })
    }

    #[inline]
    pub fn has_holder(&self, holder: u32) -> bool {
        self.zones.is_none_or(|zones| {
            zones
                .first()
                .is_some_and(|zone| zone.holders.contains(&holder))
        })
    }

    /// Whether the current zone may have this cell in a stored `column`.
    #[inline]
    pub fn has_cell(&self, column: usize, cell: Cell<'_>, value: Value<'_>) -> bool {
        let bounds = self
            .zones
            .and_then(|zones| zones.first()?.columns.get(column));
        bounds.is_none_or(|bounds| bounds.contains(cell, value))
    }

    /// Moves on to the first zone that the last row fits, which `holder` holds.
    pub fn advance(&mut self, holder: u32, cells: &mut CellReader<'_>) -> Decoded<()> {
        let Some(zones) = &mut self.zones else {
            return Ok(());
        };
        while let [zone, later @ ..] = zones {
            if zone.holders.contains(&holder)
                && cells
                    .stored()?
                    .zip(&zone.columns)
                    .all(|(cell, bounds)| bounds.contains(cell, Value::parse(cell)))
            {
                return Ok(());
            }
            *zones = later;
        }
        Err(self
            .file
            .section(Kind::ValueBounds)
            .0
            .invalid(0, "a row is not within its bounds"))
    }
}
