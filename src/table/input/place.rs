//! What the path of an input adds to its rows.

use std::path::{Path, PathBuf};

use hashbrown::HashSet;

use super::listing::Listed;

use crate::dump::text::Field;
use crate::table::description::{CellSource, Description};
use crate::table::path_columns::PathColumn;
use crate::table::roles::Evidence;

/// What the path of an input adds to its rows.
pub struct Place {
    pub path: PathBuf,
    pub keys: Vec<PathColumn>,
    /// The relation of all its rows, if each input is one.
    pub relation: Option<Vec<u8>>,
}

pub fn places(inputs: &[Listed<'_>], relation_per_file: bool) -> Vec<Place> {
    let stems: HashSet<&Path> = inputs.iter().map(|listed| listed.input.stem()).collect();
    let place = |Listed { input, keys, .. }: &Listed<'_>| {
        // A relation that is named by its whole path holds the folders' names already.
        let (name, keys) = match relation_per_file && stems.len() < inputs.len() {
            true => (&*input.name, Vec::new()),
            false => (input.stem(), keys.clone()),
        };
        let relation = relation_per_file.then(|| name.as_os_str().as_encoded_bytes().into());
        Place {
            path: input.name.clone(),
            keys,
            relation,
        }
    };
    inputs.iter().map(place).collect()
}

/// Gives each sampled row the cells that the input's path adds.
pub fn add_constants(input: &Description, keys: &[PathColumn], evidence: &mut Evidence<'_>) {
    for (at, source) in input.sources.iter().enumerate() {
        let CellSource::Constant(cell) = source else {
            continue;
        };
        for row in &mut evidence.sample.rows {
            row.resize(at, Field::default());
            row.push(cell.clone().unwrap_or_default().into());
        }
        let is_nullable =
            |key: &PathColumn| key.has_nulls && input.schema.columns[at].name() == Some(&key.name);
        evidence
            .sample
            .nullable
            .extend(keys.iter().any(is_nullable).then_some(at));
    }
}
