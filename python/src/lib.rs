//! `mrs_graph._native`: the loops that the Python package cannot afford to run in Python.
//!
//! Nothing here is public. Defaults, documentation and the optional libraries are in `mrs_graph/`.

mod batches;
mod call;
mod centrality;
mod choices;
mod file;
mod folder;
mod inputs;
mod lookups;
mod matrix;
mod names;
mod pack;
mod scans;
mod sparql;
mod unpack;
mod view;

use pyo3::prelude::*;

#[pymodule]
mod _native {
    use super::*;

    #[pymodule_export]
    use {
        batches::{BatchStream, Selection},
        call::{FormatError, require_memory, run_command, without_credentials},
        centrality::centrality,
        file::File,
        folder::{Folder, is_left_out},
        pack::{Prepared, Reader, Writer},
        sparql::sparql,
        unpack::{unpack_files, write_rows},
        view::{Traversal, View},
    };

    #[pymodule_init]
    fn init(module: &Bound<'_, PyModule>) -> PyResult<()> {
        mrs::silence_parquet_panics();
        module.add("__version__", env!("CARGO_PKG_VERSION"))
    }
}
