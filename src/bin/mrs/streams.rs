//! The standard streams, which `-` stands for.

use std::io::{self, Stdout};
use std::path::{Path, PathBuf};

use mrs::{Budget, Escaping, Input, MrsFile, Output, Parts};

pub fn is_standard_stream(path: &Path) -> bool {
    path == Path::new("-")
}

pub fn input(path: &Path) -> Input<'static> {
    if is_standard_stream(path) {
        Input::stdin()
    } else {
        path.into()
    }
}

pub fn inputs(paths: &[PathBuf]) -> impl Iterator<Item = Input<'static>> {
    paths.iter().map(|path| input(path))
}

/// Opens one `.mrs` file, which may be the standard input.
pub fn packed_file(path: &Path, budget: &Budget) -> mrs::Result<MrsFile> {
    match (!path.is_dir())
        .then(|| Parts::read(input(path), budget))
        .transpose()?
        .and_then(|parts| parts.iter().next())
    {
        Some(file) => file,
        None => MrsFile::open(path),
    }
}

pub fn output(path: &Path) -> Output {
    if is_standard_stream(path) {
        Output::Stdout
    } else {
        path.into()
    }
}

pub fn stdout() -> Escaping<Stdout> {
    Escaping::new(io::stdout())
}

/// Whether a status line may be shown beside `output`. Rows that reach the terminal, even through a
/// pager, would garble it.
pub fn is_file(output: &Output) -> bool {
    *output != Output::Stdout || Path::new("/dev/stdout").is_file()
}
