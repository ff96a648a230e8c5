//! Writes each input of an exact file under its own name, in one folder.

use std::fs;
use std::io::Write;
use std::path::{Component, Path, PathBuf};

use super::exact::{self, Restored};
use crate::model::display::excerpt;
use crate::spill::Store;
use crate::system::progress::ProgressCallback;
use crate::{Error, MrsFile, Original, Output, OutputFile, Result, Sources, Stage};

/// The folder that is being filled. Unless that is finished, all that is new in it is removed again.
pub struct Folder<'a> {
    root: &'a Path,
    sources: Sources,
    overwrite: bool,
    /// The files and folders that were not there before, in the order of their making.
    created: Vec<PathBuf>,
    on_progress: &'a ProgressCallback,
    rows: u64,
}

pub fn write(
    file: &MrsFile,
    root: &Path,
    overwrite: bool,
    store: &Store,
    on_progress: &ProgressCallback,
) -> Result<()> {
    if !file.info().exact {
        let name = file.path().unwrap_or("the file".as_ref()).display();
        return Err(Error::InvalidArgument(format!(
            "{name} is not exact, so it has no files to give back; unpack its rows without --files"
        )));
    }
    let mut folder = Folder {
        root,
        sources: Sources::default(),
        overwrite,
        created: Vec::new(),
        on_progress,
        rows: 0,
    };
    folder.sources.add_file(file);
    file.originals()?
        .iter()
        .try_for_each(|original| folder.free_path(original).map(drop))?;
    file.with_node_tables()?
        .iter()
        .try_for_each(|file| write_own(file, store, &mut folder))?;
    folder.created.clear();
    Ok(())
}

/// Writes the inputs of `file` that are not those of its node tables.
fn write_own(file: &MrsFile, store: &Store, folder: &mut Folder<'_>) -> Result<()> {
    let Some(inputs) = file.inputs()? else {
        return Ok(());
    };
    if inputs
        .originals
        .iter()
        .any(|original| original.encoding().is_none())
    {
        #[cfg(feature = "parquet")]
        super::arrow::tables::write(file, &inputs.originals, store, folder)?;
        #[cfg(not(feature = "parquet"))]
        return Err(Error::InvalidArgument(
            "build mrs with the `parquet` feature to write Parquet".into(),
        ));
    }
    let mut open = None;
    exact::restore(file, &inputs, store, &mut |original, restored| {
        let mut output = open.take().map_or_else(|| folder.create(original), Ok)?;
        match restored {
            Restored::Bytes(bytes, rows) => {
                output
                    .write_all(bytes)
                    .map_err(Error::io("write", output.path()))?;
                folder.count_rows(rows);
                open = Some(output);
                Ok(())
            }
            Restored::End => output.commit(),
        }
    })
}

impl Folder<'_> {
    pub fn create(&mut self, original: &Original) -> Result<OutputFile> {
        let path = self.free_path(original)?;
        let missing = Vec::from_iter(
            path.ancestors()
                .take_while(|path| !path.as_os_str().is_empty() && !path.exists()),
        );
        for folder in missing.iter().skip(1).rev() {
            fs::create_dir(folder).map_err(Error::io("create", folder))?;
            self.created.push(folder.into());
        }
        let output = Output::from(&path).create(&self.sources, self.overwrite)?;
        self.created.extend(missing.first().map(PathBuf::from));
        Ok(output)
    }

    pub fn count_rows(&mut self, rows: u64) {
        self.rows += rows;
        self.on_progress
            .report(Stage::Unpacking, Some(self.rows), None);
    }

    /// Where `original` goes. It is an error if that is taken, or if a link could lead elsewhere.
    fn free_path(&self, original: &Original) -> Result<PathBuf> {
        let mut path = self.root.to_owned();
        for part in original.name().split(|&byte| byte == b'/') {
            let name = file_name(part);
            // On Windows, a name such as `a\..` or `C:x` is more than one step down.
            if !name.components().eq([Component::Normal(name.as_os_str())]) {
                return Err(Error::InvalidArgument(format!(
                    "`{}` cannot be the name of a file here",
                    excerpt(original.name())
                )));
            }
            path.push(name);
            if path
                .symlink_metadata()
                .is_ok_and(|found| !found.is_file() && !found.is_dir())
            {
                return Err(Error::InvalidArgument(format!(
                    "{} is a link or a device, and could lead out of the folder; remove it",
                    path.display()
                )));
            }
        }
        match path.exists() && !self.overwrite {
            true => Err(Error::OutputExists { path }),
            false => Ok(path),
        }
    }
}

impl Drop for Folder<'_> {
    fn drop(&mut self) {
        for path in self.created.iter().rev() {
            _ = fs::remove_file(path).or_else(|_| fs::remove_dir(path));
        }
    }
}

fn file_name(bytes: &[u8]) -> PathBuf {
    #[cfg(unix)]
    return <std::ffi::OsStr as std::os::unix::ffi::OsStrExt>::from_bytes(bytes).into();
    #[cfg(not(unix))]
    String::from_utf8_lossy(bytes).into_owned().into()
}
