//! Tracks how well each of the 16 previous lists agrees with the current one (`lag` in
//! `spec/ultra-edges.md#a-list`). In a web graph, for example, a list is often nearly a copy of one
//! shortly before it.

use crate::ultra::mixing::quantize::{both, fine};

/// A set of previous lists. Bit `i` stands for the list `i + 1` before the current one.
pub(super) type RecentLists = u16;

/// A previous list has a *mismatch* for each decided node that only one of it and the current list
/// has. Its *lag* is how many more mismatches it has than the best list, up to 4.
pub(super) struct Agreement {
    /// Four [`RecentLists`], of which the `k`-th from the lowest has those with a lag of `k` at
    /// most. In this form, a few instructions update all 16 lags.
    within: u64,
    /// The mismatches of the best list.
    pub mismatches: u32,
}

impl Default for Agreement {
    fn default() -> Self {
        Self {
            within: u64::MAX,
            mismatches: 0,
        }
    }
}

impl Agreement {
    /// Multiplying by this repeats a set of lists for each lag.
    const EACH_LAG: u64 = 0x0001_0001_0001_0001;

    /// Adds a mismatch to each of `lists`.
    ///
    /// With only two lists, whose lags are 0 and 1, the four sets are `01, 11, 11, 11`. A mismatch
    /// in the first list makes them `00, 11, 11, 11`. No list then has the lag 0, so all lags fall
    /// by 1.
    #[inline(always)]
    pub fn add_mismatch(&mut self, lists: RecentLists) {
        // A list with a mismatch stays within lag `k` only if it was within `k - 1`.
        self.within = self.within & !(u64::from(lists) * Self::EACH_LAG) | self.within << 16;
        if self.within as u16 == 0 {
            self.within = self.within >> 16 | 0xFFFF << 48;
            self.mismatches += 1;
        }
    }

    /// The feature for a node that exactly `lists` have. It compares the least lag among them with
    /// the least among the others, which tells whether the best lists vote for the node.
    #[inline(always)]
    pub fn feature(&self, lists: RecentLists) -> u32 {
        let lists = u64::from(lists) * Self::EACH_LAG;
        let least_lag = |lists: u64| (self.within & lists).trailing_zeros() / 16;
        both(
            5 * least_lag(lists) + least_lag(!lists),
            fine(self.mismatches).min(15) + 16 * u32::from(lists == 0),
        )
    }
}
