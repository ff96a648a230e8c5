//! The order sections: for each id, the rank of its name among the sorted names.
//! See "Order" in `spec/sections.md`.
//!
//! Only that direction is stored. The way back follows the permutation's cycle, with a shortcut
//! from every sixteenth id or so to the one before it on its cycle.
//!
//! An archive stores the permutation's Lehmer code, which is smaller.

use crate::codec::bits::bit_length;
use crate::codec::lehmer::LehmerCoder;
use crate::codec::region::{Decoded, Region};
use crate::codec::sequence::{Sequence, Step};

const IDENTITY: u16 = 0;
const INDEXED: u16 = 1;
const PACKED: u16 = 2;

/// Each window of this many ids has one landmark.
const WINDOW: u64 = 16;

/// The id in a window that has a shortcut. Its position is a hash of the window, so that the cycles
/// of a regular permutation cannot miss all landmarks.
fn landmark(window: u64) -> u64 {
    window * WINDOW + u64::from((window as u32).wrapping_mul(0x9e37_79b1) >> 28)
}

fn is_landmark(id: u64) -> bool {
    landmark(id / WINDOW) == id
}

fn shortcut_width(count: u64) -> u32 {
    bit_length(count / WINDOW)
}

const NO_PERMUTATION: &str = "the order is no permutation";

pub(crate) struct Order {
    count: u64,
    encoding: OrderEncoding,
}

enum OrderEncoding {
    Identity,
    Indexed(Sequence),
    /// An archive's ranks, which are unpacked whole.
    Packed(Vec<u32>),
}

impl Order {
    pub fn parse(region: &Region<'_>, codec: u16, count: u64) -> Decoded<Self> {
        let shortcut_bits = count.div_ceil(WINDOW) * u64::from(shortcut_width(count));
        let encoding = match codec {
            IDENTITY => region
                .require(region.len() == 0, 0, "an identity has no bytes")
                .map(|()| OrderEncoding::Identity)?,
            INDEXED => OrderEncoding::Indexed(Sequence::parse(
                region,
                shortcut_bits.div_ceil(8),
                count,
                Step::One,
            )?),
            _ => {
                debug_assert_eq!(codec, PACKED);
                let (mut coder, mut ranks) = (
                    LehmerCoder::new(count as usize),
                    Vec::with_capacity(count as usize),
                );
                Sequence::parse(region, 0, count, Step::Zero)?
                    .for_each(region, |index| ranks.extend(coder.decode(index)))?;
                region.require(ranks.len() as u64 == count, 0, NO_PERMUTATION)?;
                OrderEncoding::Packed(ranks)
            }
        };
        Ok(Self { count, encoding })
    }

    /// The rank of `id`, which must exist.
    pub fn rank(&self, region: &Region<'_>, id: u64) -> Decoded<u64> {
        let rank = match &self.encoding {
            OrderEncoding::Identity => id,
            OrderEncoding::Indexed(ranks) => ranks.get(region, id)?,
            OrderEncoding::Packed(ranks) => ranks[id as usize].into(),
        };
        region.require(rank < self.count, 0, NO_PERMUTATION)?;
        Ok(rank)
    }

    /// The id of `rank`, which must exist.
    pub fn id(&self, region: &Region<'_>, rank: u64) -> Decoded<u64> {
        if let OrderEncoding::Packed(ranks) = &self.encoding {
            return Ok(ranks
                .iter()
                .take_while(|&&other| u64::from(other) != rank)
                .count() as u64);
        }
        let (mut id, mut may_take_shortcut) =
            (rank, matches!(self.encoding, OrderEncoding::Indexed(_)));
        for _ in 0..2 * self.count {
            if may_take_shortcut && is_landmark(id) {
                id = landmark(region.packed(0, shortcut_width(self.count), id / WINDOW)?);
                region.require(id < self.count, 0, "a shortcut is out of range")?;
                may_take_shortcut = false;
            }
            match self.rank(region, id)? {
                next if next == rank => return Ok(id),
                next => id = next,
            }
        }
        Err(region.invalid(0, NO_PERMUTATION))
    }

    /// The rank of every id. They are checked to be a permutation.
    pub fn all_ranks(&self, region: &Region<'_>) -> Decoded<Vec<u32>> {
        let sequence = match &self.encoding {
            OrderEncoding::Identity => return Ok((0..self.count as u32).collect()),
            OrderEncoding::Indexed(sequence) => sequence,
            OrderEncoding::Packed(ranks) => return Ok(ranks.clone()),
        };
        let (mut ranks, mut is_taken) = (
            Vec::with_capacity(self.count as usize),
            vec![false; self.count as usize],
        );
        sequence.for_each(region, |rank| {
            if rank < self.count && !std::mem::replace(&mut is_taken[rank as usize], true) {
                ranks.push(rank as u32);
            }
        })?;
        region.require(ranks.len() == is_taken.len(), 0, NO_PERMUTATION)?;
        Ok(ranks)
    }

    pub fn verify(&self, region: &Region<'_>) -> Decoded<()> {
        if let OrderEncoding::Indexed(_) = self.encoding {
            for (window, expected) in (0..).zip(shortcuts(&self.all_ranks(region)?)) {
                let stored = region.packed(0, shortcut_width(self.count), window)?;
                region.require(
                    stored == expected,
                    0,
                    "a shortcut leads to the wrong landmark",
                )?;
            }
        }
        Ok(())
    }
}

/// For each window, that of the landmark which comes before its own on their cycle.
fn shortcuts(ranks: &[u32]) -> Vec<u64> {
    /// Each step along a cycle is a cache miss, so this many walks advance side by side.
    const WALKS: usize = 256;
    let mut before = vec![0; ranks.len().div_ceil(WINDOW as usize)];
    let starts = (0..before.len() as u64).map(|window| (window, landmark(window)));
    let mut starts = starts.filter(|&(_, id)| id < ranks.len() as u64);
    let mut walks: Vec<(u64, u64)> = Vec::new();
    loop {
        walks.extend(starts.by_ref().take(WALKS - walks.len()));
        if walks.is_empty() {
            return before;
        }
        for (_, id) in &mut walks {
            *id = ranks[*id as usize].into();
        }
        for (window, id) in walks.extract_if(.., |(_, id)| is_landmark(*id)) {
            before[(id / WINDOW) as usize] = window;
        }
    }
}

/// Codes the section. Ranks mostly ascend from one supernode to the next. `is_detour` marks the ids
/// that interrupt this, which are the members after a supernode's first.
#[cfg(feature = "write")]
pub(crate) fn write(
    ranks: &[u32],
    is_detour: impl Fn(usize) -> bool + Sync,
    style: super::Style,
    store: &crate::spill::Store,
) -> crate::Result<super::Coded> {
    use super::{Coded, Layout};
    use crate::codec::{bits::BitWriter, sequence};

    if ranks.iter().zip(0..).all(|(&rank, id)| rank == id) {
        return Ok(Coded::new(IDENTITY, Vec::new()));
    }
    let (count, shift) = (ranks.len(), style.block_shift());
    if style.layout != Layout::Default {
        let mut coder = LehmerCoder::new(count);
        let indices: Vec<u32> = ranks.iter().map(|&rank| coder.encode(rank)).collect();
        let index = |id: usize| indices[id].into();
        let bytes = sequence::write(count, shift, Step::Zero, index, is_detour, store)?;
        return Ok(Coded::new(PACKED, bytes));
    }
    let rank = |id: usize| ranks[id].into();
    let sequence = sequence::write(count, shift, Step::One, rank, is_detour, store)?;
    let mut bits = BitWriter::default();
    for window in shortcuts(ranks) {
        bits.write(window, shortcut_width(count as u64));
    }
    Ok(Coded::after(bits.into_bytes(), INDEXED, sequence))
}
