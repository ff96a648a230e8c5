//! Checks on where output goes, made before any work is done.

use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};

use mrs::ReadAccess;
use same_file::Handle;

use crate::failure::{Failure, Outcome};
use crate::inputs::is_standard_stream;

pub fn refuse_terminal(what: &str) -> Outcome {
    if io::stdout().is_terminal() {
        let message = format!("{what} is binary, and stdout is a terminal; give -o FILE");
        return Err(Failure::Usage(message));
    }
    Ok(())
}

/// Refuses an `output` that is one of `inputs` under any name, and installs the signal handler that
/// removes temporary files.
pub fn prepare(output: &Path, inputs: impl IntoIterator<Item = impl AsRef<Path>>) -> Outcome {
    #[cfg(unix)]
    crate::signals::clean_up_on_interrupt();

    // Opening a named pipe would wait for its other end.
    let handle = |path: &Path| {
        path.is_file()
            .then(|| Handle::from_path(path).ok())
            .flatten()
    };
    let Some(existing) = handle(output) else {
        return Ok(());
    };
    let is_output = |input: &Path| match is_standard_stream(input) {
        true => Handle::stdin().is_ok_and(|input| input == existing),
        false => handle(input).is_some_and(|input| input == existing),
    };
    if inputs.into_iter().any(|input| is_output(input.as_ref())) {
        let message = format!(
            "{} is also an input; name another output with -o",
            output.display()
        );
        return Err(Failure::Other(message));
    }
    Ok(())
}

/// Those who may read all of `inputs`, where `-` is standard input.
pub fn access(inputs: impl IntoIterator<Item = impl AsRef<Path>>) -> ReadAccess {
    let of_input = |input: &Path| match is_standard_stream(input) {
        true => Handle::stdin()
            .and_then(|stdin| stdin.as_file().metadata())
            .map_or(ReadAccess::Everyone, |metadata| ReadAccess::of(&metadata)),
        false => ReadAccess::of_paths([input]),
    };
    inputs
        .into_iter()
        .map(|input| of_input(input.as_ref()))
        .collect()
}

/// Refuses two outputs of one name. They need not exist yet.
pub fn refuse_same(first: &Path, second: &Path) -> Outcome {
    let resolve = |path: &Path| {
        let behind = |link: &PathBuf| Some(link.parent()?.join(link.read_link().ok()?));
        let chain = std::iter::successors(std::path::absolute(path).ok(), behind);
        // The links may form a circle.
        let path = chain.take(64).last()?;
        Some(path.parent()?.canonicalize().ok()?.join(path.file_name()?))
    };
    if resolve(first).is_some_and(|first| resolve(second) == Some(first)) {
        let message = format!(
            "{} is named as two outputs; give each its own",
            first.display()
        );
        return Err(Failure::Usage(message));
    }
    Ok(())
}

pub fn is_stdout_a_file() -> bool {
    let metadata = Handle::stdout().and_then(|stdout| stdout.as_file().metadata());
    metadata.is_ok_and(|metadata| metadata.is_file())
}
