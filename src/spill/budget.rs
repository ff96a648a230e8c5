//! How much memory a job may use, and where the rest of its data goes.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use crate::system::cancellation::Cancellation;
use crate::system::memory;
use crate::{Error, Output, Result};

/// A bound on the memory that a job adds to its process, and a folder for what does not fit.
///
/// The budget never changes a result. The temporary file is private to the user, and has no name
/// where the system allows that, so it disappears however the process ends.
///
/// ```
/// use mrs::Budget;
///
/// let budget = Budget::new().memory(Budget::parse_size("0.5G")?).temp_dir(std::env::temp_dir());
/// assert_eq!(budget.memory_bytes(), 512 << 20);
/// # Ok::<(), mrs::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Budget {
    pub(super) memory: Option<u64>,
    pub(super) temp_dir: Option<PathBuf>,
    pub(super) cancellation: Cancellation,
}

impl Budget {
    /// Half of the memory that the machine, its container and the process's own limits allow, and
    /// the system's temporary folder. A job that cannot keep to this default exceeds it rather than fail.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the bound. A job that cannot keep to it fails with [`Error::BudgetTooSmall`].
    pub fn memory(mut self, bytes: u64) -> Self {
        self.memory = Some(bytes);
        self
    }

    /// Sets the folder for temporary data. It must exist, and should be on a disk.
    pub fn temp_dir(mut self, folder: impl Into<PathBuf>) -> Self {
        self.temp_dir = Some(folder.into());
        self
    }

    /// Puts temporary data into the folder of `output`, unless a folder has been set or `output`
    /// is a pipe or a device. The system's temporary folder is often in memory, and this one is not.
    pub(crate) fn temp_dir_beside(mut self, output: &Output) -> Self {
        let Output::Path(output) = output else {
            return self;
        };
        let is_file = output.metadata().map_or(true, |found| found.is_file());
        let is_descriptor = output.starts_with("/dev") || output.starts_with("/proc");
        if self.temp_dir.is_none() && is_file && !is_descriptor {
            self.temp_dir = Some(crate::system::output::folder_of(output).to_owned());
        }
        self
    }

    /// Makes the job end with [`Error::Cancelled`] soon after another thread sets `flag`.
    pub fn cancel_on(mut self, flag: Arc<AtomicBool>) -> Self {
        self.cancellation = Cancellation::on(flag);
        self
    }

    /// The bound in bytes, whether it was set or is the default.
    pub fn memory_bytes(&self) -> u64 {
        self.memory.unwrap_or_else(|| memory::available() / 2)
    }

    /// Reads a size such as `512M`, `0.5G` or `4GiB`. All units are powers of 1,024.
    pub fn parse_size(text: &str) -> Result<u64> {
        match parse_size::Config::new()
            .with_binary()
            .parse_size(text.trim())
        {
            Ok(bytes @ 1..) => Ok(bytes),
            _ => Err(Error::InvalidArgument(format!(
                "`{}` is not a size; write one such as 512M, 0.5G or 4GiB",
                text.escape_debug()
            ))),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_are_in_powers_of_1024() {
        let sizes = ["100", "2k", "512M", "0.5G", "4GiB", "1 TB"].map(Budget::parse_size);
        let expected = [100, 2 << 10, 512 << 20, 512 << 20, 4 << 30, 1 << 40];
        assert_eq!(sizes.map(Result::unwrap), expected);
    }

    #[test]
    fn what_is_not_a_size_is_refused() {
        for text in ["", "G", "0", "-1G", "4X", "1,5G", "inf", "1e999", "é"] {
            assert!(Budget::parse_size(text).is_err(), "{text}");
        }
    }
}
