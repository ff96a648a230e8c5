//! Keeps an output from being more readable than its inputs.

use std::fs::{self, File, Metadata};
use std::io;
#[cfg(unix)]
use std::os::unix::fs::{MetadataExt, PermissionsExt, fchown};

/// Who may read some data.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum ReadAccess {
    /// Whoever the umask allows.
    #[default]
    Everyone,
    /// The owner, and the group with this id.
    Group(u32),
    /// The owner alone.
    Owner,
}

impl ReadAccess {
    /// The intersection of the two.

    pub fn and(self, other: Self) -> Self {
        match (self, other) {
            (Self::Everyone, narrower) | (narrower, Self::Everyone) => narrower,
            _ if self == other => self,
            _ => Self::Owner,
        }
    }

    /// The mode to create a file with. Unless it is to be an ordinary new file it starts private,
    /// because whoever opens it before [`grant`](Self::grant) would keep their access.
    pub(super) fn initial_mode(self, replaced: Option<&Metadata>) -> u32 {
        match (self, replaced) {
            (Self::Everyone, None) => 0o666,
            _ => 0o600,
        }
    }
}

#[cfg(unix)]
impl ReadAccess {
    /// Those who may read a file or folder. The mode of a pipe says nothing about its data.
    pub fn of(metadata: &Metadata) -> Self {
        match metadata.mode() & 0o044 {
            _ if !metadata.is_file() && !metadata.is_dir() => Self::Everyone,
            0o044 => Self::Everyone,
            0o040 => Self::Group(metadata.gid()),
            _ => Self::Owner,
        }
    }

    /// Sets the permissions of a new `file` for these readers, but never wider than those of the
    /// file that it replaces.
    pub(super) fn grant(self, file: &File, replaced: Option<&Metadata>) -> io::Result<()> {
        let allowed = match self.and(replaced.map_or(Self::Everyone, Self::of)) {
            Self::Everyone if replaced.is_none() => return Ok(()),
            Self::Everyone => 0o777,
            Self::Group(group) if fchown(file, None, Some(group)).is_ok() => 0o770,
            Self::Group(_) | Self::Owner => 0o700,
        };
        let wanted = replaced.map_or(0o640, Metadata::mode);
        file.set_permissions(fs::Permissions::from_mode(wanted & allowed))
    }
}

#[cfg(not(unix))]
impl ReadAccess {
    /// On systems without Unix modes, a new file inherits the permissions of its folder.
    pub fn of(_: &Metadata) -> Self {
        Self::Everyone
    }

    pub(super) fn grant(self, file: &File, replaced: Option<&Metadata>) -> io::Result<()> {
        replaced.map_or(Ok(()), |old| file.set_permissions(old.permissions()))
    }
}
