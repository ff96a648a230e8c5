//! Keeps the control codes in a user's text from acting on a terminal.

use std::io::{self, IsTerminal, Write};

use crate::model::display::escape;

/// The control codes that lay out text, and do no harm.
const KEPT: [char; 2] = ['\t', '\n'];

/// Escapes control codes, and bytes that are not UTF-8, which some terminals take for control
/// codes. A pipe or a file gets all bytes as they are.
#[doc(hidden)]
pub struct Escaping<W: Write> {
    output: W,
    is_terminal: bool,
    /// The start of a character whose other bytes have not been written yet.
    incomplete: Vec<u8>,
}

impl<W: Write + IsTerminal> Escaping<W> {
    /// Wraps `output`.
    pub fn new(output: W) -> Self {
        Self {
            is_terminal: output.is_terminal(),
            output,
            incomplete: Vec::new(),
        }
    }
}

impl<W: Write + Send + 'static> Escaping<W> {
    pub(super) fn boxed(self) -> Escaping<Box<dyn Write + Send>> {
        Escaping {
            output: Box::new(self.output),
            is_terminal: self.is_terminal,
            incomplete: self.incomplete,
        }
    }

    pub(super) fn is_terminal(&self) -> bool {
        self.is_terminal
    }
}

impl<W: Write> Write for Escaping<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if !self.is_terminal {
            return self.output.write(bytes);
        }
        let text = [&self.incomplete, bytes].concat();
        let (complete, incomplete) = text.split_at(text.len() - incomplete_length(&text));
        self.output.write_all(escape(complete, &KEPT).as_bytes())?;
        self.incomplete = incomplete.to_vec();
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        let incomplete = std::mem::take(&mut self.incomplete);
        self.output
            .write_all(escape(&incomplete, &KEPT).as_bytes())?;
        self.output.flush()
    }
}

/// The number of bytes at the end of `text` that more bytes could make a character of.
fn incomplete_length(text: &[u8]) -> usize {
    let last = text.utf8_chunks().last();
    let tail = last.map_or(&[][..], |chunk| chunk.invalid());
    match str::from_utf8(tail) {
        Err(error) if error.error_len().is_none() => tail.len(),
        _ => 0,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn control_codes_are_escaped_wherever_the_writes_are_cut() {
        let text = ["é\t\x1b[2J\u{9b}€\r\n".as_bytes(), b"\x9b\xe2\x82"].concat();
        for length in 1..=text.len() {
            let mut terminal = Escaping {
                output: Vec::new(),
                is_terminal: true,
                incomplete: Vec::new(),
            };
            for piece in text.chunks(length) {
                terminal.write_all(piece).unwrap();
            }
            terminal.flush().unwrap();
            let shown = String::from_utf8(terminal.output).unwrap();
            assert_eq!(shown, "é\t\\u{1b}[2J\\u{9b}€\\r\n\\x9b\\xe2\\x82");
        }
    }
}
