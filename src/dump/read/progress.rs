//! Measures how much of the input has been read, for a progress bar.

use std::cell::Cell;
use std::io::{self, Write};
use std::rc::Rc;

/// The position in all the dumps. Clones share their position in the current dump.
#[derive(Clone, Default)]
pub struct InputProgress {
    /// The size of all the dumps, if they are all files.
    total: Option<u64>,
    /// The sizes of the dumps before the current one, and of the current one.
    finished: u64,
    current: u64,
    /// How many bytes of the current dump have been read.
    position: Rc<Cell<u64>>,
}

impl InputProgress {
    pub fn new(total: Option<u64>) -> Self {
        Self {
            total,
            ..Self::default()
        }
    }

    pub fn start_dump(&mut self, size: u64) {
        self.finished += std::mem::replace(&mut self.current, size);
        self.position.set(0);
    }

    /// Sets the position of a dump that is not read sequentially.
    #[cfg(feature = "parquet")]
    pub fn set_share_of_dump(&self, share: f64) {
        self.position.set((self.current as f64 * share) as u64);
    }

    pub fn fraction(&self) -> Option<f64> {
        let read = self.finished + self.position.get().min(self.current);
        Some(read as f64 / self.total.filter(|&total| total > 0)? as f64)
    }
}

/// Counts the bytes that are written to it as read.
impl Write for InputProgress {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.position.set(self.position.get() + bytes.len() as u64);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
