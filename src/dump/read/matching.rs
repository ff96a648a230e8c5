//! Matches the columns of a later dump with those of the graph.

use super::DumpOptions;
use super::outline::Outline;
use crate::Schema;
use crate::dump::columns::{converted_order, is_named, titles};
use crate::dump::text::Field;
use crate::dump::vocabulary::is_same_name;
use crate::model::{Syntax, parse_decimal};

/// Where a later dump has each column of `schema`: by name if both have names, else by position.
/// `None` if it has other columns.
pub fn positions(
    schema: &Schema,
    outline: &Outline<'_>,
    options: &DumpOptions,
) -> Option<Vec<usize>> {
    let kept = Vec::from_iter(outline.kept().take(schema.columns.len()));
    if !outline.partitions.is_empty() && outline.width() != kept.len() + outline.dropped.len() {
        return None;
    }
    // With types, a title says which nodes a column holds, so it must not be passed over.
    let has_forced_header = options.header == Some(true) && !options.has_node_types;
    let ranks = ranks(schema, outline, has_forced_header)?;
    ranks
        .into_iter()
        .map(|rank| kept.get(rank).copied())
        .collect()
}

/// Like [`positions`], but not counting the columns that are dropped.
fn ranks(schema: &Schema, outline: &Outline<'_>, has_forced_header: bool) -> Option<Vec<usize>> {
    let width = schema.columns.len();
    let mut in_order: Vec<usize> = (0..width).collect();
    match outline.syntax() {
        syntax if syntax == schema.syntax => {}
        Syntax::NTriples | Syntax::Lists { .. } => return ranks_by_role(schema, outline),
        Syntax::Delimited { .. } => {
            for (position, column) in converted_order(schema).into_iter().enumerate() {
                in_order[column] = position;
            }
        }
        _ => {}
    }
    let names = outline
        .kept()
        .map_while(|at| outline.top.names.get(at).cloned());
    let names = &Vec::from_iter(names);
    if names.is_empty() || (!is_named(schema) && outline.grammar.is_some()) {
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
        outline.grammar.is_none() || (outline.top.has_header && !has_forced_header);
    match found.into_iter().collect() {
        Some(positions) if names.len() <= width => Some(positions),
        _ if are_names_binding || (is_reordered && !has_only_numbers(names)) => None,
        _ => Some(in_order),
    }
}

/// As has a line of counts that stands in for a header.
fn has_only_numbers(names: &[Field<'_>]) -> bool {
    names.iter().all(|name| parse_decimal(name).is_some())
}

/// For a format that fixes its columns.
fn ranks_by_role(schema: &Schema, outline: &Outline<'_>) -> Option<Vec<usize>> {
    let roles = outline.roles?;
    let width = outline.width().checked_sub(outline.dropped.len())?;
    let rank = |column: &crate::Column| (0..width).find(|&at| roles.of(at) == column.role);
    let ranks: Option<Vec<usize>> = schema.columns.iter().map(rank).collect();
    ranks.filter(|ranks| ranks.len() == width)
}
