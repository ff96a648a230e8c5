//! Works out the banner and the size line that rows need to be a Matrix Market file.

use hashbrown::HashSet;

use super::plan::{Plan, Slot};
use super::selection::Selection;
use super::style::Style;
use crate::model::{Padding, parse_decimal};
use crate::{Error, Result};

pub fn plan(rows: &Selection<'_>) -> Result<Plan> {
    if relation_count(rows)? > 1 {
        let message = "a matrix holds one relation; pick it with --relation";
        return Err(Error::InvalidArgument(message.into()));
    }
    let has_value = rows.schema.value_columns().next().is_some();
    let (mut size, mut entries, mut are_integers, mut is_symmetric) = (0, 0u64, true, true);
    for scanner in rows.scanners() {
        let scanner = scanner?;
        let (file, names) = (scanner.file, scanner.file.node_names()?);
        is_symmetric &= !file.info().directed && !file.header().mirrored;
        size = names
            .iter()
            .filter_map(|name| Padding::NONE.parse(name))
            .fold(size, u64::max);
        if rows.has_all_rows() && !has_value {
            entries = entries.saturating_add(file.info().rows);
            continue;
        }
        scanner.scan(file.nodes(), |row| -> Result<()> {
            entries += 1;
            are_integers &= row.values().next().flatten().is_none_or(is_integer);
            Ok(())
        })?;
    }

    let slots = [Slot::Source, Slot::Target]
        .into_iter()
        .chain(has_value.then_some(Slot::Value(0)));
    let field = match (has_value, are_integers) {
        (false, _) => "pattern",
        (true, true) => "integer",
        (true, false) => "real",
    };
    let is_symmetric = is_symmetric && entries > 0;
    let symmetry = if is_symmetric { "symmetric" } else { "general" };
    Ok(Plan {
        preamble: format!(
            "%%MatrixMarket matrix coordinate {field} {symmetry}\n{size} {size} {entries}\n"
        )
        .into(),
        is_lower_triangle: is_symmetric,
        ..Plan::converted(rows.schema, Style::Matrix, slots.collect())
    })
}

fn relation_count(rows: &Selection<'_>) -> Result<usize> {
    let mut names: HashSet<Vec<u8>> = rows.pattern.relations.iter().cloned().collect();
    for file in rows
        .files
        .iter()
        .filter(|_| rows.pattern.relations.is_empty())
    {
        names.extend(file.relation_names()?.iter().map(<[u8]>::to_vec));
    }
    Ok(names.len())
}

fn is_integer(cell: &[u8]) -> bool {
    parse_decimal(cell.strip_prefix(b"-").unwrap_or(cell)).is_some()
}
