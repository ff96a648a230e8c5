//! Reads a stream on a thread of its own.
//!
//! A pipe holds only a few pages. Without this, the program that writes to it would wait whenever
//! we are busy with the rows that we have, and we would then wait for it.

use std::io::{self, Cursor, Read};
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::thread;

const CHUNK_BYTES: usize = 1 << 18;

/// The next chunk of the stream. An empty one marks its end.
type ReadResult = io::Result<Vec<u8>>;

pub struct ReadAhead<R> {
    /// The thread starts at the first read, so that a stream which is never read stays untouched.
    unstarted: Option<(R, SyncSender<ReadResult>)>,
    chunks: Receiver<ReadResult>,
    current: Cursor<Vec<u8>>,
    has_ended: bool,
}

impl<R> ReadAhead<R> {
    /// Keeps up to about `bytes` of `stream` ready.
    pub fn new(stream: R, bytes: usize) -> Self {
        let (sender, chunks) = sync_channel(bytes / CHUNK_BYTES);
        Self {
            unstarted: Some((stream, sender)),
            chunks,
            current: Cursor::default(),
            has_ended: false,
        }
    }
}

impl<R: Read + Send + 'static> Read for ReadAhead<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if let Some((stream, sender)) = self.unstarted.take() {
            // The thread is never joined, since it may be waiting for a pipe when the command fails.
            thread::Builder::new().spawn(move || send_chunks(stream, &sender))?;
        }
        let is_used_up = self.current.position() == self.current.get_ref().len() as u64;
        if is_used_up && !self.has_ended {
            let chunk = self.chunks.recv().map_err(io::Error::other)??;
            self.has_ended = chunk.is_empty();
            self.current = Cursor::new(chunk);
        }
        self.current.read(buffer)
    }
}

fn send_chunks(mut stream: impl Read, sender: &SyncSender<ReadResult>) {
    loop {
        let mut chunk = Vec::with_capacity(CHUNK_BYTES);
        let read = (&mut stream)
            .take(CHUNK_BYTES as u64)
            .read_to_end(&mut chunk);
        let is_last = !matches!(read, Ok(1..));
        if sender.send(read.map(|_| chunk)).is_err() || is_last {
            return;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_byte_comes_in_order_and_the_end_stays_the_end() {
        for len in [0, 1, CHUNK_BYTES, 3 * CHUNK_BYTES + 5] {
            let bytes = Vec::from_iter((0..len).map(|at| (at % 251) as u8));
            let mut stream = ReadAhead::new(Cursor::new(bytes.clone()), CHUNK_BYTES);
            let mut read = Vec::new();
            stream.read_to_end(&mut read).unwrap();
            assert!(read == bytes);
            assert_eq!(stream.read(&mut [0]).unwrap(), 0);
        }
    }

    #[test]
    fn a_failed_stream_never_looks_complete() {
        struct Failing;
        impl Read for Failing {
            fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
                Err(io::ErrorKind::ConnectionReset.into())
            }
        }
        let mut stream = ReadAhead::new(b"a row\n".chain(Failing), 0);
        let error = stream.read_to_end(&mut Vec::new()).unwrap_err();
        assert_eq!(error.kind(), io::ErrorKind::ConnectionReset);
        assert!(stream.read(&mut [0]).is_err());
    }
}
