//! How well each of the 16 previous lists agrees with the decisions in the current one.

use crate::ultra::math::{both, fine};

/// Each list has a *lag* from 0 to 4: how many more mismatches it has than the best of them.
pub(super) struct Resemblance {
    /// Bit `16 k + i` is set if the list `i + 1` before the current one lags by `k` at most.
    within: u64,
    /// The mismatches of the best.
    pub mismatches: u32,
}

impl Default for Resemblance {
    fn default() -> Self {
        Self {
            within: u64::MAX,
            mismatches: 0,
        }
    }
}

impl Resemblance {
    /// Multiplying by this repeats a set of lists for each lag.
    const EACH_LAG: u64 = 0x0001_0001_0001_0001;

    /// Counts a mismatch for each of `lists`.
    #[inline(always)]
    pub fn record(&mut self, lists: u16) {
        self.within = self.within & !(u64::from(lists) * Self::EACH_LAG) | self.within << 16;
        if self.within as u16 == 0 {
            self.within = self.within >> 16 | 0xFFFF << 48;
            self.mismatches += 1;
        }
    }

    /// Combines the least lag of the lists that hold a node with that of the lists that do not.
    #[inline(always)]
    pub fn feature(&self, holders: u16) -> u32 {
        let holders = u64::from(holders) * Self::EACH_LAG;
        let least_lag = |lists: u64| (self.within & lists).trailing_zeros() / 16;
        both(
            5 * least_lag(holders) + least_lag(!holders),
            fine(self.mismatches).min(15) + 16 * u32::from(holders == 0),
        )
    }
}
