//! Checks every byte and invariant of a file, and that it holds a graph's rows.

use super::tally::Tally;
use super::{MrsFile, Rows};
use crate::codec::region::Decoded;
use crate::format::container::{Header, Kind};
use crate::format::lists::{Entry, Extent, List};
use crate::model::Fingerprint;
use crate::{Layout, Result};

impl MrsFile {
    /// Checks every checksum, and every rule of the format.
    ///
    /// Edges are counted from the summary and not expanded, so the time follows the size of the
    /// summary and the number of rows with values, and not the number of edges.
    pub fn verify(&self) -> Result<()> {
        self.explain(self.verify_tables())?;
        let mut tally = self.explain(Tally::new(self))?;
        // Each entry, seen from its own end and from the other.
        let (mut forward, mut backward) = (Fingerprint::default(), Fingerprint::default());
        let inspect = |own, list: &[Entry]| {
            list.iter()
                .for_each(|entry| forward.add((own, entry.slot, entry.set)));
            if !self.header().directed {
                list.iter()
                    .for_each(|entry| backward.add((entry.slot, own, entry.set)));
            }
            Ok(())
        };
        self.pieces(inspect, |piece| self.explain(tally.add(piece)))?;
        if self.header().has_in_lists() {
            backward = self.explain(self.in_list_fingerprint())?;
        }
        let lists_agree = self.header().layout == Layout::Archive || forward == backward;
        self.explain(self.section(Kind::OutLists).0.require(
            lists_agree,
            0,
            "an entry is not listed at both of its ends",
        ))?;

        let header = self.header();
        let rows = self.count_rows(&tally)?;
        let stated = [
            header.superedges,
            header.corrections,
            header.edges,
            header.rows,
        ]
        .map(i128::from);
        let counts_agree = [tally.superedges, tally.corrections, tally.edges, rows] == stated;
        self.explain(
            counts_agree
                .then_some(())
                .ok_or_else(|| Header::mismatch("the counts are not those of the graph")),
        )
    }

    fn verify_tables(&self) -> Decoded<()> {
        for section in &self.container().sections {
            section.region(self.as_bytes()).all()?;
        }
        if !self.schema_section()?.0.has_relation() && self.header().relations > 1 {
            return Err(Header::mismatch(
                "there are relations but no column for them",
            ));
        }
        self.node_dictionary()?.verify(self)?;
        self.relation_dictionary()?.verify(self)?;
        self.mapping()?.verify(self.header())
    }

    fn in_list_fingerprint(&self) -> Decoded<Fingerprint> {
        let (mut lists, mut list, mut fingerprint) = (
            self.lists(Kind::InLists)?,
            List::default(),
            Fingerprint::default(),
        );
        for own in 0..self.header().slots as u32 {
            lists.read(own, Extent::Whole, &mut list)?;
            list.iter()
                .for_each(|entry| fingerprint.add((entry.slot, own, entry.set)));
        }
        Ok(fingerprint)
    }

    fn count_rows(&self, tally: &Tally<'_>) -> Result<i128> {
        let rows = self.explain(Rows::new(self))?;
        if self.container().section(Kind::Values).is_none() {
            return Ok(if self.header().mirrored {
                2 * tally.edges - tally.loops
            } else {
                tally.edges
            });
        }
        Ok(rows.verify(self.nodes())?.into())
    }

    /// Whether the file holds exactly the nodes and rows of `graph`, values and repeats included.
    ///
    /// Both are reduced to a 64-bit hash under a random key, on the current rayon pool. If either
    /// has given up the order of rows' ends, the other must have too.
    #[cfg(feature = "write")]
    pub fn holds(&self, graph: &crate::Graph) -> Result<bool> {
        use rayon::prelude::*;

        let header = self.header();
        if (header.rows, header.nodes) != (graph.row_count(), graph.nodes.len() as u64) {
            return Ok(false);
        }
        let hashes =
            |names: &crate::Names| names.iter().map(Fingerprint::hash).collect::<Vec<u64>>();
        let (nodes, relations, rows) = (
            hashes(&self.node_names()?),
            hashes(&self.relation_names()?),
            self.rows()?,
        );
        let scan = |range| {
            let mut fingerprint = Fingerprint::default();
            rows.scan(range, |row| {
                let names = [
                    nodes[row.source.index()],
                    nodes[row.target.index()],
                    relations[row.relation.index()],
                ];
                fingerprint.add_row(names, graph.rows.ends_may_swap, row.values());
                let is_as_stated = fingerprint.count() <= header.rows;
                self.explain(
                    is_as_stated
                        .then_some(())
                        .ok_or_else(|| Header::mismatch("there are more rows than stated")),
                )
            })?;
            Ok(fingerprint)
        };
        let parts = self
            .split(4 * rayon::current_num_threads())?
            .into_par_iter()
            .map(scan)
            .collect::<Result<Vec<_>>>()?;
        let mut fingerprint = Fingerprint::default();
        parts.into_iter().for_each(|part| fingerprint.merge(part));
        let sum = |hashes: Vec<u64>| hashes.into_iter().fold(0, u64::wrapping_add);
        Ok(fingerprint == graph.fingerprint && sum(nodes) == sum(hashes(&graph.nodes)))
    }
}
