//! Gives the columns of a table's first input their roles, and says how it is read.

use hashbrown::HashSet;

use super::description::{CellSource, Description};
use super::input::DumpOptions;
use super::mismatch::Mismatch;
use crate::dump::guess::columns::{ColumnProfiles, Guess, Roles};
use crate::dump::guess::{Sample, node_types};
use crate::dump::text::{Field, lines};
use crate::dump::vocabulary;
use crate::model::display::excerpt;
use crate::model::{Syntax, parse_decimal};
use crate::{Note, NoteKind, Role, Schema};

/// What an input shows beyond its description, for guessing the roles of its columns.
#[derive(Default)]
pub struct Evidence<'a> {
    pub sample: Sample<'a>,
    /// The input's format in words.
    pub form: String,
    /// A warning that the input may be in another format.
    pub warning: Option<&'static str>,
    /// Whether a comment says that the two ends have ids of their own.
    pub is_called_bipartite: bool,
}

/// The roles that the user gives, else those that the format fixes, else a guess. The columns at
/// `dropped` get none.
pub fn assign(
    input: &mut Description,
    dropped: &[usize],
    evidence: &Evidence<'_>,
    options: &DumpOptions,
) -> Result<Vec<Note>, Mismatch> {
    let settled = match &options.columns[..] {
        [] => of(&input.schema),
        wanted => Some(resolve(&input.schema, wanted)?),
    };
    let has_nulls = |at: usize| evidence.sample.nullable.contains(&at);
    let guess = match settled {
        Some(roles) if options.relation_per_file && roles.relation.is_some() => {
            return Err(Mismatch::RelationTwice);
        }
        Some(roles) => Guess::certain(roles),
        None => match guess(&input.schema, dropped, &evidence.sample)? {
            guess if options.relation_per_file || guess.roles.relation.is_some_and(has_nulls) => {
                guess.without_relation()
            }
            guess => guess,
        },
    };
    let is_null_key =
        |at: usize| has_nulls(at) && matches!(input.sources[at], CellSource::Constant(_));
    if guess.roles.columns().any(is_null_key) {
        return Err(Mismatch::NullKey);
    }
    for (at, column) in input.schema.columns.iter_mut().enumerate() {
        column.role = guess.roles.role_of(at);
    }
    input.has_roles = true;

    let merges_ids =
        !options.has_node_types && has_two_id_spaces(&input.schema, evidence, guess.roles);
    let of_ids = "the two ends seem to have ids of their own, and equal ids are one node; \
                  keep them apart with --node-types";
    let choice = || describe(&input.schema, &evidence.form, guess.roles, dropped.len());
    let notes = [
        (NoteKind::Choice, (!input.is_empty).then(choice)),
        (NoteKind::TossUp, doubt(&guess)),
        (NoteKind::TossUp, evidence.warning.map(String::from)),
        (NoteKind::TossUp, merges_ids.then(|| of_ids.into())),
    ];
    let note =
        |(kind, message): (_, Option<String>)| Some(Note::about(&input.path, kind, message?));
    Ok(notes.into_iter().filter_map(note).collect())
}

/// The roles that the columns of `schema` have, if they have any.
pub fn of(schema: &Schema) -> Option<Roles> {
    Some(Roles {
        ends: [
            schema.position(Role::Source)?,
            schema.position(Role::Target)?,
        ],
        relation: schema.position(Role::Relation),
    })
}

/// The roles that `--columns` gives.
pub fn resolve(schema: &Schema, wanted: &[String]) -> Result<Roles, Mismatch> {
    let find = |wanted: &String| {
        schema
            .find_column(wanted)
            .ok_or_else(|| no_such_column(schema, wanted, "--columns"))
    };
    let found: Vec<usize> = wanted.iter().map(find).collect::<Result<_, _>>()?;
    if (1..found.len()).any(|index| found[..index].contains(&found[index])) {
        return Err(Mismatch::ColumnTwice);
    }
    Ok(Roles {
        ends: [found[0], found[1]],
        relation: found.get(2).copied(),
    })
}

pub fn no_such_column(schema: &Schema, wanted: &str, flag: &'static str) -> Mismatch {
    let mut choices = format!("positions from 1 to {}", schema.columns.len());
    let names = Vec::from_iter(schema.columns.iter().filter_map(|column| column.name()));
    if !names.is_empty() {
        choices += &format!(", or names among `{}`", excerpt(&names.join(&b", "[..])));
    }
    Mismatch::NoSuchColumn {
        wanted: excerpt(wanted.as_bytes()),
        flag,
        choices,
    }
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

/// A column's position from 1, and its name if it has one.
pub fn label(schema: &Schema, index: usize) -> String {
    match schema.columns[index].name() {
        Some(name) => format!("{} `{}`", index + 1, excerpt(name)),
        None => format!("{}", index + 1),
    }
}

fn guess(schema: &Schema, dropped: &[usize], sample: &Sample<'_>) -> Result<Guess, Mismatch> {
    let names = Vec::from_iter(
        schema
            .columns
            .iter()
            .map_while(|column| column.name().map(Field::from)),
    );
    let kept = Vec::from_iter((0..schema.columns.len()).filter(|at| !dropped.contains(at)));
    let named_ends = vocabulary::sure_ends(&names);
    let is_kept = |ends: &[usize; 2]| ends.iter().all(|at| kept.contains(at));
    if kept.len() < 2 || (!named_ends.is_empty() && !named_ends.iter().any(is_kept)) {
        return Err(Mismatch::DroppedRole);
    }
    let last_line = lines::non_blank(&schema.preamble).last();
    let has_count_line =
        last_line.is_some_and(|(_, line)| parse_decimal(line.trim_ascii()).is_some());
    Ok(ColumnProfiles::new(&names, sample, kept).guess(has_count_line))
}

fn doubt(guess: &Guess) -> Option<String> {
    Some(
        match (guess.implausibility, guess.alternative.map(Roles::flag)) {
            (None, None) => return None,
            (None, Some(flag)) => format!("ambiguous: it could also be {flag}"),
            (Some(sign), Some(flag)) => format!("{sign}, so these may not be the ends; try {flag}"),
            (Some(sign), None) => {
                format!(
                    "{sign}, so this may not be an edge list; check --separator, or try --from adjlist"
                )
            }
        },
    )
}

/// Whether the ends are said to be different kinds of thing, and their names can collide.
fn has_two_id_spaces(schema: &Schema, evidence: &Evidence<'_>, Roles { ends, .. }: Roles) -> bool {
    let titles = ends.map(|at| schema.columns[at].name().unwrap_or_default());
    let [sources, targets] = ends.map(|at| evidence.sample.column(at));
    let are_numbers =
        || (sources.clone().chain(targets.clone())).all(|id| parse_decimal(id).is_some());
    let collide = || {
        let sources: HashSet<_> = sources.clone().collect();
        targets.clone().any(|id| sources.contains(id))
    };
    (evidence.is_called_bipartite || node_types::are_distinct(titles))
        && (collide() || (evidence.sample.is_partial && are_numbers()))
}

/// One line that says how the input is read, and how to change that.
fn describe(schema: &Schema, form: &str, roles: Roles, dropped_count: usize) -> String {
    let flags = match schema.syntax {
        Syntax::Lists { separator, .. } => {
            let format = crate::dump::text::Dialect::usual(separator).format();
            return format!("{form}; each target is a row (change with --from {format})");
        }
        Syntax::Delimited { .. } if schema.has_header => "--columns or --no-header",
        Syntax::Delimited { .. } => "--columns or --header",
        _ => "--columns",
    };
    let [source, target] = roles.ends.map(|at| label(schema, at));
    let relation = roles.relation.map_or("no relation".into(), |at| {
        format!("relation {}", label(schema, at))
    });
    let values = match schema
        .columns
        .len()
        .saturating_sub(roles.columns().count() + dropped_count)
    {
        0 => String::new(),
        count => format!(", {count} more kept"),
    };
    format!(
        "{form}; columns: source {source}, target {target}, {relation}{values} (change with {flags})"
    )
}
