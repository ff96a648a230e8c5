//! Makes the graph's schema from the outline of its first dump.

use std::path::Path;

use hashbrown::HashSet;

use super::DumpOptions;
use super::outline::Outline;
use crate::dump::columns::titles;
use crate::dump::guess::columns::{Guess, Roles, Table};
use crate::dump::guess::node_types;
use crate::dump::note::excerpt;
use crate::dump::problem::Problem;
use crate::dump::text::{Dialect, Grammar};
use crate::dump::vocabulary;
use crate::dump::{Note, NoteKind};
use crate::model::limits::{MAX_COLUMNS, MAX_TEXT_BYTES};
use crate::model::{Syntax, parse_decimal};
use crate::{Column, Orientation, Role, Schema};

/// The user's columns, else the format's, else a guess.
pub fn choose_roles(outline: &Outline<'_>, options: &DumpOptions) -> Result<Guess, Problem> {
    if outline.width() > MAX_COLUMNS {
        return Err(Problem::TooManyColumns);
    }
    let settled = match &options.columns {
        Some(wanted) => Some(outline.resolve_roles(wanted)?),
        None => outline.roles,
    };
    let has_nulls = |column: usize| outline.has_nulls.get(column) == Some(&true);
    let Some(roles) = settled else {
        let kept = Vec::from_iter(outline.kept().take_while(|&at| at < outline.width()));
        let named = vocabulary::sure_ends(&outline.top.names);
        if kept.len() < 2
            || (!named.is_empty()
                && !named
                    .iter()
                    .any(|ends| ends.iter().all(|at| kept.contains(at))))
        {
            return Err(Problem::DroppedRole);
        }
        let table = Table::new(&outline.top.names, &outline.sample, kept);
        let guess = table.guess(outline.top.ends_in_count());
        let is_ruled_out = options.relation_per_file || guess.roles.relation.is_some_and(has_nulls);
        return Ok(if is_ruled_out { guess.of_ends() } else { guess });
    };
    let is_null_partition = |at| at >= outline.width() - outline.partitions.len() && has_nulls(at);
    if options.relation_per_file && roles.relation.is_some() {
        Err(Problem::RelationTwice)
    } else if roles.columns().any(|at| outline.dropped.contains(&at)) {
        Err(Problem::DroppedRole)
    } else if roles.columns().any(is_null_partition) {
        Err(Problem::NullPartition)
    } else {
        Ok(Guess::certain(roles))
    }
}

/// The schema of the columns that are kept, under the text that the dump has above its rows.
pub fn of(outline: &Outline<'_>, guess: &Guess, options: &DumpOptions) -> Result<Schema, Problem> {
    let width = (guess.roles.columns()).fold(outline.width(), |width, at| width.max(at + 1));
    let column = |index: usize| Column {
        role: guess.roles.of(index),
        name: outline.top.names.get(index).map(|name| name.to_vec()),
        kind: outline.types.get(index).cloned().unwrap_or_default(),
    };
    let columns = outline.kept().take_while(|&at| at < width).map(column);
    let mut schema = Schema {
        syntax: outline.syntax(),
        preamble: outline.preamble(),
        has_header: outline.top.has_header,
        ..Schema::table(columns.collect())
    };
    if schema.preamble.len() > MAX_TEXT_BYTES {
        return Err(Problem::TooLong);
    }
    if options.has_node_types {
        schema.add_node_types(&node_types(&schema));
    }
    Ok(schema)
}

/// The types of the source and the target, if nodes are to have any.
pub fn node_types(schema: &Schema) -> [Vec<u8>; 2] {
    [(Role::Source, "source"), (Role::Target, "target")].map(|(role, untitled)| {
        let title = schema
            .position(role)
            .and_then(|at| schema.columns[at].name());
        title
            .and_then(node_types::of_title)
            .unwrap_or(untitled.into())
    })
}

pub fn orientation(asked: Orientation, is_symmetric: bool, schema: &Schema) -> Orientation {
    // A literal cannot be a subject, nor a column's index a row's, nor a string an integer, nor a
    // movie a user.
    let kind = |role| schema.position(role).map(|at| &schema.columns[at].kind);
    let can_swap = !matches!(schema.syntax, Syntax::NTriples | Syntax::MatrixMarket)
        && kind(Role::Source) == kind(Role::Target)
        && schema.node_types.len() < 2;
    match asked {
        Orientation::Detect if is_symmetric => Orientation::UndirectedAsWritten,
        Orientation::Undirected if !can_swap => Orientation::UndirectedAsWritten,
        asked => asked,
    }
}

/// `schema` as it is stored: with a header that names its columns, if they are not the dump's.
pub fn stored(schema: &Schema, outline: &Outline<'_>, adds_relation: bool) -> Schema {
    let mut schema = schema.clone();
    if adds_relation {
        schema.add_relation_column(!outline.top.names.is_empty());
    }
    let is_changed = adds_relation || !outline.dropped.is_empty() || !outline.partitions.is_empty();
    if let Some(header) = outline
        .top
        .lines
        .last()
        .filter(|_| schema.has_header && is_changed)
    {
        (schema.preamble).truncate(schema.preamble.len() - header.len() - 1);
        append_header(&mut schema);
    }
    schema
}

/// Ends the preamble with a line of the columns' names, if `schema` is to have a header.
pub fn append_header(schema: &mut Schema) {
    let Some(dialect) = Dialect::of(schema.syntax).filter(|_| schema.has_header) else {
        return;
    };
    let named = schema
        .columns
        .iter()
        .rposition(|column| column.name.is_some());
    for title in titles(schema).iter().take(named.map_or(0, |last| last + 1)) {
        // R has no name above its row names, and spaces could not delimit an empty one.
        if dialect.write_field(title, &mut schema.preamble) {
            schema.preamble.push(dialect.separator);
        }
    }
    schema.preamble.pop();
    schema.preamble.push(b'\n');
}

/// How the dump is read, and what is doubtful about that.
pub fn notes(
    path: &Path,
    outline: &Outline<'_>,
    guess: &Guess,
    options: &DumpOptions,
) -> Vec<Note> {
    let choice = outline.has_rows().then(|| describe(outline, guess.roles));
    let doubt = match (guess.implausibility, guess.alternative.map(Roles::flag)) {
        (None, None) => None,
        (None, Some(flag)) => Some(format!("ambiguous: it could also be {flag}")),
        (Some(sign), Some(flag)) => {
            Some(format!("{sign}, so these may not be the ends; try {flag}"))
        }
        (Some(sign), None) => Some(format!(
            "{sign}, so this may not be an edge list; check --separator, or try --from adjlist"
        )),
    };
    let merges_ids = !options.has_node_types && has_two_id_spaces(outline, guess.roles);
    let of_ids = "the two ends seem to have ids of their own, and equal ids are one node; \
                  keep them apart with --node-types";
    let dropped = Vec::from_iter(outline.dropped.iter().map(|&at| label(outline, at)));
    let of_dropped = || format!("not kept: the dropped columns ({})", dropped.join(", "));
    let notes = [
        (NoteKind::Choice, choice),
        (NoteKind::TossUp, doubt),
        (NoteKind::TossUp, outline.warning.map(String::from)),
        (NoteKind::TossUp, merges_ids.then(|| of_ids.into())),
        (NoteKind::NotKept, (!dropped.is_empty()).then(of_dropped)),
    ];
    let note = |(kind, message): (_, Option<String>)| Some(Note::about(path, kind, message?));
    notes.into_iter().filter_map(note).collect()
}

/// Whether the ends are said to be different kinds of thing, and their names can collide.
fn has_two_id_spaces(outline: &Outline<'_>, Roles { ends, .. }: Roles) -> bool {
    let title = |at: usize| outline.top.names.get(at).map_or(&[][..], |name| name);
    let [sources, targets] = ends.map(|at| outline.sample.column(at));
    let are_numbers =
        || (sources.clone().chain(targets.clone())).all(|id| parse_decimal(id).is_some());
    let collide = || {
        let sources: HashSet<_> = sources.clone().collect();
        targets.clone().any(|id| sources.contains(id))
    };
    (outline.is_called_bipartite || node_types::are_distinct(ends.map(title)))
        && (collide() || (outline.sample.is_partial && are_numbers()))
}

/// A column's position from 1, and its name if it has one.
fn label(outline: &Outline<'_>, index: usize) -> String {
    match outline.top.names.get(index) {
        Some(name) => format!("{} `{}`", index + 1, excerpt(name)),
        None => format!("{}", index + 1),
    }
}

/// One line that says how the dump is read, and how to change that.
fn describe(outline: &Outline<'_>, roles: Roles) -> String {
    let form = match outline.grammar {
        None => "a table".into(),
        Some(Grammar::NTriples) => "N-Triples".into(),
        Some(Grammar::NQuads) => "N-Quads".into(),
        Some(Grammar::MatrixMarket(_)) => "Matrix Market".into(),
        Some(Grammar::Dimacs(_)) => "DIMACS".into(),
        Some(Grammar::Lists(lists)) => {
            let (dialect, format) = (lists.dialect, lists.dialect.format());
            let form = if lists.has_relation {
                "SIF"
            } else {
                "adjacency lists"
            };
            return format!(
                "{form} split by {dialect}; each target is a row (change with --from {format})"
            );
        }
        Some(Grammar::Delimited(dialect)) if outline.top.has_header => {
            format!("split by {dialect}, with a header")
        }
        Some(Grammar::Delimited(dialect)) if !outline.top.names.is_empty() => {
            format!("split by {dialect}, with names from the last comment")
        }
        Some(Grammar::Delimited(dialect)) => format!("split by {dialect}, no header"),
    };
    let column = |index| label(outline, index);
    let [source, target] = roles.ends.map(column);
    let relation = roles.relation.map_or("no relation".into(), |at| {
        format!("relation {}", column(at))
    });
    let values = match outline
        .width()
        .saturating_sub(roles.columns().count() + outline.dropped.len())
    {
        0 => String::new(),
        count => format!(", {count} more kept"),
    };
    let flags = match outline.grammar {
        Some(Grammar::Delimited(_)) if outline.top.has_header => "--columns or --no-header",
        Some(Grammar::Delimited(_)) => "--columns or --header",
        _ => "--columns",
    };
    format!(
        "{form}; columns: source {source}, target {target}, {relation}{values} (change with {flags})"
    )
}
