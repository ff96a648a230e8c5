//! The lines that lookups print.

use std::io::{self, BufWriter, Stdout, Write};

use mrs::Escaping;

use crate::cli::streams;

/// Lines of fields split by tabs. In a field, a tab, a line end and `\` are escaped as in C.
pub struct Lines {
    output: BufWriter<Escaping<Stdout>>,
}

impl Lines {
    pub fn new() -> Self {
        Self {
            output: BufWriter::with_capacity(1 << 16, streams::stdout()),
        }
    }

    pub fn write<'a>(&mut self, fields: impl IntoIterator<Item = &'a [u8]>) -> io::Result<()> {
        for (index, field) in fields.into_iter().enumerate() {
            if index > 0 {
                self.output.write_all(b"\t")?;
            }
            for piece in field.split_inclusive(|byte| b"\t\n\r\\".contains(byte)) {
                match piece.split_last() {
                    Some((last @ (b'\t' | b'\n' | b'\r' | b'\\'), plain)) => {
                        self.output.write_all(plain)?;
                        write!(self.output, "{}", last.escape_ascii())?;
                    }
                    _ => self.output.write_all(piece)?,
                }
            }
        }
        self.output.write_all(b"\n")
    }

    pub fn flush(&mut self) -> io::Result<()> {
        self.output.flush()
    }
}

/// The name that [`Lines`] writes as `field`.
pub fn unescape(field: &[u8]) -> Vec<u8> {
    let (mut name, mut rest) = (Vec::new(), field);
    loop {
        let (byte, after) = match rest {
            [b'\\', b't', after @ ..] => (b'\t', after),
            [b'\\', b'n', after @ ..] => (b'\n', after),
            [b'\\', b'r', after @ ..] => (b'\r', after),
            [b'\\', b'\\', after @ ..] => (b'\\', after),
            [byte, after @ ..] => (*byte, after),
            [] => return name,
        };
        name.push(byte);
        rest = after;
    }
}
