//! Puts coded sections together as a file.

use super::{Header, Kind, MAGIC, MUST_UNDERSTAND};
use crate::Result;
use crate::codec::region::PAGE_BYTES;
use crate::format::Coded;

/// All of a file but its checksums, which are worked out as it is written.
pub(crate) struct Sections {
    pub header: Header,
    pub coded: Vec<(Kind, Coded)>,
}

impl Sections {
    /// The size of the sections, which is nearly that of the file.
    pub fn bytes(&self) -> u64 {
        self.coded.iter().map(|(_, coded)| coded.bytes.len()).sum()
    }

    /// Hands `write` the file's bytes in order.
    pub fn write(&self, mut write: impl FnMut(&[u8]) -> Result<()>) -> Result<()> {
        write(&self.front())?;
        let mut checksums = Checksums::default();
        for (_, coded) in &self.coded {
            for block in coded.bytes.blocks() {
                let bytes = block.read()?;
                checksums.update(&bytes);
                write(&bytes)?;
            }
            checksums.end_page();
        }
        write(&checksums.table)
    }

    /// The header and the table of sections.
    fn front(&self) -> Vec<u8> {
        let mut front = MAGIC.to_vec();
        front.extend((self.header.version as u32).to_le_bytes());
        front.extend((self.coded.len() as u32).to_le_bytes());
        self.header.write(&mut front);
        for (kind, coded) in &self.coded {
            front.extend((*kind as u16).to_le_bytes());
            front.extend(coded.codec.to_le_bytes());
            front.extend(MUST_UNDERSTAND.to_le_bytes());
            front.extend(coded.bytes.len().to_le_bytes());
        }
        front.extend(crc32fast::hash(&front).to_le_bytes());
        front
    }
}

#[derive(Default)]
struct Checksums {
    table: Vec<u8>,
    page: crc32fast::Hasher,
    page_bytes: usize,
}

impl Checksums {
    fn update(&mut self, mut bytes: &[u8]) {
        while !bytes.is_empty() {
            let part;
            (part, bytes) = bytes.split_at(bytes.len().min(PAGE_BYTES - self.page_bytes));
            self.page.update(part);
            self.page_bytes += part.len();
            if self.page_bytes == PAGE_BYTES {
                self.end_page();
            }
        }
    }

    fn end_page(&mut self) {
        if std::mem::take(&mut self.page_bytes) > 0 {
            let checksum = std::mem::take(&mut self.page).finalize();
            self.table.extend(checksum.to_le_bytes());
        }
    }
}
