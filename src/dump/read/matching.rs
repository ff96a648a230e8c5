//! Matches the columns of a later dump with those of the graph.

use super::DumpOptions;
use super::shape::DumpShape;
use crate::Schema;
use crate::dump::columns::{converted_order, is_named, titles};
use crate::dump::text::Field;
use crate::dump::vocabulary::is_same_name;
use crate::model::{Syntax, parse_decimal};

/// Where a later dump has each column of `schema`: by name if both have names, else by position.
/// `None` if it has other columns.
pub fn positions(
    schema: &Schema,
    shape: &DumpShape<'_>,
    options: &DumpOptions,
) -> Option<Vec<usize>> {
    let kept = Vec::from_iter(shape.kept().take(schema.columns.len()));
    if !shape.partitions.is_empty() && shape.width() != kept.len() + shape.dropped.len() {
        return None;
    }
    // `--header` lets a dump with other titles be matched by position. That is not allowed with
    // node types, where a title says which nodes a column holds.
    let has_forced_header = options.header == Some(true) && !options.has_node_types;
    let ranks = ranks(schema, shape, has_forced_header)?;
    ranks
        .into_iter()
        .map(|rank| kept.get(rank).copied())
        .collect()
}

/// Like [`positions`], but not counting the columns that are dropped.
fn ranks(schema: &Schema, shape: &DumpShape<'_>, has_forced_header: bool) -> Option<Vec<usize>> {
    let width = schema.columns.len();
    let mut in_order: Vec<usize> = (0..width).collect();
    match shape.syntax() {
        syntax if syntax == schema.syntax => {}
        Syntax::NTriples | Syntax::Lists { .. } => return ranks_by_role(schema, shape),
        Syntax::Delimited { .. } => {
            for (position, column) in converted_order(schema).into_iter().enumerate() {
                in_order[column] = position;
            }
        }
        _ => {}
    }
    let names = shape
        .kept()
        .map_while(|at| shape.preamble.names.get(at).cloned());
    let names = &Vec::from_iter(names);
    if names.is_empty() || (!is_named(schema) && shape.grammar.is_some()) {
        return Some(in_order);
    }

    let mut is_taken = vec![false; width.max(names.len())];
    let mut take = |is_wanted: &dyn Fn(usize) -> bool| {
        let position = (0..is_taken.len()).find(|&at| !is_taken[at] && is_wanted(at))?;
        is_taken[position] = true;
        Some(position)
    };
    let find = |(column, title): (&crate::Column, Vec<u8>)| {
        take(&|at| {
            names
                .get(at)
                .map_or(column.name.is_none(), |name| is_same_name(name, &title))
        })
    };
    let found: Vec<Option<usize>> = schema
        .columns
        .iter()
        .zip(titles(schema))
        .map(find)
        .collect();
    let is_reordered = found
        .iter()
        .zip(&in_order)
        .any(|(at, usual)| at.is_some_and(|at| at != *usual));
    let are_names_binding =
        shape.grammar.is_none() || (shape.preamble.has_header && !has_forced_header);
    match found.into_iter().collect() {
        Some(positions) if names.len() <= width => Some(positions),
        _ if are_names_binding || (is_reordered && !has_only_numbers(names)) => None,
        _ => Some(in_order),
    }
}

/// Whether `names` are only numbers, as they are if a line of counts was taken for the header.
fn has_only_numbers(names: &[Field<'_>]) -> bool {
    names.iter().all(|name| parse_decimal(name).is_some())
}

/// Like [`ranks`], for a format that fixes the roles of its columns.
fn ranks_by_role(schema: &Schema, shape: &DumpShape<'_>) -> Option<Vec<usize>> {
    let roles = shape.roles?;
    let width = shape.width().checked_sub(shape.dropped.len())?;
    let rank = |column: &crate::Column| (0..width).find(|&at| roles.role_of(at) == column.role);
    let ranks: Option<Vec<usize>> = schema.columns.iter().map(rank).collect();
    ranks.filter(|ranks| ranks.len() == width)
}
