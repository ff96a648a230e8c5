//! Finds the columns of a table in one more input. This is the only place that does.

use std::collections::VecDeque;

use hashbrown::HashMap;

use super::description::{CellSource, Description, InputKind};
use crate::model::Syntax;
use crate::model::titles::folded;
use crate::{Role, Schema};

/// Where an input has each of the columns that are expected of it.
pub struct Matching {
    /// For each expected column, an index that [`Description::source`] takes.
    pub indices: Vec<usize>,
    /// Whether some sampled rows have more fields, which makes them bad rows.
    pub has_wider_rows: bool,
}

/// Columns match by their titles. Where either has none, they match by their roles if the input
/// states those, and otherwise by their positions.
pub fn match_columns(expected: &Schema, input: &Description) -> Option<Matching> {
    let by_title = match input.kind {
        InputKind::Arrays => vec![None; expected.columns.len()],
        _ => pair_titles(expected, &input.schema),
    };
    match_others(expected, input, by_title.clone(), true).or_else(|| {
        // Titles that do not bind may give way to positions, unless they show another order.
        let by_position = match_others(expected, input, vec![None; by_title.len()], false)?;
        let mut pairs = by_title.iter().zip(&by_position.indices);
        let is_reordered = pairs.any(|(titled, &at)| titled.is_some_and(|titled| titled != at));
        (!input.titles_bind && !is_reordered).then_some(by_position)
    })
}

/// For each expected column, the input's column with the same title.
///
/// Titles that are exactly the same pair off first, so that `Weight` and `weight` keep their own
/// values. The titles that a conversion gives to columns count only if all of them are found.
fn pair_titles(expected: &Schema, input: &Schema) -> Vec<Option<usize>> {
    let own_titles = Vec::from_iter(expected.columns.iter().map(|column| column.name.clone()));
    let converted_titles = || Vec::from_iter(expected.distinct_titles().into_iter().map(Some));
    let pair = |titles: Vec<Option<Vec<u8>>>| {
        let (mut found, mut is_taken) =
            (vec![None; titles.len()], vec![false; input.columns.len()]);
        for key in [<[u8]>::to_vec, folded] {
            let mut free = HashMap::<_, VecDeque<usize>>::new();
            for (at, column) in input
                .columns
                .iter()
                .enumerate()
                .filter(|&(at, _)| !is_taken[at])
            {
                if let Some(name) = column.name() {
                    free.entry(key(name)).or_default().push_back(at);
                }
            }
            for (found, title) in found
                .iter_mut()
                .zip(&titles)
                .filter(|(found, _)| found.is_none())
            {
                *found = title
                    .as_deref()
                    .and_then(|title| free.get_mut(&key(title))?.pop_front());
                found.inspect(|&at| is_taken[at] = true);
            }
        }
        found
    };
    let found = pair(own_titles);
    if !found.contains(&None) {
        return found;
    }
    Some(pair(converted_titles()))
        .filter(|converted| !converted.contains(&None))
        .unwrap_or(found)
}

/// Completes the columns that have been `found`. If `heeds_titles`, two that both have titles cannot match.
fn match_others(
    expected: &Schema,
    input: &Description,
    mut found: Vec<Option<usize>>,
    heeds_titles: bool,
) -> Option<Matching> {
    let columns = &input.schema.columns;
    let is_same_format = input.schema.syntax == expected.syntax;
    let is_delimited = matches!(input.schema.syntax, Syntax::Delimited { .. });
    // In one format, a later dump follows the roles that the user gave the first.
    let by_role = matches!(input.kind, InputKind::Packed | InputKind::Arrays)
        || (input.has_roles && !is_same_format);
    let is_titled =
        |at: usize| heeds_titles && input.kind != InputKind::Arrays && columns[at].name.is_some();

    let mut is_free = vec![true; columns.len()];
    found.iter().flatten().for_each(|&at| is_free[at] = false);
    let mut free = VecDeque::from_iter((0..columns.len()).filter(|&at| is_free[at]));
    let mut unseen = columns.len()..;
    // Delimited text in another format is taken for a conversion, which has this order.
    let order = match is_delimited && !is_same_format {
        true => expected.converted_order(),
        false => (0..found.len()).collect(),
    };
    for index in order {
        let wanted = &expected.columns[index];
        let has_role = |at: usize| !by_role || columns[at].role == wanted.role;
        let fits = |&at: &usize| has_role(at) && !(wanted.name.is_some() && is_titled(at));
        let may_be_unseen = input.kind == InputKind::SampledText
            && (wanted.name.is_none() || !heeds_titles || !input.schema.is_named());
        found[index] = Some(
            match (
                found[index],
                found[index].is_none().then(|| free.iter().position(fits)),
            ) {
                (Some(at), _) => Some(at).filter(|&at| has_role(at))?,
                (_, Some(Some(place))) => free.remove(place)?,
                _ if may_be_unseen && (!by_role || wanted.role == Role::Value) => unseen.next()?,
                _ => return None,
            },
        );
    }
    let is_stray_field = |&at: &usize| {
        input.kind == InputKind::SampledText
            && !is_titled(at)
            && matches!(input.sources[at], CellSource::Field(_))
    };
    free.iter().all(is_stray_field).then(|| Matching {
        indices: found.into_iter().flatten().collect(),
        has_wider_rows: !free.is_empty(),
    })
}
