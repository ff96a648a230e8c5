//! Turns folders into their data files, and `key=value` folder names into columns.

use std::ffi::OsStr;
use std::path::Path;

use super::Input;
use super::folder::data_files;
use crate::Result;
use crate::dump::problem::Problem;
use crate::model::ColumnType;

/// How Hive and Spark name the folder of a partition whose value is null.
const NULL_MARKER: &[u8] = b"__HIVE_DEFAULT_PARTITION__";

/// A column whose value is the same in all of one file's rows, and stands in its path.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PathColumn {
    pub key: Vec<u8>,
    pub value: Option<Vec<u8>>,
    /// Whether the key's values are integers in all the files.
    pub is_integer: bool,
    /// Whether its value is null in any of them.
    pub has_nulls: bool,
}

impl PathColumn {
    /// The column's type in a typed table.
    pub fn column_type(&self) -> ColumnType {
        ColumnType(if self.is_integer { "int64" } else { "string" }.into())
    }
}

type Pair = (Vec<u8>, Option<Vec<u8>>);

/// The files that `inputs` stand for, each with a partition for every key that is a column.
pub fn expand(inputs: Vec<Input<'_>>) -> Result<Vec<(Input<'_>, Vec<PathColumn>)>> {
    let (mut files, mut keys_below) = (Vec::new(), Vec::new());
    for input in inputs {
        if !input.is_folder() {
            files.push(input);
            continue;
        }
        let paths = data_files(&input.name)?;
        if paths.is_empty() {
            return Err(Problem::EmptyFolder.in_file(&input.name));
        }
        for path in paths {
            let below = path.strip_prefix(&input.name).unwrap_or(&path);
            keys_below.extend(pairs(below).into_iter().map(|(key, _)| key));
            files.push(path.into());
        }
    }
    let pairs = Vec::from_iter(files.iter().map(|file| pairs(&file.name)));
    let (mut partitions, mut seen) = (vec![Vec::new(); files.len()], hashbrown::HashSet::new());
    for (key, _) in pairs.iter().flatten().filter(|(key, _)| seen.insert(key)) {
        let value_in = |pairs: &Vec<Pair>| {
            let pair = pairs.iter().rfind(|(other, _)| other == key)?;
            Some(pair.1.clone())
        };
        let values = Vec::from_iter(pairs.iter().map(value_in));
        let mut stated = values.iter().flatten();
        let first = stated.next();
        if keys_below.contains(key) || stated.any(|value| Some(value) != first) {
            let values = Vec::from_iter(values.into_iter().map(Option::flatten));
            add_column(key, values, &mut partitions);
        }
    }
    Ok(files.into_iter().zip(partitions).collect())
}

fn add_column(key: &[u8], values: Vec<Option<Vec<u8>>>, files: &mut [Vec<PathColumn>]) {
    let is_integer = values.iter().flatten().all(|value| {
        let text = String::from_utf8_lossy(value);
        text.parse::<i64>()
            .is_ok_and(|number| number.to_string() == text)
    });
    let has_nulls = values.contains(&None);
    for (partitions, value) in files.iter_mut().zip(values) {
        partitions.push(PathColumn {
            key: key.to_vec(),
            value,
            is_integer,
            has_nulls,
        });
    }
}

/// The keys and values that the folders of `path` state.
fn pairs(path: &Path) -> Vec<Pair> {
    let pair = |folder: &OsStr| {
        let name = folder.as_encoded_bytes();
        let (key, value) = name.split_at(memchr::memchr(b'=', name).filter(|&at| at > 0)?);
        let value = Some(&value[1..]).filter(|&value| value != NULL_MARKER);
        Some((unescaped(key), value.map(unescaped)))
    };
    path.parent()
        .into_iter()
        .flatten()
        .filter_map(pair)
        .collect()
}

/// Decodes each `%XX`. As in Hive, any other percent sign stands for itself.
fn unescaped(mut text: &[u8]) -> Vec<u8> {
    let digit = |byte: &u8| char::from(*byte).to_digit(16);
    let mut decoded = Vec::new();
    while let [first, rest @ ..] = text {
        let escape = rest.first_chunk().filter(|_| *first == b'%');
        match escape.and_then(|[high, low]| Some(digit(high)? * 16 + digit(low)?)) {
            Some(byte) => {
                decoded.push(byte as u8);
                text = &rest[2..];
            }
            None => {
                decoded.push(*first);
                text = rest;
            }
        }
    }
    decoded
}
