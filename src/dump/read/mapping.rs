//! Settles which of a dump's columns feed which of the graph's.

use super::DumpOptions;
use super::outline::Outline;
use super::schema::node_types;
use crate::dump::columns::{converted_order, is_named, titles};
use crate::dump::guess::columns::Roles;
use crate::dump::guess::vocabulary::is_same_name;
use crate::dump::note::excerpt;
use crate::dump::problem::Problem;
use crate::dump::text::Field;
use crate::model::limits::MAX_COLUMNS;
use crate::model::{Cell, Syntax, parse_decimal};
use crate::{GraphBuilder, Result, Role, Schema};

/// Beside the cost of more values than this, one allocation for the row is negligible.
const VALUES_ON_STACK: usize = 16;
/// The position of a column that the dump does not have.
const ABSENT: usize = usize::MAX;

pub struct Mapping {
    pub roles: Roles,
    /// The columns that hold the graph's values, in the graph's order.
    values: Vec<usize>,
    /// The relation of every row, where no column names it.
    pub relation: Vec<u8>,
    /// The fewest and the most fields that a row may have.
    pub needed: usize,
    pub width: usize,
    /// The cells of the columns from `width` on, which the dump's path gives.
    constants: Vec<Option<Vec<u8>>>,
    /// `TYPE:` for the source and for the target, if nodes have types.
    prefixes: Option<[Vec<u8>; 2]>,
    /// The column that says whether each row is undirected.
    direction: Option<usize>,
}

/// What has been added to a builder.
#[derive(Default)]
pub struct Counts {
    pub rows: u64,
    /// The rows whose column for the direction says `Undirected`.
    pub undirected_rows: u64,
    pub lone_nodes: u64,
    /// Reused from row to row for the names of typed nodes.
    names: [Vec<u8>; 2],
}

impl Counts {
    pub fn of_nodes(lone_nodes: u64) -> Self {
        Self {
            lone_nodes,
            ..Self::default()
        }
    }

    pub fn add(&mut self, other: &Self) {
        self.rows += other.rows;
        self.undirected_rows += other.undirected_rows;
        self.lone_nodes += other.lone_nodes;
    }
}

impl Mapping {
    /// For a dump that has the schema's columns at these `positions`.
    pub fn new(schema: &Schema, positions: &[usize], outline: &Outline<'_>) -> Self {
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
        let constants = Vec::from_iter(outline.partitions.iter().map(|added| added.value.clone()));
        let width = (positions.len() + outline.dropped.len()).saturating_sub(constants.len());
        // A short row in another order would leave a gap, which the first dump could not write.
        let needed = if positions.is_sorted() {
            let own = roles.columns().filter(|&column| column < width);
            own.max().map_or(0, |last| last + 1)
        } else {
            width
        };
        let mut mapping = Self {
            roles,
            values: values.map(|(_, &position)| position).collect(),
            relation: Vec::new(),
            needed,
            width,
            constants,
            prefixes: None,
            direction: outline.direction_column(schema),
        };
        if !schema.node_types.is_empty() {
            mapping.set_node_types(schema);
        }
        mapping
    }

    /// Gives the ends the types that the titles in `schema` name.
    pub fn set_node_types(&mut self, schema: &Schema) {
        self.prefixes = Some(node_types(schema).map(|name| [&name[..], b":"].concat()));
    }

    /// Moves the values to their columns in `combined`, where the dump's are at `indices`.
    pub fn spread_values(&mut self, combined: &Schema, indices: &[usize]) {
        let is_value = |index: &usize| combined.columns[*index].role == Role::Value;
        let own = indices.iter().copied().filter(is_value).zip(&self.values);
        let position = |index| own.clone().find(|&(at, _)| at == index);
        let all = (0..combined.columns.len()).filter(is_value).map(position);
        self.values = all
            .map(|found| found.map_or(ABSENT, |(_, &at)| at))
            .collect();
    }

    /// Adds the row whose columns hold what `cell` gives.
    #[inline]
    pub fn add_row<'a>(
        &self,
        cell: impl Fn(usize) -> Cell<'a>,
        builder: &mut GraphBuilder,
        counts: &mut Counts,
    ) -> Result<()> {
        let cell = |column: usize| match column.checked_sub(self.width) {
            None => cell(column),
            Some(index) => self.constants.get(index)?.as_deref(),
        };
        let name = |column| cell(column).unwrap_or_default();
        let mut ends = self.roles.ends.map(name);
        if let Some(prefixes) = &self.prefixes {
            for ((end, prefix), typed) in ends.iter_mut().zip(prefixes).zip(&mut counts.names) {
                typed.clone_from(prefix);
                typed.extend_from_slice(end);
                *end = typed;
            }
        }
        let [source, target] = ends;
        let relation = self.roles.relation.map_or(&self.relation[..], name);
        counts.rows += 1;
        counts.undirected_rows += u64::from(self.direction.map(name).is_some_and(is_undirected));
        match self.values.len() {
            0 => builder.add_row(source, target, relation, &[]),
            count @ 1..=VALUES_ON_STACK => {
                let mut values = [None; VALUES_ON_STACK];
                for (value, &column) in values.iter_mut().zip(&self.values) {
                    *value = cell(column);
                }
                builder.add_row(source, target, relation, &values[..count])
            }
            _ => {
                let values = Vec::from_iter(self.values.iter().map(|&column| cell(column)));
                builder.add_row(source, target, relation, &values)
            }
        }
    }

    /// Adds a node that is named as a source would be.
    pub fn add_node(&self, name: &[u8], builder: &mut GraphBuilder) -> Result<()> {
        match &self.prefixes {
            Some([prefix, _]) => builder.add_node([prefix, name].concat()),
            None => builder.add_node(name),
        }
    }
}

pub fn is_undirected(cell: &[u8]) -> bool {
    cell.eq_ignore_ascii_case(b"undirected")
}

/// The columns that the user asks for, each by its position from 1 or by its name.
pub fn resolve(wanted: &[String], outline: &Outline<'_>) -> Result<Roles, Problem> {
    let find = |wanted: &String| find(wanted, outline, "--columns");
    let found: Vec<usize> = wanted.iter().map(find).collect::<Result<_, _>>()?;
    if (1..found.len()).any(|index| found[..index].contains(&found[index])) {
        return Err(Problem::ColumnTwice);
    }
    Ok(Roles {
        ends: [found[0], found[1]],
        relation: found.get(2).copied(),
    })
}

/// Whether the columns that the user asks for are those to which `schema` gives these `roles`.
pub fn are_wanted(roles: Roles, wanted: &[String], schema: &Schema, outline: &Outline<'_>) -> bool {
    if let Ok(resolved) = resolve(wanted, outline) {
        return resolved == roles;
    }
    let is_named_so = |(wanted, role): (&String, Role)| {
        let name = schema
            .position(role)
            .and_then(|at| schema.columns[at].name());
        name.is_some_and(|name| is_same_name(name, wanted.as_bytes()))
    };
    let order = [Role::Source, Role::Target, Role::Relation];
    wanted.len() == roles.columns().count() && wanted.iter().zip(order).all(is_named_so)
}

/// Whether the dump has a column with this position or name.
pub fn has_column(wanted: &str, outline: &Outline<'_>) -> bool {
    find(wanted, outline, "").is_ok()
}

/// The positions of those columns that the user leaves out and the dump has, ascending.
pub fn dropped(options: &DumpOptions, outline: &Outline<'_>) -> Vec<usize> {
    let found = (options.dropped.iter()).filter_map(|wanted| find(wanted, outline, "").ok());
    let mut positions = Vec::from_iter(found);
    positions.sort_unstable();
    positions.dedup();
    positions
}

/// Fails unless the dump has each of the columns that the user leaves out.
pub fn check_dropped(wanted: &[String], outline: &Outline<'_>) -> Result<(), Problem> {
    (wanted.iter()).try_for_each(|wanted| find(wanted, outline, "--drop-columns").map(drop))
}

/// The position of the column that the user gives to `flag`.
fn find(wanted: &str, outline: &Outline<'_>, flag: &'static str) -> Result<usize, Problem> {
    let (wanted, names) = (wanted.as_bytes(), &outline.top.names);
    // With no rows to go by, any position could be right.
    let is_open = outline.sample.rows.is_empty() && names.is_empty() && outline.roles.is_none();
    let width = if is_open {
        MAX_COLUMNS
    } else {
        outline.width()
    };
    let position = parse_decimal(wanted).filter(|at| (1..=width as u64).contains(at));
    (position.map(|at| at as usize - 1))
        .or_else(|| names.iter().position(|name| **name == *wanted))
        .or_else(|| names.iter().position(|name| is_same_name(name, wanted)))
        .ok_or_else(|| Problem::NoSuchColumn {
            wanted: excerpt(wanted),
            flag,
            choices: choices(names, width),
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
