//! The output of an unpack.

use std::io::Write;
use std::path::Path;

use crate::dump::callback::Callback;
use crate::{Error, Result};

/// The output, with its name for errors and its count of rows for progress.
pub struct CountingOutput<'a> {
    output: &'a mut dyn Write,
    pub name: &'a Path,
    rows: u64,
    on_progress: &'a Callback,
}

impl<'a> CountingOutput<'a> {
    pub fn new(output: &'a mut dyn Write, name: &'a Path, on_progress: &'a Callback) -> Self {
        Self {
            output,
            name,
            rows: 0,
            on_progress,
        }
    }

    pub fn write(&mut self, bytes: &[u8], rows: u64) -> Result<()> {
        self.output
            .write_all(bytes)
            .map_err(Error::io("write", self.name))?;
        self.rows += rows;
        self.on_progress.report(self.rows);
        Ok(())
    }
}
