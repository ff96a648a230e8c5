//! The two codecs of the names sections that use [context mixing](crate::ultra::mixing)
//! (`spec/ultra.md#names`). They have no random access, so a reader decodes all names at once.

mod integers;
mod text;
mod text_model;

pub(crate) use integers::parse_integers;
#[cfg(feature = "write")]
pub(crate) use integers::write_integers;
pub(crate) use text::{decode_block, parse_text};
#[cfg(feature = "write")]
pub(crate) use text::{encode_block, write_text};

use crate::ultra::mixing::ITEMS_PER_BYTE;

/// Setting up a model takes about as long as decoding this many bytes. So a section may hold that
/// many however short it is, and a block of text counts for that many however little it holds.
const SETUP_BYTES: u64 = 1 << 16;

/// The most integers, or bytes of text, that a section of `length` bytes may hold.
fn capacity(length: usize) -> u64 {
    SETUP_BYTES + ITEMS_PER_BYTE * length as u64
}

#[cfg(all(test, feature = "write"))]
mod tests {
    use super::*;
    use crate::codec::region::Region;
    use crate::spill::{ListSpoolWriter, Store};

    #[test]
    fn integers_come_back_up_to_the_last_but_one() {
        let values = [0, 1, 2, 70, 1 << 32, 1 << 63, u64::MAX - 1];
        let section = [vec![1], write_integers(&values).unwrap()].concat();
        let parse = |count| parse_integers(&Region::trusted(&section, 0), count);
        assert_eq!(parse(7).unwrap(), values);
        assert!(parse(8).is_err() && parse(1 << 31).is_err());
        assert_eq!(write_integers(&[3, u64::MAX]), None);
    }

    #[test]
    fn texts_of_any_bytes_come_back_and_damaged_ones_do_not_panic() {
        let texts: [&[u8]; 6] = [
            b"",
            b"\0",
            b"\0\0a",
            b"to be or not to be",
            b"to bed",
            b"\xFF\xFE",
        ];
        let store = Store::unlimited();
        let mut spool = ListSpoolWriter::new(&store, 1);
        texts.iter().for_each(|text| spool.push(text).unwrap());
        let section = write_text(&spool.finish().unwrap(), &store)
            .unwrap()
            .unwrap();
        let parse = |section: &[u8]| parse_text(&Region::trusted(section, 0), 6);
        assert!(parse(&section).unwrap().iter().eq(texts));
        for at in 0..section.len() {
            let mut damaged = section.clone();
            damaged[at] ^= 1 << (at % 8);
            assert!(!parse(&damaged).is_ok_and(|names| names.iter().eq(texts)));
        }
        let one_name_of_128_mib = [1, 0x80, 0x80, 0x80, 0x40, 1, 1];
        assert!(parse_text(&Region::trusted(&one_name_of_128_mib, 0), 1).is_err());
    }
}
