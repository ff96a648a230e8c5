//! The output of an unpack.

use std::io::Write;
use std::path::Path;

use crate::system::cancellation::Cancellation;
use crate::system::progress::ProgressCallback;
use crate::{Error, Result, Stage};

/// The output, with its name for errors and its count of rows for progress.
pub struct CountingOutput<'a> {
    pub output: &'a mut dyn Write,
    pub name: &'a Path,
    pub rows: u64,
    pub on_progress: &'a ProgressCallback,
    pub cancellation: &'a Cancellation,
}

impl CountingOutput<'_> {
    pub fn write(&mut self, bytes: &[u8], rows: u64) -> Result<()> {
        /// The slowest compressor takes a fraction of a second for so many bytes.
        const BYTES_BETWEEN_CHECKS: usize = 384 << 10;
        for piece in bytes.chunks(BYTES_BETWEEN_CHECKS) {
            self.cancellation.check()?;
            self.output
                .write_all(piece)
                .map_err(Error::io("write", self.name))?;
        }
        self.rows += rows;
        self.on_progress
            .report(Stage::Unpacking, Some(self.rows), None);
        Ok(())
    }
}
