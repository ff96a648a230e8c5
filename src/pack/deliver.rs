//! Checks a packed file against its rows, and only then hands it over.

use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::Path;

use crate::OutputFile;
use crate::format::container::Sections;
use crate::system::progress::Meter;
use crate::{Error, Graph, Info, MrsFile, Result};

/// A file that has been coded, but not yet checked.
pub(super) struct Unchecked<'a> {
    pub sections: Sections,
    pub graph: &'a Graph,
    pub meter: Meter<'a>,
}

impl Unchecked<'_> {
    /// Writes the file, checks the bytes that it then has, and only then gives it its name.
    pub fn save(mut self, mut output: OutputFile) -> Result<Info> {
        let path = output.path().to_owned();
        let info = match output.staged() {
            Some(file) => {
                self.write_to(file, |error| Error::io("write", &path)(error))?;
                // The check needs temporary space of its own, and can reuse that of the sections.
                self.sections.coded.clear();
                self.check_file(file)?
            }
            None => self.send(&mut output, &path)?,
        };
        output.commit()?;
        Ok(info)
    }

    /// Writes the file to a stream. What has been sent cannot be taken back, so a copy is checked
    /// first.
    pub fn send(self, output: impl Write, name: &Path) -> Result<Info> {
        let store = &self.graph.store;
        let info = if self.sections.bytes() <= store.mapped_bytes() as u64 {
            let mut bytes = Vec::new();
            self.write_to(&mut bytes, |error| store.failure(error))?;
            self.check(MrsFile::from_bytes(bytes))?
        } else {
            let copy = store.create_file()?;
            self.write_to(&copy, |error| store.failure(error))?;
            self.check_file(&copy)?
        };
        self.write_to(output, |error| Error::io("write", name)(error))?;
        Ok(info)
    }

    fn write_to(&self, output: impl Write, failed: impl Fn(std::io::Error) -> Error) -> Result<()> {
        let mut output = BufWriter::new(output);
        (self.sections).write(|bytes| output.write_all(bytes).map_err(&failed))?;
        output.flush().map_err(failed)
    }

    fn keeps_order(&self, file: &MrsFile) -> Result<bool> {
        self.graph.store.end_step();
        // The checksums of the text vouch for the order of its rows too.
        #[cfg(feature = "dump")]
        if crate::table::check_texts(file, &self.graph.store)? == file.info().rows {
            return Ok(true);
        }
        Ok(file.has_own_order_of(self.graph)? != Some(false))
    }

    fn check_file(&self, file: &File) -> Result<Info> {
        self.check(MrsFile::from_file(file, None))
    }

    fn check(&self, file: Result<MrsFile>) -> Result<Info> {
        let check = |file: MrsFile| {
            let check = || file.verify_and_compare(self.graph, self.meter);
            // Each node table was checked when it was packed.
            let holds_rows = file.within(&self.graph.store, check)?
                && file.node_tables()?.len() == self.graph.node_tables.len();
            Ok((holds_rows && self.keeps_order(&file)?).then(|| file.info().clone()))
        };
        match file.and_then(check) {
            Ok(info) => info.ok_or_else(|| Error::check_failed("it holds other rows")),
            Err(
                error @ (Error::Cancelled
                | Error::Io { .. }
                | Error::TempDir { .. }
                | Error::BudgetTooSmall { .. }),
            ) => Err(error),
            Err(cause) => Err(Error::check_failed(cause)),
        }
    }
}
