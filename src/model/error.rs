//! The library's one error type.

use std::io;
use std::path::PathBuf;

/// The result of any call that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Everything that can go wrong.
///
/// ```
/// use mrs::{Error, MrsFile};
///
/// let error = MrsFile::open("missing.mrs").unwrap_err();
/// assert!(matches!(error, Error::Io { .. }));
/// assert!(error.to_string().starts_with("cannot open missing.mrs"));
/// ```
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The operating system refused something.
    #[error("cannot {action} {}: {source}", path.display())]
    #[non_exhaustive]
    Io {
        /// What was being done, such as `read`.
        action: &'static str,
        /// The file it was being done to.
        path: PathBuf,
        /// The system's reason.
        source: io::Error,
    },

    /// The bytes are not those of an `.mrs` file.
    #[error("{} is not an .mrs file", subject(path))]
    #[non_exhaustive]
    NotMrs {
        /// The file, if the bytes came from one.
        path: Option<PathBuf>,
    },

    /// The file was written by a later release.
    #[error(
        "{} uses {feature}, which this release cannot read; install a later one",
        subject(path)
    )]
    #[non_exhaustive]
    Unsupported {
        /// The file, if the bytes came from one.
        path: Option<PathBuf>,
        /// What this release does not know.
        feature: String,
    },

    /// The file is not as it was written, or was not written by the rules.
    #[error(
        "{} is damaged in section {section}, at byte {offset}: {fault}; restore it from a copy",
        subject(path)
    )]
    #[non_exhaustive]
    Damaged {
        /// The file, if the bytes came from one.
        path: Option<PathBuf>,
        /// The part of the file, by its name in [`Info::sections`](crate::Info::sections).
        section: &'static str,
        /// The offset from the start of the file. For a checksum, it is where the bytes that the
        /// checksum covers start.
        offset: u64,
        /// What is wrong there.
        fault: Fault,
    },

    /// An id is not one of this file's.
    #[error("there is no {kind} with id {id}: the file has {count}")]
    #[non_exhaustive]
    UnknownId {
        /// `node`, `relation` or `supernode`.
        kind: &'static str,
        /// The id that was given.
        id: u64,
        /// How many of that kind there are.
        count: u64,
    },

    /// A name that rows are chosen by is in none of the files.
    #[error("there is no {kind} `{}`{hint}", super::display::excerpt(name))]
    #[non_exhaustive]
    UnknownName {
        /// `node` or `relation`.
        kind: &'static str,
        /// The name that was given.
        name: Vec<u8>,
        /// The end of the message, which suggests similar names if there are any.
        hint: String,
    },

    /// The output exists, and overwriting was not asked for.
    #[error("{} already exists", path.display())]
    #[non_exhaustive]
    OutputExists {
        /// The output.
        path: PathBuf,
    },

    /// What was packed did not decode to its input, so nothing was written.
    #[error(
        "the packed graph failed its check, so nothing was written; keep the dump and report this as a bug: {source}"
    )]
    #[non_exhaustive]
    CheckFailed {
        /// What the check found.
        source: Box<dyn std::error::Error + Send + Sync>,
    },

    /// The job cannot keep to the memory budget that it was given.
    #[error(
        "a memory budget of {} MiB is too small for {purpose}; allow at least {needed}M with --memory",
        budget >> 20,
        needed = needed >> 20
    )]
    #[non_exhaustive]
    BudgetTooSmall {
        /// The budget, in bytes.
        budget: u64,
        /// A budget that is enough for the job, in bytes.
        needed: u64,
        /// What the memory is needed for.
        purpose: &'static str,
    },

    /// The temporary folder is missing or full, or did not give back what was written to it.
    #[error(
        "cannot use the temporary folder {}: {source}; choose another with --temp-dir",
        path.display()
    )]
    #[non_exhaustive]
    TempDir {
        /// The folder.
        path: PathBuf,
        /// The system's reason.
        source: io::Error,
    },

    /// The job was cancelled by its caller.
    #[error("cancelled")]
    Cancelled,

    /// The input is past one of the documented limits.
    #[error("too many {what}: the limit is {limit}")]
    #[non_exhaustive]
    Limit {
        /// What there is too much of.
        what: &'static str,
        /// The most that is allowed.
        limit: u64,
    },

    /// Loading the graph could take more memory than is available.
    #[error(
        "loading {} could take {} MiB, and the limit is {} MiB; query it without loading",
        subject(path),
        needed.div_ceil(1 << 20),
        available >> 20
    )]
    #[non_exhaustive]
    TooLargeToLoad {
        /// The file, if the bytes came from one.
        path: Option<PathBuf>,
        /// The most bytes that a graph with the file's counts could need.
        needed: u64,
        /// The bytes that are available.
        available: u64,
    },

    /// The result of a call would take more memory than the process can have.
    #[error("the result needs {} MiB of memory, which is not available; ask for less at a time", needed.div_ceil(1 << 20))]
    #[non_exhaustive]
    OutOfMemory {
        /// The bytes that were asked for.
        needed: u64,
    },

    /// A dump cannot be read as rows.
    #[error("{}{}: {reason}", path.display(), line.map_or(String::new(), |line| format!(":{line}")))]
    #[non_exhaustive]
    BadDump {
        /// The dump's path, or the name given to its stream.
        path: PathBuf,
        /// The line at fault, from 1, if it is one line.
        line: Option<u64>,
        /// The cause and the remedy.
        reason: String,
    },

    /// The requested format cannot represent a name or a value.
    #[error("{format} cannot hold `{text}`: {reason}")]
    #[non_exhaustive]
    Unwritable {
        /// The name or value, shortened, with control characters escaped.
        text: String,
        /// The format's short name, such as `tsv`.
        format: &'static str,
        /// The cause and the remedy.
        reason: String,
    },

    /// The call's arguments do not fit each other, or the graph.
    #[error("{0}")]
    InvalidArgument(String),

    /// The call's arguments make no sense, whatever the files hold.
    #[error("{0}")]
    Usage(String),
}

/// The way in which a file is damaged.
///
/// ```
/// # let mut builder = mrs::GraphBuilder::new(mrs::Orientation::Directed);
/// # builder.add_edge("ada", "bo", "follows")?;
/// # let bytes = mrs::PackOptions::new().pack_to_vec(&builder.build()?)?;
/// use mrs::{Error, Fault, MrsFile};
///
/// let cut = MrsFile::from_bytes(bytes[..bytes.len() - 1].to_vec());
/// assert!(matches!(cut, Err(Error::Damaged { fault: Fault::Truncated, .. })));
/// # Ok::<(), mrs::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Fault {
    /// Bytes do not match their checksum.
    #[error("the checksum does not match")]
    Checksum,
    /// The file ends too soon.
    #[error("the file is cut off")]
    Truncated,
    /// The checksums match, but a rule of the format is broken. The text may change between
    /// releases.
    #[error("{0}")]
    Invalid(&'static str),
}

fn subject(path: &Option<PathBuf>) -> String {
    path.as_ref()
        .map_or("the input".into(), |path| path.display().to_string())
}

impl Error {
    pub(crate) fn check_failed(cause: impl Into<Box<dyn std::error::Error + Send + Sync>>) -> Self {
        Self::CheckFailed {
            source: cause.into(),
        }
    }

    /// Returns a function for `map_err` that attaches the action and the path to an I/O error.
    pub(crate) fn io(
        action: &'static str,
        path: impl Into<PathBuf>,
    ) -> impl FnOnce(io::Error) -> Self {
        move |source| Self::Io {
            action,
            path: path.into(),
            source,
        }
    }
}
