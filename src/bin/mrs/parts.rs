//! Opens a packed file or a folder of parts, for the commands that accept both.

use std::fs;
use std::path::{Path, PathBuf};

use mrs::Parts;

use crate::progress::say;

/// Warns of subfolders, since `pack` would read them and an answer without them may look complete.
pub fn open(path: &Path) -> mrs::Result<Parts> {
    if let Some(subfolder) = first_subfolder(path) {
        let name = subfolder.display();
        say(format_args!(
            "warning: subfolders such as {name} are not searched"
        ));
    }
    Parts::open(path)
}

/// Hidden folders do not count, and neither do those that a cluster job uses for its own files.
fn first_subfolder(folder: &Path) -> Option<PathBuf> {
    let entries = fs::read_dir(folder).ok()?.flatten();
    entries
        .filter(|entry| !matches!(entry.file_name().as_encoded_bytes(), [b'_' | b'.', ..]))
        .map(|entry| entry.path())
        .filter(|path| path.is_dir())
        .min()
}
