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
use crate::system::parallel::run_all;
use crate::{Layout, Result};

/// A section is checked in parts of about this many bytes, each by one thread.
const PART_BYTES: usize = 1 << 18;
const MAX_PARTS: usize = 1 << 12;

#[derive(Clone, Copy)]
pub(super) enum Scope {
    SummaryAndNames,
    /// Leaves out the names of the nodes, for a caller that checks them by reading them all.
    #[cfg(feature = "write")]
    Summary,
}

impl MrsFile {
    /// Checks every checksum, and every rule of the format.
    ///
    /// Edges are counted from the summary and not expanded, so the time follows the size of the
    /// summary and the number of rows with values, and not the number of edges. The work runs on
    /// the current rayon pool, if the build has one.
    pub fn verify(&self) -> Result<()> {
        let file = self.unfiltered();
        file.verify_graph()?;
        #[cfg(feature = "rdf")]
        file.verify_spellings()?;
        file.verify_order_and_inputs()?;
        file.verify_node_tables()
    }

    pub(super) fn verify_graph(&self) -> Result<()> {
        if self.ultra().is_some() {
            self.with_context(self.verify_tables(Scope::SummaryAndNames))?;
            return segments::check(self);
        }
        self.verify_summary(Scope::SummaryAndNames)?;
        match self.container().section(Kind::Values) {
            Some(_) => self.require_counts(self.count_rows()? == self.header().rows.into()),
            None => Ok(()),
        }
    }

    /// Checks all but the values section, in a file that is not ultra.
    pub(super) fn verify_summary(&self, scope: Scope) -> Result<()> {
        self.with_context(self.verify_tables(scope))?;
        let (header, totals) = (self.header(), self.with_context(self.verify_lists())?);
        let stated = [header.superedges, header.corrections, header.edges].map(i128::from);
        self.require_counts([totals.superedges, totals.corrections, totals.edges] == stated)?;
        let plain_rows = match header.mirrored && !header.is_stored_once() {
            true => 2 * totals.edges - totals.loops,
            false if header.is_stored_once() && !header.mirrored => {
                (totals.edges + totals.loops) / 2
            }
            false => totals.edges,
        };
        let has_values = self.container().section(Kind::Values).is_some();
        self.require_counts(has_values || plain_rows == header.rows.into())
    }

    fn require_counts(&self, agree: bool) -> Result<()> {
        match agree {
            true => Ok(()),
            false => Err(self.error(Header::mismatch("the counts are not those of the graph"))),
        }
    }

    fn verify_tables(&self, scope: Scope) -> Decoded<()> {
        run_all(&self.container().sections, |section| {
            section.region().all().map(drop)
        })?;
        let header = self.header();
        if !self.schema_section()?.0.has_relation() && header.relations > 1 {
            return Err(Header::mismatch(
                "there are relations but no column for them",
            ));
        }
        let checks: [&(dyn Fn() -> Decoded<()> + Sync); 4] = [
            &|| match scope {
                Scope::SummaryAndNames => self.node_dictionary()?.verify(self),
                #[cfg(feature = "write")]
                Scope::Summary => self.node_dictionary()?.verify_order(self),
            },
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
        (self.section(section).0.len() / PART_BYTES).clamp(1, MAX_PARTS)
    }

    fn count_rows(&self) -> Result<i128> {
        let rows = self.with_context(Rows::new(self))?;
        let mut parts = self.split(self.part_count(Kind::Values))?;
        // A graph without nodes has no parts, and must have no values either.
        parts.extend(parts.is_empty().then(|| self.nodes()));
        let counts = run_all(&parts, |nodes| rows.verify(nodes.clone()))?;
        Ok(counts.into_iter().map(i128::from).sum())
    }
}
