//! Lists the files of a folder or an archive, and tells its dumps from all else that it holds.

use std::path::{Path, PathBuf};

use hashbrown::HashMap;
use walkdir::WalkDir;

use crate::dump::archive::Archive;
use crate::dump::format::{stem, without_compression};
use crate::dump::guess::profiles;
use crate::dump::problem::Problem;
use crate::model::display::excerpt;
use crate::{Error, Result, Sources};

/// The files in and below `folder`, in the order of their paths, and the entries that are
/// [left out](is_left_out). A private folder hides its files, so each folder is added to `sources`.
pub fn files(folder: &Path, sources: &mut Sources) -> Result<(Vec<PathBuf>, Vec<PathBuf>)> {
    let (mut files, mut left_out) = (Vec::new(), Vec::new());
    let mut walk = WalkDir::new(folder)
        .follow_links(true)
        .sort_by_file_name()
        .into_iter();
    while let Some(entry) = walk.next() {
        let path = entry
            .as_ref()
            .map_or_else(|error| error.path().unwrap_or(folder), |entry| entry.path())
            .to_owned();
        let is_folder = entry.as_ref().is_ok_and(|entry| entry.file_type().is_dir());
        // A link that leads nowhere, such as an editor's lock, is no error if it is left out.
        if is_left_out(
            folder,
            path.strip_prefix(folder).unwrap_or(&path),
            is_folder,
        )? {
            left_out.push(path);
            if is_folder {
                walk.skip_current_dir();
            }
            continue;
        }
        entry.map_err(|error| Error::io("list", &path)(error.into()))?;
        if is_folder {
            sources.add_path(&path)
        } else {
            files.push(path)
        }
    }
    Ok((files, left_out))
}

/// Whether the entry at this `path` below `root` is hidden or a backup. It is an error if the entry
/// shows a table whose rows cannot be had from its files alone.
pub fn is_left_out(root: &Path, path: &Path, is_folder: bool) -> Result<bool> {
    if let Some((what, remedy)) = profiles::of_folder_entry(path) {
        return Err(Problem::NotADump { what, remedy }.in_file(root));
    }
    let is_hidden = |(depth, part): (usize, &std::ffi::OsStr)| {
        let name = part.to_string_lossy().to_lowercase();
        // A key may start with an underscore, as `_c0` does.
        let is_partition = name.starts_with('_') && name.contains('=') && (depth > 0 || is_folder);
        let is_backup = ["~", ".bak", ".backup", ".old", ".orig", ".swp"]
            .iter()
            .any(|ending| name.ends_with(ending))
            || name.starts_with("~$")
            || (name.starts_with('#') && name.ends_with('#'));
        (name.starts_with(['_', '.']) && !is_partition)
            || is_backup
            || matches!(&name[..], "thumbs.db" | "desktop.ini")
    };
    Ok(path.iter().rev().enumerate().any(is_hidden))
}

/// The key that sorts files by their paths, with a header before the parts that are named like it.
pub fn order_of(path: &Path) -> Vec<Vec<u8>> {
    let mut name = path
        .file_name()
        .unwrap_or_default()
        .as_encoded_bytes()
        .to_vec();
    if let Some(at) = memchr::memmem::find(&name.to_ascii_lowercase(), b"header") {
        name.insert(at.saturating_sub(1), 0);
    }
    let folders = path.parent().into_iter().flatten();
    folders
        .map(|part| part.as_encoded_bytes().to_vec())
        .chain([name])
        .collect()
}

/// Fails if two of the `dumps` in `root` are the same rows: one dump under two compressions, or a
/// dump and the packed file or the archive that is named after it.
pub fn refuse_twins(root: &Path, dumps: &[&Path]) -> Result<()> {
    let is_copy = |path: &Path| {
        Archive::is_suggested_by(path) || path.extension().is_some_and(|ending| ending == "mrs")
    };
    let stem_of = |path: &Path| path.with_file_name(stem(path));
    let copies: HashMap<_, _> = dumps
        .iter()
        .filter(|path| is_copy(path))
        .map(|&path| (stem_of(path), path))
        .collect();
    let mut names = HashMap::new();
    for &path in dumps {
        let folders = path.ancestors().skip(1).map(Path::to_owned);
        let mut copies = folders
            .chain([stem_of(path)])
            .filter_map(|name| copies.get(&name).copied());
        let twin = names
            .insert(path.with_file_name(without_compression(path)), path)
            .or(copies.find(|&copy| copy != path));
        if let Some(twin) = twin {
            let [first, second] = [twin, path].map(|path| {
                excerpt(
                    path.strip_prefix(root)
                        .unwrap_or(path)
                        .as_os_str()
                        .as_encoded_bytes(),
                )
            });
            return Err(Problem::Twins(first, second).in_file(root));
        }
    }
    Ok(())
}

/// Whether a file in a folder goes with the data and has no rows: a README, a licence or checksums.
pub fn is_attachment(path: &Path) -> bool {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let lower = name.to_ascii_lowercase();
    let (stem, ending) = (
        lower.split(['.', '-']).next().unwrap_or_default(),
        lower.rsplit_once('.').map_or("", |(_, ending)| ending),
    );
    let is_prose = matches!(ending, "" | "txt" | "md" | "rst" | "html" | "pdf");
    let is_hash = |word: &str| {
        let word = word
            .strip_suffix("sums")
            .or(word.strip_suffix("sum"))
            .unwrap_or(word);
        matches!(word, "md5" | "sha1" | "sha256" | "sha512")
    };
    // Without capitals and with the ending of a dump, a name such as `license.csv` is that of data.
    matches!(
        name.split('.').next(),
        Some("README" | "Readme" | "readme" | "LICENSE" | "LICENCE")
    ) || name == "CITATION.cff"
        || is_hash(ending)
        || (is_prose
            && (is_hash(stem)
                || matches!(
                    stem,
                    "readme" | "license" | "licence" | "copying" | "notice" | "checksums"
                )))
}
