//! Literals under the ultra layout's model of text (`spec/values.md#modelled-literals`), in the place
//! of zstd. The node tables of an ultra file use it, since they are mostly text.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use crate::codec::blob::{ByteReader, WriteBytes};
use crate::model::limits;
use crate::ultra::names;

/// The codec of a values section in which any block may have modelled literals.
pub(super) const CODEC: u16 = 1;
/// No zstd frame starts with this byte.
const MARK: u8 = 0;
/// Each stored byte may stand for this many, and a blob has at least this many. Decoding is slow,
/// so that bounds the time that a small file can take.
const MAX_EXPANSION: u64 = 256;
const RECENT_BLOCKS: usize = 4;

pub(super) fn is_modelled(length: u64, stored: &[u8]) -> bool {
    length != stored.len() as u64 && stored.first() == Some(&MARK)
}

fn is_within_limits(length: u64, stored: &[u8]) -> bool {
    stored.len() as u64 >= MAX_EXPANSION
        && length <= (MAX_EXPANSION * stored.len() as u64).min(2 * limits::MAX_TEXT_BYTES as u64)
}

type SharedBlock = Arc<OnceLock<Option<Vec<u8>>>>;

/// The literals that were last decoded, by the offsets of their blocks. All threads share them.
#[derive(Default)]
pub(super) struct RecentBlocks(Mutex<VecDeque<(u64, SharedBlock)>>);

impl RecentBlocks {
    /// Appends the contents of the blob at `offset` to `literals`, and returns whether it is valid.
    pub fn decode(
        &self,
        offset: u64,
        (length, stored): (u64, &[u8]),
        literals: &mut Vec<u8>,
    ) -> bool {
        let mut recent = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let known = recent
            .iter()
            .position(|&(other, _)| other == offset)
            .and_then(|at| recent.remove(at));
        let block = known.map(|(_, block)| block).unwrap_or_default();
        recent.push_front((offset, block.clone()));
        recent.truncate(RECENT_BLOCKS);
        drop(recent);
        block
            .get_or_init(|| decode(length, stored))
            .as_ref()
            .map(|contents| literals.extend(contents))
            .is_some()
    }
}

/// The column of each text, where columns with these `counts` of texts take turns. So the cells of
/// a row mostly come together, and each helps to predict the next.
fn turns(counts: Vec<u64>) -> impl Iterator<Item = usize> {
    let mut waiting = VecDeque::from_iter(
        counts
            .into_iter()
            .enumerate()
            .filter(|&(_, count)| count > 0),
    );
    std::iter::from_fn(move || {
        let (column, count) = waiting.pop_front()?;
        waiting.extend((count > 1).then_some((column, count - 1)));
        Some(column)
    })
}

fn decode(length: u64, stored: &[u8]) -> Option<Vec<u8>> {
    let mut reader = ByteReader::new(
        stored
            .get(1..)
            .filter(|_| is_within_limits(length, stored))?,
        0,
    );
    let counts: Vec<u64> = (0..reader.varint().ok()?)
        .map(|_| reader.varint().ok())
        .collect::<Option<_>>()?;
    let total = counts
        .iter()
        .try_fold(0u64, |total, &count| total.checked_add(count))?;
    let (texts, mut columns) = (
        names::decode_block(reader, total, length)?,
        vec![Vec::new(); counts.len()],
    );
    texts
        .iter()
        .zip(turns(counts))
        .for_each(|(text, column)| columns[column].put_string(text));
    let mut contents = Vec::new();
    columns
        .iter()
        .for_each(|column| contents.put_string(column));
    (contents.len() as u64 == length).then_some(contents)
}

/// The stored bytes of a blob with these contents, if they are within the limits.
#[cfg(feature = "write")]
pub(super) fn encode(literals: &[u8]) -> Option<Vec<u8>> {
    fn strings(bytes: &[u8]) -> impl Iterator<Item = &[u8]> + Clone {
        let mut reader = ByteReader::new(bytes, 0);
        std::iter::from_fn(move || reader.string().ok())
    }
    let mut columns = Vec::from_iter(strings(literals).map(strings));
    let counts = Vec::from_iter(columns.iter().map(|texts| texts.clone().count() as u64));
    let mut stored = vec![MARK];
    stored.put_varint(counts.len() as u64);
    counts.iter().for_each(|&count| stored.put_varint(count));
    stored.extend(
        names::encode_block(
            &turns(counts)
                .filter_map(|column| columns[column].next())
                .collect(),
        )
        .ok()?,
    );
    is_within_limits(literals.len() as u64, &stored).then_some(stored)
}
