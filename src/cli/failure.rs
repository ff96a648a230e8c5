//! How a command fails, and with which exit status.

use std::ffi::OsStr;
use std::io;
use std::path::Path;

use crate::cli::progress::say;

pub type Outcome<T = ()> = Result<T, Failure>;

pub enum Failure {
    Library(mrs::Error),
    /// Writing to standard output failed.
    Output(io::Error),
    /// The arguments make no sense, whatever the files hold.
    Usage(String),
    Other(String),
    /// The cause has been printed already.
    Reported,
    /// A failure of `diff`, which exits with 2 because its status 1 means that the inputs differ.
    Trouble(Box<Self>),
}

impl Failure {
    pub fn no_relation(file: &Path, name: &OsStr) -> Self {
        Self::Other(format!(
            "{} has no relation `{}`",
            file.display(),
            name.display()
        ))
    }

    /// The message suggests a similar name if one of `searched` has any.
    pub fn no_node(file: &Path, searched: &[mrs::MrsFile], name: &[u8]) -> Self {
        let hint = mrs::suggest_node(searched.iter().cloned(), name);
        let hint = hint.as_deref().unwrap_or(
            "; `mrs supernodes` lists the names, and `mrs unpack --nodes` any node table",
        );
        let (file, name) = (file.display(), String::from_utf8_lossy(name));
        Self::Other(format!("{file} has no node `{name}`{hint}"))
    }

    /// Prints the failure, and returns the exit status.
    pub fn report(self) -> u8 {
        match self {
            Self::Output(error) if error.kind() == io::ErrorKind::BrokenPipe => {
                return 0;
            }
            Self::Trouble(failure) => {
                failure.report();
                return 2;
            }
            Self::Usage(message) => {
                say(message);
                return 2;
            }
            Self::Library(error @ mrs::Error::OutputExists { .. }) => {
                say(format_args!("{error}; overwrite it with -f"));
            }
            Self::Library(error @ mrs::Error::NotMrs { .. }) => say(format_args!(
                "{error}; pack it first if it is a dump, or decompress it if it is compressed"
            )),
            Self::Library(error) => say(error),
            Self::Output(error) => say(format_args!("cannot write the output: {error}")),
            Self::Other(message) => say(message),
            Self::Reported => {}
        }
        1
    }
}

/// Whether the reader of stdout has gone away, as `head` does when it has read enough.
pub fn is_broken_pipe(error: &mrs::Error) -> bool {
    matches!(error, mrs::Error::Io { source, .. } if source.kind() == io::ErrorKind::BrokenPipe)
}

impl From<mrs::Error> for Failure {
    fn from(error: mrs::Error) -> Self {
        match error {
            mrs::Error::Usage(message) => Self::Usage(message),
            error => Self::Library(error),
        }
    }
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        Self::Output(error)
    }
}
