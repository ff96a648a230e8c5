//! Turns `key=value` folder names into columns.

use std::ffi::OsStr;
use std::path::Path;

use hashbrown::HashSet;
use percent_encoding::percent_decode;

use crate::model::ColumnType;

/// How Hive and Spark name the folder of a partition whose value is null.
const NULL_MARKER: &[u8] = b"__HIVE_DEFAULT_PARTITION__";

/// A column whose value is the same in all of one file's rows, and stands in its path.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PathColumn {
    pub name: Vec<u8>,
    pub value: Option<Vec<u8>>,
    /// Whether the key's values are integers in all the files.
    is_integer: bool,
    /// Whether its value is null in any of them.
    pub has_nulls: bool,
}

impl PathColumn {
    /// The column's type in a typed table.
    pub fn column_type(&self) -> ColumnType {
        ColumnType(if self.is_integer { "int64" } else { "string" }.into())
    }
}

/// A file's path, and the folder that it was found in, if the user did not name it.
pub type Found<'a> = (&'a Path, Option<&'a Path>);

/// For each file, the columns that its path gives. A key is a column if it stands below a folder
/// that the user named, or if its values differ among the files.
pub fn path_columns<'a>(files: impl Iterator<Item = Found<'a>> + Clone) -> Vec<Vec<PathColumn>> {
    let below = files
        .clone()
        .filter_map(|(path, folder)| path.strip_prefix(folder?).ok());
    let keys_below: HashSet<_> = below.flat_map(pairs).map(|(key, _)| key).collect();
    let pairs = Vec::from_iter(files.map(|(path, _)| pairs(path)));
    let (mut columns, mut seen) = (vec![Vec::new(); pairs.len()], HashSet::new());
    for (key, _) in pairs.iter().flatten().filter(|(key, _)| seen.insert(key)) {
        let value_in =
            |pairs: &Vec<Pair>| Some(pairs.iter().rfind(|(other, _)| other == key)?.1.clone());
        let values = Vec::from_iter(pairs.iter().map(value_in));
        let mut stated = values.iter().flatten();
        let first = stated.next();
        if keys_below.contains(key) || stated.any(|value| Some(value) != first) {
            add_column(
                key,
                values.into_iter().map(Option::flatten).collect(),
                &mut columns,
            );
        }
    }
    columns
}

type Pair = (Vec<u8>, Option<Vec<u8>>);

fn add_column(key: &[u8], values: Vec<Option<Vec<u8>>>, files: &mut [Vec<PathColumn>]) {
    let is_integer = values.iter().flatten().all(|value| {
        let text = String::from_utf8_lossy(value);
        text.parse::<i64>()
            .is_ok_and(|number| number.to_string() == text)
    });
    let has_nulls = values.contains(&None);
    for (columns, value) in files.iter_mut().zip(values) {
        columns.push(PathColumn {
            name: key.to_vec(),
            value,
            is_integer,
            has_nulls,
        });
    }
}

/// The keys and values that the folders of `path` state.
fn pairs(path: &Path) -> Vec<Pair> {
    let decoded = |text: &[u8]| percent_decode(text).collect();
    let pair = |folder: &OsStr| {
        let name = folder.as_encoded_bytes();
        let (key, value) = name.split_at(memchr::memchr(b'=', name).filter(|&at| at > 0)?);
        let value = Some(&value[1..]).filter(|&value| value != NULL_MARKER);
        Some((decoded(key), value.map(decoded)))
    };
    path.parent()
        .into_iter()
        .flatten()
        .filter_map(pair)
        .collect()
}
