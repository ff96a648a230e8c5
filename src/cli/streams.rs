//! The standard streams, which `-` stands for.

use std::io::{self, Stdout};
use std::path::Path;

use mrs::{Escaping, Output};

pub fn is_standard_stream(path: &Path) -> bool {
    path == Path::new("-")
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
