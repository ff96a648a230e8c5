//! Keeps an output from being more readable than its inputs.

use std::fs::{self, File, Metadata};
use std::io;
#[cfg(unix)]
use std::os::unix::fs::{MetadataExt, PermissionsExt, fchown};
use std::path::Path;

/// The extended attribute that holds a POSIX access control list.
#[cfg(unix)]
const ACCESS_LIST: &str = "system.posix_acl_access";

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
    /// Those who may read the file or folder at `path`. One that has vanished counts as private.
    pub fn of_path(path: &Path) -> Self {
        let has_list = rustix::fs::getxattr(path, ACCESS_LIST, &mut [0u8; 0]).is_ok();
        path.metadata()
            .map_or(Self::Owner, |metadata| Self::of(&metadata, has_list))
    }

    pub fn of_file(file: &File, metadata: &Metadata) -> Self {
        Self::of(
            metadata,
            rustix::fs::fgetxattr(file, ACCESS_LIST, &mut [0u8; 0]).is_ok(),
        )
    }

    /// The mode of a pipe says nothing about its data. Under an access list, the group's bits are
    /// only a mask, and any user may be shut out.
    fn of(metadata: &Metadata, has_list: bool) -> Self {
        match metadata.mode() & 0o044 {
            _ if !metadata.is_file() && !metadata.is_dir() => Self::Everyone,
            _ if has_list => Self::Owner,
            0o044 => Self::Everyone,
            0o040 => Self::Group(metadata.gid()),
            _ => Self::Owner,
        }
    }

    /// Sets the permissions of a new `file` for these readers, but never wider than the mode of the
    /// file that it replaces.
    pub(super) fn grant(self, file: &File, replaced: Option<&Metadata>) -> io::Result<()> {
        let allowed = match self {
            Self::Everyone if replaced.is_none() => return Ok(()),
            Self::Everyone => 0o777,
            Self::Group(group) if fchown(file, None, Some(group)).is_ok() => 0o770,
            Self::Group(_) | Self::Owner => 0o700,
        };
        // The folder may have given the new file an access list, whose users the mode would let in.
        if self != Self::Everyone {
            _ = rustix::fs::fremovexattr(file, ACCESS_LIST);
        }
        let wanted = replaced.map_or(0o640, Metadata::mode);
        file.set_permissions(fs::Permissions::from_mode(wanted & allowed))
    }
}

#[cfg(not(unix))]
impl ReadAccess {
    /// On systems without Unix modes, a new file inherits the permissions of its folder.
    pub fn of_path(_: &Path) -> Self {
        Self::Everyone
    }

    pub fn of_file(_: &File, _: &Metadata) -> Self {
        Self::Everyone
    }

    pub(super) fn grant(self, file: &File, replaced: Option<&Metadata>) -> io::Result<()> {
        replaced.map_or(Ok(()), |old| file.set_permissions(old.permissions()))
    }
}

/// A file without a name that only its owner can open.
#[cfg(any(feature = "write", feature = "remote"))]
pub(crate) fn private_file(folder: &std::path::Path) -> std::io::Result<std::fs::File> {
    let file = tempfile::tempfile_in(folder)?;
    // Not every file system has permissions, and a file without a name is hard to reach anyway.
    #[cfg(unix)]
    let _ = file.set_permissions(std::os::unix::fs::PermissionsExt::from_mode(0o600));
    Ok(file)
}
