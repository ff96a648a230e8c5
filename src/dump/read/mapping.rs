//! Settles which of a dump's columns feed which of the graph's.

use super::outline::Outline;
use crate::dump::columns::{converted_order, is_named, titles};
use crate::dump::guess::columns::Roles;
use crate::dump::guess::vocabulary::is_same_name;
use crate::dump::note::excerpt;
use crate::dump::problem::Problem;
use crate::dump::text::{Dialect, Field};
use crate::model::{Cell, Syntax, parse_decimal};
use crate::{GraphBuilder, Result, Role, Schema};

/// Beside the cost of more values than this, one allocation for the row is negligible.
const VALUES_ON_STACK: usize = 16;

pub struct Mapping {
    pub roles: Roles,
    /// The columns that hold the graph's values, in the graph's order.
    values: Vec<usize>,
    /// The relation of every row, where no column names it.
    pub relation: Vec<u8>,
    /// The fewest and the most fields that a row may have.
    pub needed: usize,
    pub width: usize,
}

impl Mapping {
    /// For a dump that has the schema's columns at these `positions`.
    pub fn new(schema: &Schema, positions: &[usize]) -> Self {
        let find = |role| Some(positions[schema.position(role)?]);
        let roles = Roles {
            ends: [
                find(Role::Source).unwrap_or(0),
                find(Role::Target).unwrap_or(1),
            ],
            relation: find(Role::Relation),
        };
        let values = schema.columns.iter().zip(positions);
        let values = values.filter(|(column, _)| column.role == Role::Value);
        // A short row in another order would leave a gap, which the first dump could not spell.
        let needed = if positions.is_sorted() {
            roles.columns().max().map_or(0, |last| last + 1)
        } else {
            positions.len()
        };
        Self {
            roles,
            values: values.map(|(_, &position)| position).collect(),
            relation: Vec::new(),
            needed,
            width: positions.len(),
        }
    }

    /// Adds the row whose columns hold what `cell` gives.
    #[inline]
    pub fn add_row<'a>(
        &self,
        cell: impl Fn(usize) -> Cell<'a>,
        builder: &mut GraphBuilder,
    ) -> Result<()> {
        let name = |column| cell(column).unwrap_or_default();
        let [source, target] = self.roles.ends.map(name);
        let relation = self
            .roles
            .relation
            .map_or(&self.relation[..], |at| name(at));
        if self.values.len() > VALUES_ON_STACK {
            let values = Vec::from_iter(self.values.iter().map(|&column| cell(column)));
            return builder.add_row(source, target, relation, &values);
        }
        let mut values = [None; VALUES_ON_STACK];
        for (value, &column) in values.iter_mut().zip(&self.values) {
            *value = cell(column);
        }
        builder.add_row(source, target, relation, &values[..self.values.len()])
    }
}

/// The columns that the user asks for, each by its position from 1 or by its name.
pub fn resolve(wanted: &[String], outline: &Outline<'_>) -> Result<Roles, Problem> {
    let names = &outline.top.names;
    // With no rows to go by, any position could be right.
    let is_open = outline.sample.rows.is_empty() && names.is_empty() && outline.roles.is_none();
    let width = if is_open {
        crate::model::limits::MAX_COLUMNS
    } else {
        outline.width()
    };
    let find = |wanted: &String| {
        let wanted = wanted.as_bytes();
        let position = parse_decimal(wanted).filter(|at| (1..=width as u64).contains(at));
        (position.map(|at| at as usize - 1))
            .or_else(|| names.iter().position(|name| **name == *wanted))
            .or_else(|| names.iter().position(|name| is_same_name(name, wanted)))
            .ok_or_else(|| Problem::NoSuchColumn {
                wanted: excerpt(wanted),
                choices: choices(names, width),
            })
    };
    let found: Vec<usize> = wanted.iter().map(find).collect::<Result<_, _>>()?;
    if (1..found.len()).any(|index| found[..index].contains(&found[index])) {
        return Err(Problem::ColumnTwice);
    }
    Ok(Roles {
        ends: [found[0], found[1]],
        relation: found.get(2).copied(),
    })
}

fn choices(names: &[Field<'_>], width: usize) -> String {
    match names {
        [] => format!("positions from 1 to {width}"),
        _ => format!(
            "positions from 1 to {width}, or names among `{}`",
            excerpt(&names.join(&b", "[..]))
        ),
    }
}

/// Where a later dump has each column of `schema`: by name if both have names, else by position.
/// `None` if it has other columns.
pub fn positions(
    schema: &Schema,
    outline: &Outline<'_>,
    has_forced_header: bool,
) -> Option<Vec<usize>> {
    let width = schema.columns.len();
    let mut in_order: Vec<usize> = (0..width).collect();
    if outline.syntax() == Syntax::NTriples && schema.syntax != Syntax::NTriples {
        return triple_positions(schema);
    }
    if outline.syntax() != schema.syntax && Dialect::of(outline.syntax()).is_some() {
        for (position, column) in converted_order(schema).into_iter().enumerate() {
            in_order[column] = position;
        }
    }
    let names = &outline.top.names;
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

fn triple_positions(schema: &Schema) -> Option<Vec<usize>> {
    let position = |column: &crate::Column| (0..3).find(|&at| Roles::TRIPLE.of(at) == column.role);
    let positions: Option<Vec<usize>> = schema.columns.iter().map(position).collect();
    positions.filter(|positions| positions.len() == 3)
}
