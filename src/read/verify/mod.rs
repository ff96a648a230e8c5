//! Checks every byte and invariant of a file.

mod lists;
mod segments;
mod sets;
mod zones;

use self::lists::Totals;
use self::zones::StatedZones;
use super::{MrsFile, Rows};
use crate::codec::region::Decoded;
use crate::format::container::{Header, Kind};
use crate::tasks::run_all;
use crate::{Layout, Result};

/// A section is checked in parts of about this many bytes, each by one thread.
const PART_BYTES: usize = 1 << 18;
const MOST_PARTS: usize = 1 << 12;

impl MrsFile {
    /// Checks every checksum, and every rule of the format.
    ///
    /// Edges are counted from the summary and not expanded, so the time follows the size of the
    /// summary and the number of rows with values, and not the number of edges. The work runs on
    /// the current rayon pool, if the build has one.
    pub fn verify(&self) -> Result<()> {
        self.with_context(self.verify_tables())?;
        if self.ultra().is_some() {
            return segments::check(self);
        }
        let totals = self.with_context(self.verify_lists())?;
        let (header, rows) = (self.header(), self.count_rows(&totals)?);
        let stated = [
            header.superedges,
            header.corrections,
            header.edges,
            header.rows,
        ];
        if [totals.superedges, totals.corrections, totals.edges, rows] != stated.map(i128::from) {
            return Err(self.error(Header::mismatch("the counts are not those of the graph")));
        }
        Ok(())
    }

    fn verify_tables(&self) -> Decoded<()> {
        run_all(&self.container().sections, |section| {
            section.region(self.as_bytes()).all().map(drop)
        })?;
        let header = self.header();
        if !self.schema_section()?.0.has_relation() && header.relations > 1 {
            return Err(Header::mismatch(
                "there are relations but no column for them",
            ));
        }
        let checks: [&(dyn Fn() -> Decoded<()> + Sync); 4] = [
            &|| self.node_dictionary()?.verify(self),
            &|| self.relation_dictionary()?.verify(self),
            &|| self.mapping()?.verify(header),
            &|| match self.ultra() {
                Some(ultra) => ultra.segments(self).map(drop),
                None => self.sets()?.verify(&self.section(Kind::Sets).0, header),
            },
        ];
        run_all(&checks, |check| check()).map(drop)
    }

    fn verify_lists(&self) -> Decoded<Totals> {
        let (header, zones, mut parts) = (self.header(), StatedZones::read(self)?, Vec::new());
        let incoming = header.has_in_lists().then_some(Kind::InLists);
        for section in [Kind::OutLists].into_iter().chain(incoming) {
            let mut start = 0;
            let cuts = self.slot_cuts(section, self.part_count(section))?;
            for end in cuts.into_iter().chain([header.slots as u32]) {
                parts.push((section, start..end));
                start = start.max(end);
            }
        }
        let totals = run_all(&parts, |(section, slots)| {
            lists::check(self, *section, slots.clone(), zones.as_ref())
        })?;
        let totals = totals.into_iter().fold(Totals::default(), Totals::plus);

        let lists_agree = header.layout != Layout::Default || totals.forward == totals.backward;
        let rule = "an entry is not listed at both of its ends";
        self.section(Kind::OutLists)
            .0
            .require(lists_agree, 0, rule)?;
        let counts_agree = zones.is_none_or(|zones| zones.edge_hash == totals.edge_hash);
        let rule = "a relation's count is not that of its edges";
        self.section(Kind::Relations)
            .0
            .require(counts_agree, 0, rule)?;
        Ok(totals)
    }

    fn part_count(&self, section: Kind) -> usize {
        (self.section(section).0.len() / PART_BYTES).clamp(1, MOST_PARTS)
    }

    fn count_rows(&self, totals: &Totals) -> Result<i128> {
        let rows = self.with_context(Rows::new(self))?;
        if self.container().section(Kind::Values).is_none() {
            return Ok(match self.header().mirrored {
                true => 2 * totals.edges - totals.loops,
                false => totals.edges,
            });
        }
        let mut parts = self.split(self.part_count(Kind::Values))?;
        // A graph without nodes has no parts, and must have no values either.
        parts.extend(parts.is_empty().then(|| self.nodes()));
        let counts = run_all(&parts, |nodes| rows.verify(nodes.clone()))?;
        Ok(counts.into_iter().map(i128::from).sum())
    }
}
