//! Opens files whose pages are fetched when they are first needed.

use std::io;
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use super::MrsFile;
use crate::source::{Bytes, Opened, Origin, RangeCache, Source, without_credentials};
use crate::system::access::ReadAccess;
use crate::{Error, Result};

/// Remote files. What is fetched is kept in an unnamed file in the temporary folder, until the last
/// clone is dropped. A failure to fetch is an [`Error::Io`], and the same call may succeed later.
impl MrsFile {
    /// Opens an `http:` or `https:` URL, and fetches only the ranges that calls need.
    ///
    /// A busy server and a cut answer are tried again a few times. From a server that has no ranges,
    /// the whole file is downloaded. If the file changes on the server, calls fail.
    /// [`path`](Self::path) and errors give the URL [without its credentials](without_credentials).
    ///
    /// ```no_run
    /// let file = mrs::MrsFile::open_url("https://example.org/club.mrs")?;
    /// println!("{} edges", file.info().edges);
    /// # Ok::<(), mrs::Error>(())
    /// ```
    pub fn open_url(url: &str) -> Result<Self> {
        Self::open_url_in(url, std::env::temp_dir())
    }

    /// Like [`open_url`](Self::open_url), with another temporary folder.
    pub fn open_url_in(url: &str, temp_dir: impl AsRef<Path>) -> Result<Self> {
        let shown = without_credentials(url).ok_or_else(|| {
            Error::InvalidArgument("a URL must start with http:// or https://".into())
        })?;
        let name = Path::new(&shown);
        let bytes = match Opened::url(url, temp_dir.as_ref()).map_err(Error::io("open", name))? {
            Opened::Ranges(cache) => Bytes::Fetched(cache),
            Opened::Whole(file) => super::open::map(&file).map_err(Error::io("map", name))?,
        };
        Self::new(Source::new(bytes), Some(name), ReadAccess::Everyone)
    }

    /// Opens a file of `len` bytes, of which `read` gives any range, as the client of an object store
    /// does. Several threads may call it at once. `name` stands for the file in errors.
    ///
    /// ```
    /// # let mut builder = mrs::GraphBuilder::new(mrs::Orientation::Directed);
    /// # builder.add_edge("ada", "bo", "follows")?;
    /// # let bytes = mrs::PackOptions::new().pack_to_vec(&builder.build()?)?;
    /// let file = mrs::MrsFile::from_ranges("club.mrs", bytes.len() as u64, move |range| {
    ///     Ok(bytes[range.start as usize..range.end as usize].to_vec())
    /// })?;
    /// assert!(file.node_id("ada")?.is_some());
    /// # Ok::<(), mrs::Error>(())
    /// ```
    pub fn from_ranges(
        name: impl AsRef<Path>,
        len: u64,
        read: impl Fn(Range<u64>) -> io::Result<Vec<u8>> + Send + Sync + 'static,
    ) -> Result<Self> {
        let cache = RangeCache::new(Origin::Function(Arc::new(read)), len, &std::env::temp_dir());
        let bytes = Bytes::Fetched(cache.map_err(Error::io("open", name.as_ref()))?.into());
        Self::new(
            Source::new(bytes),
            Some(name.as_ref()),
            ReadAccess::Everyone,
        )
    }

    /// How many bytes have been fetched and are kept. [`reopened`](Self::reopened) starts again from none.
    pub fn fetched_bytes(&self) -> u64 {
        self.source().fetched_bytes().unwrap_or(0) as u64
    }
}
