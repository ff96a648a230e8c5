//! Chooses a codec for sorted names, and codes them.

use super::batches::MIN_BATCH_BYTES;
use super::{
    BATCHES, INTEGERS, PACKED, PHRASES, PREDICTED_INTEGERS, PREDICTED_TEXT, RANGE, TEXT, packed,
    phrases, predicted, text,
};
use crate::Result;
use crate::codec::blob::WriteBytes;
use crate::codec::sequence::{self, Step};
use crate::format::{Coded, Layout, Style};
use crate::model::Padding;
use crate::spill::{ListSpool, ListSpoolWriter, Spool, Store};
use crate::system::parallel::{map_in_order, thread_count};

/// Each chunk of names but the last must have a multiple of this many names.
pub(crate) const NAMES_PER_BLOCK: usize = 1 << text::SHIFT;
/// A batch ends with the name that brings it to this size, which is that of zstd's largest usual window.
const BATCH_BYTES: usize = 8 << 20;
/// About the most memory that coding a batch takes for each of its bytes.
const MEMORY_PER_BYTE: usize = 14;

/// `padding` is that of the names, if all are integers.
pub(crate) fn write(
    names: &ListSpool<u8>,
    padding: Option<Padding>,
    style: Style,
    store: &Store,
) -> Result<Coded> {
    if let Some(padding) = padding {
        return write_integers(names, padding, style, store);
    }
    if style.layout == Layout::Default {
        return Ok(match phrases::write::write(names, store)? {
            Some(section) => Coded::new(PHRASES, section),
            None => Coded::new(TEXT, text::write(names, store)?),
        });
    }
    let bytes = names.item_count() as usize + names.len();
    let task_bytes = working_bytes(names, padding, style.layout);
    store.require(task_bytes, "the names of this graph in this layout")?;
    if bytes <= BATCH_BYTES {
        return write_smallest(names, 0, style, store);
    }
    let width = store.parallel_tasks(store.working_bytes() / 4, task_bytes);
    write_batches(cut(names, BATCH_BYTES, store)?, width, style, store)
}

/// About the most memory that [`write`] takes.
pub(crate) fn working_bytes(
    names: &ListSpool<u8>,
    padding: Option<Padding>,
    layout: Layout,
) -> usize {
    match (padding, layout) {
        (Some(_), _) => 0,
        (_, Layout::Default) => phrases::write::working_bytes(names),
        _ => MEMORY_PER_BYTE * BATCH_BYTES.min(names.item_count() as usize + names.len()),
    }
}

/// About the most memory that [`write`] takes if the budget leaves every thread a task.
pub(crate) fn parallel_bytes(names: &ListSpool<u8>, layout: Layout) -> usize {
    let (shared, task) = match layout {
        Layout::Default => (
            phrases::write::working_bytes(names),
            phrases::write::TASK_BYTES,
        ),
        _ => (0, working_bytes(names, None, layout)),
    };
    shared + task * thread_count()
}

fn cut(names: &ListSpool<u8>, batch_bytes: usize, store: &Store) -> Result<Vec<ListSpool<u8>>> {
    let new_batch = || ListSpoolWriter::new(store, NAMES_PER_BLOCK);
    let (mut batches, mut batch, mut bytes) = (Vec::new(), new_batch(), 0);
    names.for_each(|name| {
        if bytes >= batch_bytes {
            batches.push(std::mem::replace(&mut batch, new_batch()).finish()?);
            bytes = 0;
        }
        bytes += name.len() + 1;
        batch.push(name)
    })?;
    batches.push(batch.finish()?);
    Ok(batches)
}

fn write_batches(
    batches: Vec<ListSpool<u8>>,
    width: usize,
    style: Style,
    store: &Store,
) -> Result<Coded> {
    let code = |names: ListSpool<u8>| {
        let coded = write_smallest(&names, MIN_BATCH_BYTES, style, store)?;
        let mut bytes = vec![coded.codec as u8];
        bytes.put_varint(names.len() as u64);
        bytes.put_string(&coded.bytes.to_vec()?);
        store.put(bytes)
    };
    let mut section = Spool::default();
    map_in_order(batches, width, code, |block| {
        section.push(block);
        Ok(())
    })?;
    Ok(Coded::new(BATCHES, section))
}

/// Codes text in the smallest of the layout's codecs, of those that take `least_bytes` or more.
/// The plain codec gives a full batch that many, since it repeats a whole name in each block.
fn write_smallest(
    names: &ListSpool<u8>,
    least_bytes: usize,
    style: Style,
    store: &Store,
) -> Result<Coded> {
    let allowed = |bytes: Option<Vec<u8>>| bytes.filter(|bytes| bytes.len() >= least_bytes);
    let text = Coded::new(TEXT, text::write(names, store)?);
    let best = smaller(
        text,
        PACKED,
        allowed(packed::write(names, style.zstd_level)?),
    );
    if style.layout != Layout::Ultra {
        return Ok(best);
    }
    let predicted = predicted::write_text(names, store)?;
    Ok(smaller(best, PREDICTED_TEXT, allowed(predicted)))
}

/// Takes `bytes` in `codec` if there are any, and fewer than `best` has.
fn smaller(best: Coded, codec: u16, bytes: Option<Vec<u8>>) -> Coded {
    let fewer = bytes.filter(|bytes| (bytes.len() as u64) < best.bytes.len());
    fewer.map_or(best, |bytes| Coded::new(codec, bytes))
}

fn write_integers(
    names: &ListSpool<u8>,
    padding: Padding,
    style: Style,
    store: &Store,
) -> Result<Coded> {
    let mut values = Vec::with_capacity(names.len());
    names.for_each(|name| {
        values.extend(padding.parse(name));
        Ok(())
    })?;
    let [first, last] = [values.first(), values.last()].map(|value| value.copied().unwrap_or(0));
    let (codec, bytes) = if last - first == values.len().saturating_sub(1) as u64 {
        (RANGE, first.to_le_bytes().to_vec().into())
    } else {
        let (shift, value) = (style.block_shift() + 1, |rank: usize| values[rank]);
        let bytes = sequence::write(values.len(), shift, Step::One, value, |_| false, store)?;
        (INTEGERS, bytes)
    };
    let mut best = Coded::new(codec, bytes);
    if style.layout == Layout::Ultra && codec == INTEGERS {
        best = smaller(best, PREDICTED_INTEGERS, predicted::write_integers(&values));
    }
    Ok(Coded::after(vec![padding.0], best.codec, best.bytes))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::codec::region::Region;
    use crate::format::names::NamesSection;

    fn batches_of(names: &[String], batch_bytes: usize) -> Vec<u8> {
        let store = Store::tiny();
        let mut spool = ListSpoolWriter::new(&store, NAMES_PER_BLOCK);
        (names.iter()).for_each(|name| spool.push(name.as_bytes()).unwrap());
        let batches = cut(&spool.finish().unwrap(), batch_bytes, &store).unwrap();
        assert!(batches.len() > 2);
        let style = Style {
            layout: Layout::Archive,
            zstd_level: 3,
        };
        let coded = write_batches(batches, 2, style, &store).unwrap();
        coded.bytes.to_vec().unwrap()
    }

    fn names() -> Vec<String> {
        let name = |at: u64| format!("{at:05}-{:x}", crate::model::random::mix(at));
        (0..5000).map(name).collect()
    }

    #[test]
    fn every_name_is_found_in_its_batch() {
        let names = names();
        let bytes = batches_of(&names, 40_000);
        let region = Region::trusted(&bytes, 0);
        let parsed = NamesSection::parse(&region, BATCHES, 5000).unwrap();
        let all = parsed.all(&region).unwrap();
        assert!(all.iter().eq(names.iter().map(String::as_bytes)));
        let mut found = Vec::new();
        for (rank, name) in (0..).zip(&names) {
            parsed.get(&region, rank, &mut found).unwrap();
            assert_eq!(found, name.as_bytes());
            assert_eq!(parsed.find(&region, &found).unwrap(), Some(rank));
        }
        for missing in ["", "02500", "z"] {
            assert_eq!(parsed.find(&region, missing.as_bytes()).unwrap(), None);
        }
        for wrong_count in [4999, 5001] {
            assert!(NamesSection::parse(&region, BATCHES, wrong_count).is_err());
        }
    }

    #[test]
    fn many_small_batches_are_refused() {
        let bytes = batches_of(&names(), 4000);
        assert!(NamesSection::parse(&Region::trusted(&bytes, 0), BATCHES, 5000).is_err());
    }
}
