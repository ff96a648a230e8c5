//! Lists the data files of a folder.

use std::fs;
use std::path::{Path, PathBuf};

use crate::{Error, Result};

/// The files in and below `folder`, in the order of their paths, without those that are hidden
/// or that describe the data.
pub fn data_files(folder: &Path) -> Result<Vec<PathBuf>> {
    let failed = || Error::io("list", folder);
    let mut files = Vec::new();
    for entry in fs::read_dir(folder).map_err(failed())? {
        let path = entry.map_err(failed())?.path();
        let name = path.file_name().unwrap_or_default().as_encoded_bytes();
        // A partition's key may start with an underscore, as `_c0` does.
        let is_partition = || name.starts_with(b"_") && name.contains(&b'=') && path.is_dir();
        if matches!(name, [b'_' | b'.', ..]) && !is_partition() {
            continue;
        }
        // Links are followed, and the system ends a loop of them with an error.
        match path.metadata().map_err(Error::io("open", &path))?.is_dir() {
            true => files.extend(data_files(&path)?),
            false if is_documentation(name) => {}
            false => files.push(path),
        }
    }
    files.sort_unstable();
    Ok(files)
}

fn is_documentation(name: &[u8]) -> bool {
    let stem = name.split(|&byte| byte == b'.').next().unwrap_or_default();
    matches!(
        stem,
        b"README" | b"Readme" | b"readme" | b"LICENSE" | b"LICENCE"
    )
}
