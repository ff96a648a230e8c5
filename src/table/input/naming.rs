//! The relative names under which inputs come back.

use std::path::{Component, Path, PathBuf};

use hashbrown::HashSet;

use crate::dump::compression::Compression;

/// A file, and the file or the folder that the user named for it.
pub type Named<'a> = (&'a Path, &'a Path);

/// A distinct name for each of `files`, which says no more about the user's folders than it must.
/// Those for which `is_decompressed` holds lose their suffix of compression.
pub fn relative_names(
    files: &[Named<'_>],
    is_decompressed: impl Fn(usize) -> bool,
) -> Vec<Vec<u8>> {
    let is_one_folder = files
        .iter()
        .all(|&(path, named)| path != named && named == files[0].1);
    let short = |&(path, named): &Named<'_>| {
        let root = if is_one_folder {
            named
        } else {
            named.parent().unwrap_or(named)
        };
        path.strip_prefix(root).unwrap_or(path).to_owned()
    };
    let mut paths = Vec::from_iter(files.iter().map(short));
    if HashSet::<_>::from_iter(&paths).len() < paths.len() {
        paths = below_common_folder(files);
    }
    let name = |(index, mut path): (usize, PathBuf)| {
        while is_decompressed(index) && Compression::of_path(&path).is_some() {
            path.set_extension("");
        }
        let parts = path
            .components()
            .filter(|part| matches!(part, Component::Normal(_)));
        let mut name =
            Vec::from_iter(parts.map(|part| part.as_os_str().as_encoded_bytes())).join(&b'/');
        name.retain(|&byte| byte != 0);
        let is_plain = name
            .split(|&byte| byte == b'/')
            .all(|part| !matches!(part, b"" | b"." | b".."));
        if is_plain { name } else { b"input".into() }
    };
    distinct(paths.into_iter().enumerate().map(name).collect())
}

fn below_common_folder(files: &[Named<'_>]) -> Vec<PathBuf> {
    let paths = Vec::from_iter(
        files
            .iter()
            .map(|&(path, _)| std::path::absolute(path).unwrap_or(path.into())),
    );
    let holds_all = |folder: &&Path| paths.iter().all(|path| path.starts_with(folder));
    let root = paths[0]
        .ancestors()
        .skip(1)
        .find(holds_all)
        .unwrap_or(Path::new(""));
    paths
        .iter()
        .map(|path| path.strip_prefix(root).unwrap_or(path).into())
        .collect()
}

/// Numbers each name that an earlier file or any folder has already, as in `edges-2.csv`.
fn distinct(mut names: Vec<Vec<u8>>) -> Vec<Vec<u8>> {
    let folders = names
        .iter()
        .flat_map(|name| memchr::memchr_iter(b'/', name).map(|end| name[..end].to_vec()));
    let (mut taken, mut number) = (HashSet::<_>::from_iter(folders), 1);
    for name in &mut names {
        let start = memchr::memrchr(b'/', name).map_or(0, |slash| slash + 1);
        let wanted = name.clone();
        let (stem, ending) = wanted.split_at(
            memchr::memrchr(b'.', name)
                .filter(|&dot| dot > start)
                .unwrap_or(name.len()),
        );
        while !taken.insert(name.clone()) {
            number += 1;
            *name = [stem, format!("-{number}").as_bytes(), ending].concat();
        }
    }
    names
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_are_as_short_as_keeps_them_apart() {
        for (files, expected) in [
            (
                &[
                    ("/home/ada/a.csv.gz", "/home/ada/a.csv.gz"),
                    ("../b.csv", "../b.csv"),
                ][..],
                &["a.csv", "b.csv"][..],
            ),
            (&[("d/x/a", "d"), ("d/b", "d")], &["x/a", "b"]),
            (&[("/p/d/a", "/p/d"), ("/p/e/a", "/p/e")], &["d/a", "e/a"]),
            (
                &[("/p/d/a", "/p/d/a"), ("/p/e/a", "/p/e/a")],
                &["d/a", "e/a"],
            ),
            (
                &[("a.csv", "a.csv"), ("a.csv.xz", "a.csv.xz"), ("..", "..")],
                &["a.csv", "a-2.csv", "input"],
            ),
            (&[("d/a.gz", "d"), ("d/a/b", "d")], &["a-2", "a/b"]),
        ] {
            let files = Vec::from_iter(
                files
                    .iter()
                    .map(|&(path, named)| (Path::new(path), Path::new(named))),
            );
            let expected = Vec::from_iter(expected.iter().map(|name| name.as_bytes()));
            assert_eq!(relative_names(&files, |_| true), expected);
        }
    }
}
