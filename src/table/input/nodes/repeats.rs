//! Finds an id that has two rows, and says where both are.

use std::path::PathBuf;

use hashbrown::HashMap;

use crate::model::Fingerprint;
use crate::model::display::excerpt;
use crate::pack::NodeRows;
use crate::pack::rows::SortedNames;
use crate::{Error, Graph, Result};

/// Where each row of a node table came from. Only the rows that have an id count.
#[derive(Default)]
pub struct RowLines {
    /// The first row of each input, its path, and whether it is packed.
    inputs: Vec<(u64, PathBuf, bool)>,
    /// The row and the line that start each run of rows on consecutive lines.
    runs: Vec<(u64, u64)>,
}

impl RowLines {
    pub fn begin_input(&mut self, first_row: u64, path: PathBuf, is_packed: bool) {
        self.inputs.push((first_row, path, is_packed));
    }

    /// Records the `lines` of the rows from `first_row` on.
    pub fn add(&mut self, first_row: u64, lines: &[u64]) {
        let input_start = self.inputs.last().map_or(0, |input| input.0);
        for (row, &line) in (first_row..).zip(lines) {
            if !self.runs.last().is_some_and(|&(start, first)| {
                start >= input_start && first + (row - start) == line
            }) {
                self.runs.push((row, line));
            }
        }
    }

    fn input(&self, row: u64) -> &(u64, PathBuf, bool) {
        &self.inputs[self.inputs.partition_point(|input| input.0 <= row) - 1]
    }

    /// Such as `line 7 of people.csv`, or `row 6 of people.parquet`.
    fn place(&self, row: u64) -> String {
        let (input_start, path, _) = self.input(row);
        let run = self.runs[..self.runs.partition_point(|run| run.0 <= row)].last();
        match run.filter(|(start, _)| start >= input_start) {
            Some((start, first)) => format!("line {} of {}", first + (row - start), path.display()),
            None => format!("row {} of {}", row - input_start + 1, path.display()),
        }
    }
}

fn repeated(name: &[u8], places: [String; 2]) -> Error {
    let [first, second] = places;
    Error::InvalidArgument(format!(
        "the id `{}` is in {first} and again in {second}; a node has one row, so remove one of them",
        excerpt(name)
    ))
}

/// `table`, with a row only once if a packed input had it first. Any other repeated id is an error.
pub fn refuse_within(table: Graph, lines: &RowLines) -> Result<Graph> {
    if table.edge_row_count() == table.node_count() {
        return Ok(table);
    }
    table
        .store
        .require(32 * table.nodes.len(), "this many nodes")?;
    let mut firsts = vec![None; table.nodes.len()];
    for (start, batch) in table.batches_with_positions() {
        for ((edge, cells), row) in batch.load()?.rows().zip(start..) {
            let (first, hash) =
                *firsts[edge.source as usize].get_or_insert((row, Fingerprint::hash(cells)));
            if first != row && !(lines.input(first).2 && hash == Fingerprint::hash(cells)) {
                return Err(repeated(
                    &name_at(&table, edge.source)?,
                    [first, row].map(|row| lines.place(row)),
                ));
            }
        }
    }
    table.retaining(|row, edge| {
        edge.is_none_or(|edge| firsts[edge.source as usize].is_some_and(|(first, _)| first == row))
    })
}

/// Fails if two tables have one id, in a graph whose nodes have no types.
pub fn refuse_across(tables: &[(NodeRows, RowLines)]) -> Result<()> {
    let count = tables.iter().map(|(table, _)| table.rows.nodes.len()).sum();
    tables[0]
        .0
        .rows
        .store
        .require(40 * count, "this many nodes")?;
    let mut seen = HashMap::with_capacity(count);
    for (index, (table, _)) in tables.iter().enumerate() {
        let mut ranks = 0..;
        table.rows.nodes.for_each(&mut |name| {
            let own = (index as u32, ranks.next().unwrap_or_default());
            let Some(earlier) = seen.insert(Fingerprint::hash(name), own) else {
                return Ok(());
            };
            let place = |(index, rank): (u32, u32)| {
                let (table, lines) = &tables[index as usize];
                row_of(&table.rows, rank).map(|row| lines.place(row))
            };
            let hint = ", or give --node-types if they are two kinds of node";
            Err(Error::InvalidArgument(
                repeated(name, [place(earlier)?, place(own)?]).to_string() + hint,
            ))
        })?;
    }
    Ok(())
}

fn name_at(table: &Graph, rank: u32) -> Result<Vec<u8>> {
    let (mut ranks, mut found) = (0.., Vec::new());
    table.nodes.for_each(&mut |name| {
        if ranks.next() == Some(rank) {
            found = name.into();
        }
        Ok(())
    })?;
    Ok(found)
}

fn row_of(table: &Graph, rank: u32) -> Result<u64> {
    for (start, batch) in table.batches_with_positions() {
        if let Some(at) = batch
            .edges
            .read()?
            .iter()
            .position(|edge| edge.source == rank)
        {
            return Ok(start + at as u64);
        }
    }
    Ok(0)
}
