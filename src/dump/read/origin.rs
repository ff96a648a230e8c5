//! What the path of a dump adds to its rows.

use std::path::{Path, PathBuf};

use hashbrown::HashSet;

use super::Input;
use super::partitions::{self, PathColumn};
use crate::Result;
use crate::dump::Format;

/// Where a dump comes from, and what that adds to its rows.
#[derive(Default)]
pub struct Origin {
    pub path: PathBuf,
    /// The relation of all its rows, if each dump is one.
    pub relation: Option<Vec<u8>>,
    pub partitions: Vec<PathColumn>,
    /// Whether this dump, or one that it is joined with, has the extension `.nq`.
    pub expects_quads: bool,
}

/// The files that `inputs` stand for, each with its origin.
pub fn expand(inputs: Vec<Input<'_>>, relation_per_file: bool) -> Result<Vec<(Input<'_>, Origin)>> {
    let files = partitions::expand(inputs)?;
    let inputs = || files.iter().map(|(input, _)| input);
    let are_stems_distinct =
        inputs().map(Input::stem).collect::<HashSet<&Path>>().len() == files.len();
    let expects_quads = inputs().any(|input| Format::of_path(&input.name) == Some(Format::NQuads));
    let with_origin = files.into_iter().map(|(input, mut partitions)| {
        let name = if are_stems_distinct {
            input.stem()
        } else {
            &input.name
        };
        // A relation that is named by its whole path holds the folders' names already.
        if relation_per_file && !are_stems_distinct {
            partitions.clear();
        }
        let origin = Origin {
            path: input.name.clone(),
            relation: relation_per_file.then(|| name.as_os_str().as_encoded_bytes().to_vec()),
            partitions,
            expects_quads,
        };
        (input, origin)
    });
    Ok(with_origin.collect())
}
