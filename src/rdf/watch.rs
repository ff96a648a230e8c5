//! Watches the text that a parser takes in: where it has come to, and how much it may be holding.

use std::cell::Cell;
use std::io::{self, BufRead, BufReader, Read};
use std::rc::Rc;

use memchr::{memchr_iter, memrchr};

use crate::model::limits::MAX_TEXT_BYTES;
use crate::spill::Store;

/// No entity of XML may stand for more than this.
const MAX_ENTITY_BYTES: usize = 64 << 10;
/// A parser takes about this much memory for each byte that it holds.
const MEMORY_PER_BYTE: usize = 10;

/// What the parser's caller can see of a [`Watched`] text.
#[derive(Default)]
pub struct Watch {
    /// The bytes since the last statement, with each entity of XML at the size of the largest.
    pub held: Cell<usize>,
    /// For XML, the line and the column of the last tag, from 0.
    pub position: Cell<(u64, usize)>,
}

pub struct Watched<R> {
    text: BufReader<R>,
    watch: Rc<Watch>,
    store: Store,
    /// XML comes a tag at a time, since its parser gives no positions and bounds no entities.
    xml: Option<Tags>,
}

#[derive(Default)]
struct Tags {
    /// What follows one `<`, up to and including the next, and how much of it has been handed on.
    piece: io::Cursor<Vec<u8>>,
    next_position: (u64, usize),
    largest_entity: usize,
}

impl<R: Read> Watched<R> {
    pub fn new(text: R, is_xml: bool, store: &Store) -> (Self, Rc<Watch>) {
        let watch = Rc::new(Watch::default());
        (
            Self {
                text: BufReader::new(text),
                watch: watch.clone(),
                store: store.clone(),
                xml: is_xml.then(Tags::default),
            },
            watch,
        )
    }
}

impl<R: Read> Read for Watched<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let (length, weight) = match &mut self.xml {
            Some(tags) => {
                let weight = tags.refill(&mut self.text, &self.watch)?;
                (tags.piece.read(buffer)?, weight)
            }
            None => self.text.read(buffer).map(|length| (length, length))?,
        };
        self.watch.held.update(|held| held.saturating_add(weight));
        let needed = self.watch.held.get().saturating_mul(MEMORY_PER_BYTE);
        if self.xml.is_some() && self.watch.held.get() > MAX_TEXT_BYTES {
            return Err(io::Error::other(
                "one statement takes more than 64 MiB, with its entities; fix it",
            ));
        }
        let room = self
            .store
            .require(needed, "what the parser holds between two statements");
        room.and_then(|()| self.store.check_cancelled())
            .map_err(io::Error::other)?;
        Ok(length)
    }
}

impl Tags {
    /// Reads the next piece if the last is used up, and returns the most bytes that it can expand to.
    fn refill(&mut self, text: &mut impl BufRead, watch: &Watch) -> io::Result<usize> {
        if self.piece.position() < self.piece.get_ref().len() as u64 {
            return Ok(0);
        }
        self.piece.set_position(0);
        let piece = self.piece.get_mut();
        piece.clear();
        // An entity's declaration is within one piece, or else it is refused for its length.
        text.take(MAX_ENTITY_BYTES as u64 + 1)
            .read_until(b'<', piece)?;
        let (line, column) = self.next_position;
        watch.position.set((line, column.saturating_sub(1)));
        self.next_position = match memrchr(b'\n', piece) {
            Some(last) => (
                line + memchr_iter(b'\n', piece).count() as u64,
                piece.len() - last - 1,
            ),
            None => (line, column + piece.len()),
        };
        let weight = piece.len() + memchr_iter(b'&', piece).count() * self.largest_entity;
        if piece.starts_with(b"!ENTITY") {
            if weight > MAX_ENTITY_BYTES {
                return Err(io::Error::other(
                    "an entity stands for more than 64 KiB; fix it",
                ));
            }
            self.largest_entity = self.largest_entity.max(weight);
        }
        Ok(weight)
    }
}
