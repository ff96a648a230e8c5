//! Checks every byte and invariant of a file, and that it holds a graph's rows.

use foldhash::{HashMap, HashSet};

use super::relation_sets::{Label, SetReader};
use super::summary::Piece;
use super::{MrsFile, Rows};
use crate::codec::region::Decoded;
use crate::format::container::{Header, Kind};
use crate::format::lists::{Entry, Extent, List};
use crate::format::mapping::Mapping;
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
        let mut count = 0;
        rows.scan(self.nodes(), |_| -> Result<()> {
            count += 1;
            Ok(())
        })?;
        Ok(count)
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

/// What is known of a set without decoding it again.
#[derive(Clone, Copy)]
struct SetFacts {
    len: u32,
    /// In a folded file: whether it only runs upwards, and whether it runs both ways alike.
    is_upward: bool,
    is_two_way: bool,
}

/// The counts that the entries come to.
struct Tally<'a> {
    file: &'a MrsFile,
    mapping: Mapping<'a>,
    sets: SetReader<'a>,
    facts: Vec<SetFacts>,
    /// By a superedge's set and a correction's: how many relations are left.
    sizes_after: HashMap<(u32, u32), u32>,
    superedges: i128,
    corrections: i128,
    edges: i128,
    loops: i128,
}

impl<'a> Tally<'a> {
    fn new(file: &'a MrsFile) -> Decoded<Self> {
        let (header, region) = (file.header(), file.section(Kind::Sets).0);
        let mut sets = SetReader::new(file)?;
        let (mut seen, mut is_used) = (HashSet::default(), vec![false; header.relations as usize]);
        let examine = |id| {
            let set = sets.get(Label::of(id))?;
            // Among 10^8 sets, one hash of 64 bits would now and then fail a sound file.
            let hashes = [0u8, 1].map(|salt| Fingerprint::hash((salt, set)));
            region.require(seen.insert(hashes), 0, "a set is stored twice")?;
            set.iter()
                .for_each(|stored| is_used[stored.index() >> u32::from(header.is_folded())] = true);
            Ok(SetFacts {
                len: set.len() as u32,
                is_upward: set.iter().all(|stored| stored.0 % 2 == 0),
                is_two_way: set
                    .chunks(2)
                    .all(|pair| matches!(pair, [up, down] if up.0 ^ down.0 == 1)),
            })
        };
        let facts = (0..header.sets as u32)
            .map(examine)
            .collect::<Decoded<_>>()?;
        region.require(!is_used.contains(&false), 0, "a relation is in no set")?;
        Ok(Self {
            file,
            mapping: file.mapping()?,
            sets,
            facts,
            sizes_after: HashMap::default(),
            superedges: 0,
            corrections: 0,
            edges: 0,
            loops: 0,
        })
    }

    fn facts(&self, set: u32) -> Decoded<SetFacts> {
        self.facts
            .get(set as usize)
            .copied()
            .ok_or_else(|| self.invalid("an entry names a set that is not there"))
    }

    fn invalid(&self, rule: &'static str) -> crate::codec::region::Damage {
        self.file.section(Kind::OutLists).0.invalid(0, rule)
    }

    fn add(&mut self, piece: Piece) -> Decoded<()> {
        let (header, facts) = (self.file.header(), self.facts(piece.set)?);
        let (mut len, is_inner) = (i128::from(facts.len), piece.source == piece.target);
        if is_inner
            && header.is_folded()
            && !(if piece.is_superedge {
                facts.is_two_way
            } else {
                facts.is_upward
            })
        {
            return Err(self.invalid("an entry at its own slot has a direction"));
        }
        if piece.is_superedge {
            let size = |slot| self.mapping.nodes_at(slot).map(|nodes| nodes.len() as i128);
            let mut pairs = size(piece.source)? * (size(piece.target)? - i128::from(is_inner));
            pairs /= if is_inner && !header.directed { 2 } else { 1 };
            len /= if is_inner && header.is_folded() { 2 } else { 1 };
            self.superedges += len;
            self.edges += pairs * len;
            return Ok(());
        }
        self.corrections += len;
        self.loops += if is_inner { len } else { 0 };
        self.edges += match piece.under {
            None => len,
            Some(under) => {
                i128::from(self.size_after(under, piece.set)?) - i128::from(self.facts(under)?.len)
            }
        };
        Ok(())
    }

    fn size_after(&mut self, under: u32, flips: u32) -> Decoded<u32> {
        if under == flips {
            return Ok(0);
        }
        if let Some(&size) = self.sizes_after.get(&(under, flips)) {
            return Ok(size);
        }
        let size = self.sets.get(Label::of(under).flipped_by(flips))?.len() as u32;
        self.sizes_after.insert((under, flips), size);
        Ok(size)
    }
}
