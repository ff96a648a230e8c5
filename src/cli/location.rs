//! An argument that names something to read: a path, a URL, or `-` for the standard input.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use mrs::{Input, MrsFile, Parts};

use crate::cli::budget::BudgetArgs;
use crate::cli::streams::is_standard_stream;

/// It dereferences to the name for messages, in which a URL has no credentials.
#[derive(Clone)]
pub struct Location {
    name: PathBuf,
    url: Option<String>,
}

impl From<OsString> for Location {
    fn from(argument: OsString) -> Self {
        match argument
            .to_str()
            .and_then(|url| Some((mrs::without_credentials(url)?, url)))
        {
            Some((name, url)) => Self {
                name: name.into(),
                url: Some(url.into()),
            },
            None => Self {
                name: argument.into(),
                url: None,
            },
        }
    }
}

impl std::ops::Deref for Location {
    type Target = Path;

    fn deref(&self) -> &Path {
        &self.name
    }
}

impl Location {
    pub fn is_url(&self) -> bool {
        self.url.is_some()
    }

    /// Opens one `.mrs` file for lookups.
    pub fn open(&self) -> mrs::Result<MrsFile> {
        match &self.url {
            Some(url) => open_url(url, &std::env::temp_dir()),
            None => MrsFile::open(&self.name),
        }
    }

    /// Opens an `.mrs` file or a folder of them for lookups.
    pub fn open_parts(&self) -> mrs::Result<Parts> {
        match self.url {
            Some(_) => self.open().map(Parts::from),
            None => Parts::open(&self.name),
        }
    }

    pub fn input(&self, memory: &BudgetArgs) -> mrs::Result<Input<'static>> {
        Ok(match &self.url {
            Some(url) => Input::from(&open_url(url, &memory.temp_dir())?),
            None if is_standard_stream(self) => Input::stdin(),
            None => Input::from(&self.name),
        })
    }

    /// Like [`open_parts`](Self::open_parts), but it may be a stream or compressed.
    pub fn read_parts(&self, memory: &BudgetArgs) -> mrs::Result<Parts> {
        Parts::read(self.input(memory)?, &memory.budget())
    }

    /// Like [`open`](Self::open), but it may be a stream or compressed.
    pub fn read_file(&self, memory: &BudgetArgs) -> mrs::Result<MrsFile> {
        let parts = (!self.is_dir())
            .then(|| self.read_parts(memory))
            .transpose()?;
        parts
            .and_then(|parts| parts.iter().next())
            .unwrap_or_else(|| self.open())
    }
}

pub fn inputs(locations: &[Location], memory: &BudgetArgs) -> mrs::Result<Vec<Input<'static>>> {
    locations
        .iter()
        .map(|location| location.input(memory))
        .collect()
}

#[cfg(feature = "remote")]
fn open_url(url: &str, temp_dir: &Path) -> mrs::Result<MrsFile> {
    MrsFile::open_url_in(url, temp_dir).map_err(|error| match error {
        mrs::Error::NotMrs { .. } => mrs::Error::InvalidArgument(format!(
            "{error}; only those are read from a URL, so download a dump first"
        )),
        error => error,
    })
}

#[cfg(not(feature = "remote"))]
fn open_url(_: &str, _: &Path) -> mrs::Result<MrsFile> {
    Err(mrs::Error::InvalidArgument(
        "this build reads no URLs; build it with the feature `remote`".into(),
    ))
}
