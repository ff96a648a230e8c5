//! Codes numbers, and ascending sequences of them, as decisions.

use super::Violation;
use super::coder::BitCoder;
use super::math::{both, fine};
use super::network::{Inputs, Network};

/// One decision about a number.
#[derive(Clone, Copy)]
pub(super) struct Step {
    /// Which decision it is, below 512.
    pub kind: u32,
    /// The decision is whether the number plus 1 is at least this.
    pub threshold: u64,
}

/// Codes `value + 1` as its length in unary and then its bits (Elias gamma). So 5 is 110 in binary,
/// and takes the decisions longer, longer, not longer, 1 and 0. `value` is below `u64::MAX`.
#[inline(always)]
pub(super) fn code_number(value: u64, mut decide: impl FnMut(bool, Step) -> bool) -> u64 {
    let wanted = value + 1;
    let mut length = 0;
    while length < 63
        && decide(
            wanted >> (length + 1) != 0,
            Step {
                kind: length,
                threshold: 2 << length,
            },
        )
    {
        length += 1;
    }
    let mut known = 1;
    for position in (0..length).rev() {
        // Only the two leading bits are skewed enough to repay kinds of their own.
        let kind = if known < 4 {
            64 + 4 * length + known as u32
        } else {
            64
        };
        let threshold = (2 * known + 1) << position;
        known = 2 * known
            + u64::from(decide(
                wanted >> position & 1 == 1,
                Step { kind, threshold },
            ));
    }
    known - 1
}

/// Codes distinct numbers in ascending order by their gaps. They are below `u64::MAX`.
pub(super) struct AscendingModel {
    network: Network,
    /// The least that the next number can be.
    next: u64,
    /// The last two gaps, saturated, and how many gaps of 0 there have been since another.
    gaps: [u32; 2],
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

    /// Returns the next number: an encoder writes `value`, and a decoder ignores it.
    #[inline(always)]
    pub fn code(&mut self, coder: &mut impl BitCoder, value: u64) -> Result<u64, Violation> {
        let [last, second_last] = self.gaps.map(fine);
        let gap = code_number(
            value.saturating_sub(self.next),
            #[inline(always)]
            |bit, Step { kind, threshold }| {
                let inputs = Inputs {
                    features: [kind, both(kind.min(31), fine(self.run).min(31))],
                    keys: [
                        (kind, last),
                        (kind, both(last / 2, second_last / 2)),
                        (kind, threshold.min(1024) as u32),
                    ],
                    measures: [],
                    prior: 0,
                };
                self.network.code(coder, bit, inputs)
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
