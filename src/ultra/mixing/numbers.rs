//! Breaks numbers into binary decisions, and codes ascending sequences of them
//! (`spec/ultra-predictions.md#numbers`).

use super::Violation;
use super::coder::BitCoder;
use super::network::{Features, Network};
use super::quantize::{both, fine};

/// Describes one decision about a number, so that the caller can make its features.
#[derive(Clone, Copy)]
pub(crate) struct NumberBit {
    /// Which bit of the code this is. The bits of the length have the kinds 0 to 62, and the others
    /// have kinds from 64 to 319.
    pub kind: u32,
    /// The decision is whether the number plus 1 is at least this.
    pub threshold: u64,
}

/// Codes a number below `u64::MAX` by calling `decide` for each bit of the Elias gamma code of the
/// number plus 1: its length in unary, and then its bits after the leading 1.
///
/// For the number 5, that is 6, or 110 in binary:
///
/// | kind | 0 | 1 | 2 | 73 | 75 |
/// |---|---|---|---|---|---|
/// | threshold | 2 | 4 | 8 | 6 | 7 |
/// | decision | yes | yes | no | yes | no |
#[inline(always)]
pub(crate) fn code_number(actual: u64, mut decide: impl FnMut(bool, NumberBit) -> bool) -> u64 {
    let actual = actual + 1;
    let mut length = 0;
    while length < 63 {
        let (kind, threshold) = (length, 2 << length);
        if !decide(actual >> (length + 1) != 0, NumberBit { kind, threshold }) {
            break;
        }
        length += 1;
    }
    let mut known = 1;
    for position in (0..length).rev() {
        // Only the first two bits are skewed enough to be worth learning apart from the others.
        let kind = if known < 4 {
            64 + 4 * length + known as u32
        } else {
            64
        };
        let threshold = (2 * known + 1) << position;
        let bit = decide(actual >> position & 1 == 1, NumberBit { kind, threshold });
        known = 2 * known + u64::from(bit);
    }
    known - 1
}

/// Codes a strictly ascending sequence of numbers below `u64::MAX` by the gaps between them.
pub(crate) struct AscendingModel {
    network: Network,
    /// The least that the next number can be.
    next: u64,
    /// The last gap and the one before it, capped at `u32::MAX`.
    gaps: [u32; 2],
    /// How many of the latest gaps in a row were 0.
    run: u32,
}

impl AscendingModel {
    pub fn new() -> Self {
        Self {
            network: Network::new(),
            next: 0,
            gaps: [0; 2],
            run: 0,
        }
    }

    /// Codes the next number, and returns it.
    #[inline(always)]
    pub fn code(&mut self, coder: &mut impl BitCoder, actual: u64) -> Result<u64, Violation> {
        let [last, second_last] = self.gaps.map(fine);
        let gap = code_number(
            actual.saturating_sub(self.next),
            #[inline(always)]
            |bit, NumberBit { kind, threshold }| {
                let features = Features {
                    categorical: [kind, both(kind.min(31), fine(self.run).min(31))],
                    hashed: [
                        (kind, last),
                        (kind, both(last / 2, second_last / 2)),
                        (kind, threshold.min(1024) as u32),
                    ],
                    continuous: [],
                    prior: 0,
                };
                self.network.code(coder, bit, features)
            },
        );
        self.next = self
            .next
            .checked_add(gap + 1)
            .ok_or("a number is too large")?;
        self.gaps = [u32::try_from(gap).unwrap_or(u32::MAX), self.gaps[0]];
        self.run = if gap == 0 { self.run + 1 } else { 0 };
        Ok(self.next - 1)
    }
}
