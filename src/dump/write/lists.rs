//! Writes rows as adjacency lists or SIF, with the targets of a node on one line.

use rayon::prelude::*;

use super::guard;
use super::options::Sink;
use super::plan::{Plan, Slot};
use super::selection::Selection;
use super::style::Style;
use crate::dump::text::Dialect;
use crate::model::{Grouping, parse_decimal};
use crate::spill::{Sorter, Store};
use crate::{Budget, Matches, MrsFile, Names, Result};

const BLOCK_BYTES: usize = 256 << 10;
/// A node's list goes on in a new line past this length, since the length of a line is limited.
const LONGEST_LINE: usize = 16 << 20;
/// Past this size, the edges that are being sorted by their source spill to disk.
const SORTED_BYTES: usize = 256 << 20;

pub fn write(
    rows: &Selection<'_>,
    plan: &Plan,
    grouping: Grouping,
    sink: &mut Sink<'_>,
) -> Result<()> {
    let mut writer = Writer {
        store: Store::new(&Budget::new())?,
        dialect: plan.style.dialect().unwrap_or(Dialect::SPACES),
        has_relation: plan.slots.contains(&Slot::Relation),
        grouping,
        text: plan.preamble.clone(),
        line_start: plan.preamble.len(),
        pending_rows: 0,
        is_first_block: true,
        sink,
    };
    for file in rows.files {
        let scanner = file.find(&rows.pattern.resolve(file)?)?;
        writer.write_file(file, &scanner, rows.has_all_rows())?;
    }
    writer.flush()
}

struct Writer<'a, 's> {
    store: Store,
    dialect: Dialect,
    has_relation: bool,
    grouping: Grouping,
    text: Vec<u8>,
    /// Where the unfinished line starts in `text`.
    line_start: usize,
    /// The number of rows in `text`.
    pending_rows: u64,
    is_first_block: bool,
    sink: &'a mut Sink<'s>,
}

impl Writer<'_, '_> {
    fn write_file(
        &mut self,
        file: &MrsFile,
        scanner: &Matches<'_>,
        lists_lone_nodes: bool,
    ) -> Result<()> {
        let ((nodes, index), relations) = (scanner.node_names()?, file.relation_names()?);
        let (order, ranks) = name_order(&nodes);
        let mut edges = Sorter::new(&self.store, self.store.working_bytes().min(SORTED_BYTES));
        scanner.scan(file.nodes(), |row| -> Result<()> {
            let [source, target] = [row.source, row.target].map(|node| ranks[index.position(node)]);
            let ids = [source, row.relation.index() as u32, target];
            edges.push(
                ids.iter().fold(0, |key, &id| key << 32 | u128::from(id)),
                &[],
            )
        })?;
        let mut edges = edges.finish()?;

        let (mut is_listed, mut open_list) = (vec![false; nodes.len()], None);
        while let Some((key, _)) = edges.next()? {
            let [source, relation, target] =
                [64, 32, 0].map(|shift| (key >> shift) as u32 as usize);
            let [source, target] = [source, target].map(|rank| order[rank] as usize);
            let is_full =
                self.grouping == Grouping::Edge || self.text.len() - self.line_start > LONGEST_LINE;
            if open_list.replace([source, relation]) != Some([source, relation]) || is_full {
                self.end_line()?;
                self.field(&nodes[source])?;
                if self.has_relation {
                    self.field(&relations[relation])?;
                }
            }
            self.field(&nodes[target])?;
            self.pending_rows += 1;
            is_listed[source] = true;
            is_listed[target] |= self.grouping != Grouping::Node;
        }
        self.end_line()?;
        match lists_lone_nodes {
            true => self.write_lone_nodes(&nodes, &is_listed),
            false => Ok(()),
        }
    }

    fn write_lone_nodes(&mut self, nodes: &Names, is_listed: &[bool]) -> Result<()> {
        let mut lone_nodes = nodes.iter().zip(is_listed).filter(|&(_, listed)| !listed);
        lone_nodes.try_for_each(|(name, _)| self.field(name).and_then(|()| self.end_line()))
    }

    fn field(&mut self, name: &[u8]) -> Result<()> {
        let style = Style::Lists(self.dialect);
        match style.write_cell(name, &mut self.text) {
            [true, ..] => Ok(()),
            _ => Err(style.refusal(name, 0)),
        }
    }

    fn end_line(&mut self) -> Result<()> {
        if let Some(separator) = self.text[self.line_start..].last_mut() {
            *separator = b'\n';
            guard::list(self.dialect, &mut self.text, self.line_start)?;
        }
        if self.text.len() >= BLOCK_BYTES {
            self.flush()?;
        }
        self.line_start = self.text.len();
        Ok(())
    }

    fn flush(&mut self) -> Result<()> {
        if std::mem::take(&mut self.is_first_block) {
            self.sink.write(guard::mark(&self.text), 0)?;
        }
        self.sink
            .write(&self.text, std::mem::take(&mut self.pending_rows))?;
        self.text.clear();
        Ok(())
    }
}

/// The indices of `names` in order, with integers by their value, and the rank of each index.
fn name_order(names: &Names) -> (Vec<u32>, Vec<u32>) {
    let mut order = Vec::from_iter(0..names.len() as u32);
    order.par_sort_unstable_by_key(|&index| {
        let name = &names[index as usize];
        (parse_decimal(name).unwrap_or(u64::MAX), name, index)
    });
    let mut ranks = vec![0; names.len()];
    for (rank, &index) in (0..).zip(&order) {
        ranks[index as usize] = rank;
    }
    (order, ranks)
}
