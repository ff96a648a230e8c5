//! Writing a file's rows as a dump, or as a smaller file.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use mrs::{Parts, UnpackOptions};
use pyo3::prelude::*;

use crate::call::{Interrupt, new_pool, translate_errors};
use crate::choices::Size;
use crate::file::File;
use crate::inputs::Rows;
use crate::names::Name;
use crate::pack::{Notes, budget, notes};

#[pyfunction(name = "unpack")]
#[pyo3(signature = (
    input, output, *, sources, relations, targets, nodes, format, sort, ordered, spreadsheet_safe, verbatim,
    threads, memory, temp_dir, overwrite
))]
#[expect(clippy::too_many_arguments, reason = "they are keywords in Python")]
pub fn write_rows(
    py: Python<'_>,
    input: Rows,
    output: PathBuf,
    sources: Vec<Name>,
    relations: Vec<Name>,
    targets: Vec<Name>,
    nodes: Option<(Option<Name>,)>,
    format: Option<&str>,
    sort: bool,
    ordered: Option<bool>,
    spreadsheet_safe: bool,
    verbatim: bool,
    threads: Option<NonZeroUsize>,
    memory: Option<Size>,
    temp_dir: Option<PathBuf>,
    overwrite: bool,
) -> PyResult<Notes> {
    let interrupt = Interrupt::default();
    let budget = budget(memory, temp_dir).cancel_on(interrupt.flag());
    let mut options = UnpackOptions::new()
        .sort(sort)
        .spreadsheet_safe(spreadsheet_safe)
        .verbatim(verbatim)
        .budget(budget.clone());
    if let Some(name) = format {
        options = options.format(translate_errors(|| name.parse())?);
    }
    if let Some((node_type,)) = nodes {
        options = options.node_table(node_type.as_ref().map(Name::as_ref));
    }
    let options = ordered.into_iter().fold(options, UnpackOptions::ordered);
    let options = sources.iter().fold(options, UnpackOptions::source);
    let options = relations.iter().fold(options, UnpackOptions::relation);
    let options = targets.iter().fold(options, UnpackOptions::target);
    let write = || {
        (options.overwrite(overwrite))
            .write_path(Parts::read(input.into_input()?, &budget)?, output)
    };
    Ok(notes(&interrupt.run(py, &new_pool(threads)?, write)?))
}

#[pyfunction]
#[pyo3(signature = (file, folder, *, threads, memory, temp_dir, overwrite))]
pub fn unpack_files(
    py: Python<'_>,
    file: &File,
    folder: PathBuf,
    threads: Option<NonZeroUsize>,
    memory: Option<Size>,
    temp_dir: Option<PathBuf>,
    overwrite: bool,
) -> PyResult<()> {
    let (file, interrupt) = (file.file(py)?, Interrupt::default());
    let options = UnpackOptions::new()
        .overwrite(overwrite)
        .budget(budget(memory, temp_dir).cancel_on(interrupt.flag()));
    interrupt.run(py, &new_pool(threads)?, || {
        options.write_files(&file, folder)
    })
}
