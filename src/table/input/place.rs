//! What the path of an input adds to its rows, and the name under which it comes back.

use std::path::{Path, PathBuf};

use hashbrown::HashSet;

use super::listing::Listed;
use super::naming::relative_names;
use crate::dump::text::Field;
use crate::table::description::{CellSource, Description};
use crate::table::path_columns::PathColumn;
use crate::table::roles::Evidence;

/// The names under which the inputs, the list of nodes and the attachments come back, in that order.
pub fn names(
    inputs: &[Listed<'_>],
    nodes: Option<&Path>,
    attachments: &[Listed<'_>],
) -> Vec<Vec<u8>> {
    let decompressed = inputs
        .iter()
        .map(|listed| (&*listed.input.name, &*listed.named))
        .chain(nodes.map(|path| (path, path)));
    let files = Vec::from_iter(
        decompressed.chain(
            attachments
                .iter()
                .map(|listed| (&*listed.input.name, &*listed.named)),
        ),
    );
    relative_names(&files, |index| index < files.len() - attachments.len())
}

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
