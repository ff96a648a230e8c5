//! JSON Lines, with one object for each row. Its keys are the titles of the columns.

use std::fmt;

use hashbrown::HashMap;
use serde_core::de::{Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

use super::{Field, lines};
use crate::dump::guess::Sample;
use crate::dump::problem::Problem;
use crate::model::limits::MAX_COLUMNS;

const SAMPLED_CELLS: usize = 1 << 16;

pub struct Member<'a> {
    pub key: Field<'a>,
    /// A string's characters, or the text of any other value but `null`.
    pub value: Option<Field<'a>>,
    pub is_string: bool,
}

/// The members of the object on `line`, in their order.
pub fn parse(line: &[u8]) -> Result<Vec<Member<'_>>, Problem> {
    let mut parser = serde_json::Deserializer::from_slice(line);
    let members = parser
        .deserialize_map(Members)
        .and_then(|members| parser.end().map(|()| members));
    members.map_err(|error| Problem::NotAnObject(error.column()))
}

/// Whether `text` is JSON Lines, and not one document that happens to fit on a line.
pub fn is_meant(text: &[u8], is_named_so: bool) -> bool {
    let mut lines = lines::non_blank(text).map(|(_, line)| line);
    let Some(first) = lines.next() else {
        return is_named_so;
    };
    let is_flat = |member: &Member<'_>| {
        member.is_string || !matches!(member.value.as_deref(), Some([b'[' | b'{', ..]))
    };
    first.trim_ascii_start().starts_with(b"{")
        && (is_named_so
            || parse(first).is_ok_and(|members| {
                lines.next().is_some() || members.iter().filter(|it| is_flat(it)).count() > 1
            }))
}

/// All keys in `text` after those that are `known`, some of its rows, and for each key whether none
/// of its values is a string.
pub fn sample(
    text: &[u8],
    is_whole_dump: bool,
    known: Vec<Vec<u8>>,
) -> (Vec<Field<'_>>, Sample<'_>, Vec<bool>) {
    let mut keys = Vec::from_iter(known.into_iter().map(Field::from));
    let mut columns: HashMap<_, _> = keys.iter().cloned().zip(0..).collect();
    let (mut rows, mut are_bare) = (Vec::new(), vec![true; keys.len()]);
    let step = 1 + text.len() / (16 * SAMPLED_CELLS);
    for (index, (_, line)) in lines::non_blank(text).enumerate() {
        let mut row = Vec::new();
        for Member {
            key,
            value,
            is_string,
        } in parse(line).unwrap_or_default()
        {
            if keys.len() <= MAX_COLUMNS && !columns.contains_key(&key) {
                columns.insert(key.clone(), keys.len());
                keys.push(key.clone());
                are_bare.push(true);
            }
            let Some(&column) = columns.get(&key) else {
                continue;
            };
            are_bare[column] &= !is_string;
            row.push((column, value.unwrap_or_default()));
        }
        // Rows are sampled in runs, so that a column that counts them can be seen to.
        rows.extend((index / 32 % step == 0 && !row.is_empty()).then_some(row));
    }
    let is_partial = !is_whole_dump || step > 1 || rows.len() * keys.len() > 4 * SAMPLED_CELLS;
    let spread = |members: Vec<(usize, _)>| {
        let mut row = vec![Field::default(); keys.len()];
        members
            .into_iter()
            .for_each(|(column, value)| row[column] = value);
        row
    };
    let rows = rows
        .into_iter()
        .take(4 * SAMPLED_CELLS / keys.len().max(1))
        .map(spread)
        .collect();
    (
        keys,
        Sample {
            rows,
            is_partial,
            ..Sample::default()
        },
        are_bare,
    )
}

/// Appends `cell` as a string, or as it is if it `may_be_bare` and is another kind of value.
/// Returns whether it is UTF-8, as it must be.
pub fn write_value(cell: &[u8], may_be_bare: bool, text: &mut Vec<u8>) -> bool {
    let Ok(cell) = str::from_utf8(cell) else {
        return false;
    };
    let is_value =
        |value: &RawValue| value.get() == cell && cell != "null" && !cell.starts_with('"');
    if may_be_bare && serde_json::from_str(cell).is_ok_and(is_value) {
        text.extend_from_slice(cell.as_bytes());
        return true;
    }
    serde_json::to_writer(text, cell).is_ok()
}

struct Members;

impl<'a> Visitor<'a> for Members {
    type Value = Vec<Member<'a>>;

    fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("an object")
    }

    fn visit_map<Map: MapAccess<'a>>(self, mut map: Map) -> Result<Self::Value, Map::Error> {
        let mut members = Vec::new();
        while let Some((key, value)) = map.next_entry::<&RawValue, &RawValue>()? {
            let [key, text] =
                [key, value].map(|raw| contents(raw).map_err(serde_core::de::Error::custom));
            members.push(Member {
                key: key?,
                value: (value.get() != "null").then_some(text?),
                is_string: value.get().starts_with('"'),
            });
        }
        Ok(members)
    }
}

fn contents(value: &RawValue) -> serde_json::Result<Field<'_>> {
    Ok(match value.get().as_bytes() {
        [b'"', inside @ .., b'"'] if !inside.contains(&b'\\') => inside.into(),
        [b'"', ..] => serde_json::from_str::<String>(value.get())?
            .into_bytes()
            .into(),
        other => other.into(),
    })
}
