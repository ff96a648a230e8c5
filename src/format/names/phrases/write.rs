//! Codes names in phrases, if that takes fewer bytes than coding them a byte at a time.

use std::cmp::Reverse;

use super::learn::learn;
use super::parser::Parser;
use super::{
    ALPHABETS, COUNT_BITS, Definition, END, KEPT, KEPT_CONTEXTS, PAIR, PHRASE, Phrases, SHORT_KEPT,
    SINGLE, TABLE,
};
use crate::codec::bits::BitWriter;
use crate::codec::blob::expansion_limit;
use crate::codec::block_writer::BlockWriter;
use crate::codec::encode::{Sink, fit};
use crate::format::names::{NAMES_PER_BLOCK, text};
use crate::model::shared_prefix;
use crate::spill::{Block, ListSpool, ListSpoolWriter, Spool, Store};
use crate::system::parallel::map_in_order;
use crate::{Error, Result};

/// Phrases are learned from about this many new bytes, in blocks that are spread evenly.
const SAMPLE_BYTES: u64 = 4 << 20;
/// Only so much of a name is sampled, so that a few long ones do not fill the sample.
const MAX_SAMPLED_BYTES: usize = 1 << 12;
/// About the most memory that parsing a chunk takes.
pub const TASK_BYTES: usize = 8 << 20;

/// About the most memory that [`write`] takes.
pub fn working_bytes(names: &ListSpool<u8>) -> usize {
    8 * names.item_count().min(SAMPLE_BYTES) as usize
}

/// The section, unless the plain codec would be smaller. The chunks of `names` must hold whole blocks.
pub fn write(names: &ListSpool<u8>, store: &Store) -> Result<Option<Spool<u8>>> {
    let (blocks, scale) = sample(names, store)?;
    let plain_bytes = scale * text::write(&blocks, store)?.len() as f64;
    let mut symbols = Vec::new();
    for_each_suffix(&blocks, |_, _, suffix| {
        symbols.extend(suffix.iter().map(|&byte| byte.into()).chain([END]))
    })?;
    let table = learn(symbols, scale);
    let phrases =
        Phrases::expand(&table, 0).ok_or_else(|| Error::check_failed("a phrase is too long"))?;
    let (chunks, counts) = parse(names, &phrases, store)?;
    let (order, numbers) = by_frequency(&table, &counts);

    let mut section = Spool::from(write_table(&table, &order, &numbers));
    section.append(BlockWriter::new(&ALPHABETS, text::SHIFT, store).write(
        chunks.len(),
        |chunk, blocks| {
            let (kept, symbols) = (chunks[chunk].kept.read()?, chunks[chunk].phrases.read()?);
            let rest = std::cell::RefCell::new(
                symbols.split_inclusive(|&phrase| phrases.spans[usize::from(phrase)].ends),
            );
            blocks.put_items(0..kept.len(), |block, sink| {
                for (index, name) in block.clone().zip(&mut *rest.borrow_mut()) {
                    put_name(
                        sink,
                        (index > block.start).then(|| [kept[index - 1], kept[index]]),
                        name.iter().map(|&phrase| numbers[usize::from(phrase)]),
                    );
                }
            });
            Ok(())
        },
    )?);
    Ok(Some(section).filter(|section| {
        (section.len() as f64) < plain_bytes
            && names.item_count() <= expansion_limit(section.len() as usize)
    }))
}

/// Calls `visit` with the rank of each name, the name, and the bytes that it adds to the last of its block.
fn for_each_suffix(
    names: &ListSpool<u8>,
    mut visit: impl FnMut(usize, &[u8], &[u8]),
) -> Result<()> {
    let mut rank = 0;
    for chunk in names.chunks() {
        let names = chunk.load()?;
        for index in 0..names.len() {
            let kept = if index % NAMES_PER_BLOCK == 0 {
                0
            } else {
                shared_prefix(&names[index - 1], &names[index])
            };
            visit(rank + index, &names[index], &names[index][kept..]);
        }
        rank += names.len();
    }
    Ok(())
}

/// Some whole blocks of `names`, and how many times as many new bytes all have.
fn sample(names: &ListSpool<u8>, store: &Store) -> Result<(ListSpool<u8>, f64)> {
    let (mut all_bytes, mut sampled_bytes) = (0, 0);
    for_each_suffix(names, |_, _, suffix| all_bytes += suffix.len() as u64 + 1)?;
    let stride = all_bytes.div_ceil(SAMPLE_BYTES).max(1) as usize;
    let (mut sample, mut outcome) = (ListSpoolWriter::new(store, NAMES_PER_BLOCK), Ok(()));
    for_each_suffix(names, |rank, name, suffix| {
        if (rank / NAMES_PER_BLOCK).is_multiple_of(stride)
            && sampled_bytes < 2 * SAMPLE_BYTES
            && outcome.is_ok()
        {
            let cut = name.len().saturating_sub(MAX_SAMPLED_BYTES);
            sampled_bytes += suffix.len().saturating_sub(cut) as u64 + 1;
            outcome = sample.push(&name[..name.len() - cut]);
        }
    })?;
    outcome?;
    Ok((
        sample.finish()?,
        all_bytes as f64 / sampled_bytes.max(1) as f64,
    ))
}

/// A chunk of names, as how much each keeps of the last, and the phrases of all.
struct ParsedChunk {
    kept: Block<u32>,
    phrases: Block<u16>,
}

/// The chunks of `names` in phrases, and how often each phrase is used.
fn parse(
    names: &ListSpool<u8>,
    phrases: &Phrases,
    store: &Store,
) -> Result<(Vec<ParsedChunk>, Vec<u64>)> {
    let (parser, mut chunks, mut counts) = (
        Parser::new(phrases),
        Vec::new(),
        vec![0; phrases.spans.len()],
    );
    let parse = |chunk: usize| {
        store.check_cancelled()?;
        let (names, mut kept, mut symbols) =
            (names.chunks()[chunk].load()?, Vec::new(), Vec::new());
        for index in 0..names.len() {
            let length = if index % NAMES_PER_BLOCK == 0 {
                0
            } else {
                shared_prefix(&names[index - 1], &names[index])
            };
            kept.push(length as u32);
            parser.parse(&names[index][length..], &mut symbols);
        }
        Ok((kept, symbols))
    };
    map_in_order(
        0..names.chunks().len(),
        store.parallel_tasks(store.working_bytes() / 2, TASK_BYTES),
        parse,
        |(kept, symbols)| {
            symbols
                .iter()
                .for_each(|&phrase| counts[usize::from(phrase)] += 1);
            chunks.push(ParsedChunk {
                kept: store.put(kept)?,
                phrases: store.put(symbols)?,
            });
            Ok(())
        },
    )?;
    Ok((chunks, counts))
}

/// The phrases that are used or are part of one that is, the commonest first, and the number that each then has.
fn by_frequency(table: &[Definition], counts: &[u64]) -> (Vec<usize>, Vec<u16>) {
    let mut is_needed = Vec::from_iter(counts.iter().map(|&count| count > 0));
    is_needed[usize::from(END)] = true;
    for (index, definition) in table.iter().enumerate().rev() {
        if let (true, &Definition::Pair(left, right)) = (is_needed[index], definition) {
            (is_needed[usize::from(left)], is_needed[usize::from(right)]) = (true, true);
        }
    }
    let mut order = Vec::from_iter((0..table.len()).filter(|&index| is_needed[index]));
    order.sort_by_key(|&index| Reverse(counts[index]));
    let mut numbers = vec![0; table.len()];
    order
        .iter()
        .enumerate()
        .for_each(|(number, &index)| numbers[index] = number as u16);
    (order, numbers)
}

fn write_table(table: &[Definition], order: &[usize], numbers: &[u16]) -> Vec<u8> {
    let put = |_, sink: &mut Sink<'_>| {
        for &index in order {
            match table[index] {
                Definition::Single(value) => sink.put(0, 0, SINGLE, value.into()),
                Definition::Pair(left, right) => {
                    sink.put(0, 0, PAIR, numbers[usize::from(left)].into());
                    sink.put(0, 1, PAIR, numbers[usize::from(right)].into());
                }
            }
        }
    };
    let mut bits = BitWriter::default();
    bits.write(order.len() as u64 - 1, COUNT_BITS);
    let encoders = fit(&[TABLE], 1, &mut bits, put);
    put(0, &mut Sink::Write(&encoders, &mut bits));
    let bytes = bits.into_bytes();
    [&(bytes.len() as u32).to_le_bytes()[..], &bytes].concat()
}

/// `kept` is how much the name before and this one keep, unless this is the first of its block.
#[inline]
fn put_name(sink: &mut Sink<'_>, kept: Option<[u32; 2]>, phrases: impl Iterator<Item = u16>) {
    if let Some([last, length]) = kept {
        let context = (last as usize).min(KEPT_CONTEXTS - 1);
        match length.checked_sub(SHORT_KEPT) {
            None => sink.put_plain(KEPT, context, length),
            Some(rest) => sink.put(KEPT, context, SHORT_KEPT, rest.into()),
        }
    }
    let mut context = kept.is_some().into();
    for phrase in phrases {
        sink.put(PHRASE, std::mem::replace(&mut context, 2), 0, phrase.into());
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::codec::region::Region;
    use crate::format::names::{NamesSection, PHRASES};
    use crate::model::random::mix;

    fn coded(names: &[Vec<u8>], store: &Store) -> Option<Vec<u8>> {
        let mut spool = ListSpoolWriter::new(store, NAMES_PER_BLOCK);
        names.iter().for_each(|name| spool.push(name).unwrap());
        let section = write(&spool.finish().unwrap(), store).unwrap();
        section.map(|section| section.to_vec().unwrap())
    }

    fn titles() -> Vec<Vec<u8>> {
        let words = [
            "History",
            "of the",
            "Northern",
            "Voyages",
            "caf\u{e9}",
            "\0",
            "Letters",
        ];
        let title = |at: u64| {
            let word = |place: u64| words[mix(8 * at + place) as usize % words.len()];
            Vec::from_iter((0..at % 8).map(word)).join(" ").into_bytes()
        };
        let mut names = Vec::from_iter((0..3000).map(title).chain([vec![0xff; 5000]]));
        names.sort();
        names.dedup();
        names
    }

    #[test]
    fn every_name_is_found_by_its_rank_and_by_its_bytes() {
        let names = titles();
        let bytes = coded(&names, &Store::tiny()).unwrap();
        assert_eq!(Some(&bytes), coded(&names, &Store::unlimited()).as_ref());
        let region = Region::trusted(&bytes, 0);
        let section = NamesSection::parse(&region, PHRASES, names.len() as u64).unwrap();
        let mut found = Vec::new();
        for (rank, name) in (0..).zip(&names) {
            section.get(&region, rank, &mut found).unwrap();
            assert_eq!(&found, name);
            assert_eq!(section.find(&region, name).unwrap(), Some(rank));
        }
        assert_eq!(section.find(&region, b"History of").unwrap(), None);
    }

    #[test]
    fn a_few_short_ids_keep_the_plain_codec() {
        let ids = Vec::from_iter((0..50).map(|at| format!("m.{at:02x}").into_bytes()));
        assert_eq!(coded(&ids, &Store::tiny()), None);
    }

    #[test]
    fn a_phrase_cannot_hold_itself_or_go_on_after_the_end() {
        use Definition::{Pair, Single};
        assert!(Phrases::expand(&[Single(7), Single(END), Pair(0, 1)], 0).is_some());
        for last in [Pair(0, 2), Pair(1, 0), Pair(0, 3)] {
            assert!(Phrases::expand(&[Single(7), Single(END), last], 0).is_none());
        }
    }
}
