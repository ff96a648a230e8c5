//! The mapping's two stored forms: its bits with their counts, or its bits alone under zstd.

use super::{MALFORMED, Mapping, NODE_STEP, SlotKind, WORD_STEP, Word};
use crate::codec::blob::ByteReader;
use crate::codec::region::{Decoded, Region};
use crate::format::container::Header;

pub(super) const INDEXED: u16 = 0;
const PACKED: u16 = 1;

pub(super) fn unpack(region: &Region<'_>, header: &Header) -> Decoded<Vec<u8>> {
    let mut reader = ByteReader::new(region.all()?, region.file_offset());
    let length = 8 * header.slots.div_ceil(64);
    let bytes = reader.blob(length)?;
    reader
        .finish()
        .and(reader.require(bytes.len() as u64 == length, MALFORMED))?;
    let words: Vec<u64> = bytes
        .as_chunks()
        .0
        .iter()
        .map(|&word| u64::from_le_bytes(word))
        .collect();
    Ok(index(&words, header.nodes))
}

/// The indexed form of a mapping in which every node is lone.
pub(super) fn without_groups(header: &Header) -> Vec<u8> {
    index(
        &vec![u64::MAX; header.slots.div_ceil(64) as usize],
        header.nodes,
    )
}

/// The indexed form of the bits in `words`.
fn index(words: &[u64], node_count: u64) -> Vec<u8> {
    let (mut indexed, mut node_words, mut supernode_counts) = (Vec::new(), Vec::new(), Vec::new());
    let (mut groups, mut supernodes) = (0u32, 0u32);
    for (at, &starts) in words.iter().enumerate() {
        let carry = words.get(at + 1).map_or(1, |next| next & 1);
        indexed.extend(starts.to_le_bytes());
        indexed.extend((groups << 1 | carry as u32).to_le_bytes());
        if (at as u64).is_multiple_of(WORD_STEP) {
            supernode_counts.push(supernodes);
        }
        groups += Word {
            starts,
            next_starts: starts >> 1 | carry << 63,
            groups_before: groups,
        }
        .groups()
        .count_ones();
        supernodes += starts.count_ones();
        let nodes_so_far = node_count.min(64 * (at as u64 + 1) - u64::from(groups));
        node_words.resize(nodes_so_far.div_ceil(NODE_STEP) as usize, at as u32);
    }
    indexed.extend(
        node_words
            .into_iter()
            .chain(supernode_counts)
            .flat_map(u32::to_le_bytes),
    );
    indexed
}

impl Mapping<'_> {
    pub fn verify(&self, header: &Header) -> Decoded<()> {
        let words = (0..self.words)
            .map(|at| self.word(at))
            .collect::<Decoded<Vec<Word>>>()?;
        let starts: Vec<u64> = words.iter().map(|word| word.starts).collect();
        let total = |bits: fn(&Word) -> u64| {
            words
                .iter()
                .map(|word| u64::from(bits(word).count_ones()))
                .sum::<u64>()
        };
        let padding = 64 * self.words - header.slots;
        let is_valid = index(&starts, header.nodes) == self.region.all()?
            && starts.first().is_none_or(|first| first & 1 == 1)
            && starts
                .last()
                .is_none_or(|last| u64::from(last.leading_ones()) >= padding)
            && total(|word| word.starts) == header.supernodes + padding
            && total(|word| word.groups()) == header.slots - header.nodes;
        self.region.require(is_valid, 0, MALFORMED)?;
        for slot in 0..header.slots as u32 {
            let is_group = self.kind(slot)? == SlotKind::Group;
            self.region.require(
                !is_group || self.nodes_at(slot)?.len() > 1,
                0,
                "a group has one member",
            )?;
        }
        Ok(())
    }
}

/// Codes the section. `sizes` are those of the supernodes, in order.
#[cfg(feature = "write")]
pub(crate) fn write(
    sizes: impl Iterator<Item = usize>,
    header: &Header,
    style: crate::format::Style,
) -> crate::format::Coded {
    use crate::codec::blob::WriteBytes;
    use crate::format::{Coded, Layout};

    let mut words = vec![u64::MAX; header.slots.div_ceil(64) as usize];
    let mut slot = 0;
    for size in sizes {
        let members = if size > 1 { size } else { 0 };
        (slot + 1..=slot + members).for_each(|member| words[member / 64] &= !(1 << (member % 64)));
        slot += 1 + members;
    }
    if style.layout == Layout::Default {
        return Coded::new(INDEXED, index(&words, header.nodes));
    }
    let mut bytes = Vec::new();
    bytes.put_blob(
        &words
            .into_iter()
            .flat_map(u64::to_le_bytes)
            .collect::<Vec<u8>>(),
        style.zstd_level,
    );
    Coded::new(PACKED, bytes)
}
