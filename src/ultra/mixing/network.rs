//! The mixer: a small neural network in 16-bit integers, which predicts a decision and then learns
//! from it by online gradient descent (`spec/ultra-predictions.md#networks`).
//!
//! The first layer is an embedding table. Each categorical or hashed feature selects a row of
//! weights, and each continuous feature scales a row of its own. The sum of those rows is the
//! hidden layer. The output weights are fixed at 1 and -1, so only the table is trained.

use std::array::from_fn;

use super::coder::BitCoder;
use super::math::hash;

/// A row fills one 256-bit vector. Lane 0 counts how often the row was trained, and each other lane
/// is the weight of one hidden unit.
const LANES: usize = 16;

/// Hashed features use the second half of the rows, and all others the first.
const ROWS: usize = 1 << 15;
const HALF: u32 = ROWS as u32 / 2;

/// The distance between the first rows of two features. It is odd, so that the rows for their small
/// values, which are the commonest, fall into different cache sets.
const STRIDE: u32 = 1035;

/// An error below this, a quarter, does not get a training step of its own.
const SMALL_ERROR: i32 = 1 << 14;

/// The logistic function: the probability, in units of 2^-16, for each log-odds from -16 to 16 bits
/// in steps of 1/32.
static PROBABILITIES: [u16; 1024] = {
    let mut table = [0; 1024];
    // The odds against start at 2^(-1/64), and each step multiplies them by 2^(-1/32). Both
    // constants are in units of 2^-32.
    let mut against: u64 = 4_248_701_965;
    let mut step = 0;
    while step < 512 {
        let probability = (1 << 48) / ((1 << 32) + against);
        table[512 + step] = probability as u16;
        table[511 - step] = (65_536 - probability) as u16;
        against = (against * 4_202_935_003) >> 32;
        step += 1;
    }
    table
};

/// The learning rate of a row that has been trained `8 * index` times. It falls with the square
/// root of that count, from 344 to 36, so that a new row learns fast and an old one still adapts.
static LEARNING_RATES: [u16; 4096] = {
    let mut table = [0; 4096];
    let mut index = 0;
    while index < table.len() {
        table[index] = (32 + 5000 / (256 * (index + 1)).isqrt()) as u16;
        index += 1;
    }
    table
};

/// A number for each lane. The loops over lanes are written so that the compiler vectorizes them.
#[derive(Clone, Copy)]
#[repr(align(32))]
struct Lanes([i16; LANES]);

/// The context of a decision.
pub(crate) struct Features<const C: usize, const H: usize, const N: usize> {
    /// Small numbers, usually from a [quantizer](super::quantize). Each value selects a row.
    pub categorical: [u32; C],
    /// Pairs of numbers of any size, whose hash selects a row.
    pub hashed: [(u32, u32); H],
    /// Real numbers in units of 1/256.
    pub continuous: [i32; N],
    /// A first estimate of the log-odds, in units of 1/256 bit. The network's output is added to
    /// it.
    pub prior: i32,
}

/// The ways in which the lanes differ. They never change, but if they were constants the compiler
/// would specialize the code for each lane, and not vectorize it.
struct LaneRoles {
    /// The output weight of each hidden unit, and 0 in the counter's lane.
    signs: Lanes,
    /// A unit's activation is the greater of its sum and its floor. Units 1 and 2 are linear, since
    /// their floor is `i16::MIN`, and the others are rectified (ReLU), since theirs is 0.
    floors: Lanes,
    /// 1 in the counter's lane, and 0 in the others.
    counter: Lanes,
}

pub(crate) struct Network {
    rows: Box<[Lanes; ROWS]>,
    roles: LaneRoles,
    /// The sum of the small errors that have not been trained on.
    untrained: i32,
    /// A pseudo-random number for stochastic rounding, without which small steps would be lost.
    dither: u16,
    /// The last decision, as 0 or 1, minus its predicted probability, in units of 2^-16.
    pub error: i32,
}

impl Network {
    pub fn new() -> Self {
        let roles = LaneRoles {
            signs: Lanes([0, 1, -1, 1, -1, 1, -1, 1, -1, 1, -1, 1, -1, 1, -1, 1]),
            floors: Lanes(from_fn(
                |lane| if matches!(lane, 1 | 2) { i16::MIN } else { 0 },
            )),
            counter: Lanes(from_fn(|lane| (lane == 0).into())),
        };
        // The weights start at random from -256 to 255, so that the units learn different things.
        // Repeating a short pattern is quicker than drawing all rows.
        let mut state = 0_u32;
        let mut random = || {
            state = state.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
            (state as i32 >> 23) as i16
        };
        let pattern: [Lanes; 251] = from_fn(|_| Lanes(roles.signs.0.map(|sign| sign * random())));
        let mut rows = pattern.repeat(ROWS.div_ceil(pattern.len()));
        rows.truncate(ROWS);
        Self {
            rows: rows
                .try_into()
                .unwrap_or_else(|_| unreachable!("there are ROWS rows")),
            roles,
            untrained: 0,
            dither: 0,
            error: 0,
        }
    }

    /// Codes one decision, learns from it, and returns it.
    #[inline(always)]
    pub fn code<const C: usize, const H: usize, const N: usize>(
        &mut self,
        coder: &mut impl BitCoder,
        actual: bool,
        mut features: Features<C, H, N>,
    ) -> bool {
        let hidden = self.hidden_layer(&mut features);
        // Both terms are scaled to the table's steps of 1/32 bit.
        let log_odds = (self.output(&hidden) >> 8) + (features.prior >> 3);
        let probability = PROBABILITIES[(log_odds.clamp(-512, 511) + 512) as usize];
        let bit = coder.code(actual, probability);
        self.error = (i32::from(bit) << 16) - i32::from(probability);
        if let Some(step) = self.training_step() {
            self.train(&features, &hidden, step);
        }
        bit
    }

    /// Sums the features' rows. It also clamps the continuous features in place, so that no product
    /// overflows here or in training.
    #[inline(always)]
    fn hidden_layer<const C: usize, const H: usize, const N: usize>(
        &self,
        features: &mut Features<C, H, N>,
    ) -> Lanes {
        let mut sum = Lanes([0; LANES]);
        for index in 0..C {
            sum.add(&self.rows[direct_row(index, features.categorical[index])]);
        }
        for index in 0..H {
            sum.add(&self.rows[hashed_row(index, features.hashed[index])]);
        }
        for (index, value) in features.continuous.iter_mut().enumerate() {
            *value = (*value).clamp(-4095, 4095);
            sum.add(&self.rows[direct_row(C + index, 0)].scaled(8 * *value as i16));
        }
        sum
    }

    #[inline(always)]
    fn output(&self, hidden: &Lanes) -> i32 {
        let LaneRoles { signs, floors, .. } = &self.roles;
        let mut sum = 0;
        for lane in 0..LANES {
            sum += i32::from(hidden.0[lane].max(floors.0[lane])) * i32::from(signs.0[lane]);
        }
        sum
    }

    /// The error to train on after the last decision, if any.
    ///
    /// Most decisions are predicted well, and training on each would take most of the time. So
    /// small errors are added up, and the decision that brings their sum to [`SMALL_ERROR`] is
    /// trained on as if it had that error. A decision is thus picked in proportion to its error.
    #[inline(always)]
    fn training_step(&mut self) -> Option<i32> {
        if self.error.abs() >= SMALL_ERROR {
            return Some(self.error);
        }
        self.untrained += self.error.abs();
        if self.untrained < SMALL_ERROR {
            return None;
        }
        self.untrained -= SMALL_ERROR;
        Some(SMALL_ERROR * self.error.signum())
    }

    #[inline(always)]
    fn train<const C: usize, const H: usize, const N: usize>(
        &mut self,
        features: &Features<C, H, N>,
        hidden: &Lanes,
        step: i32,
    ) {
        // The output's slope in a unit is the unit's sign, or 0 while the unit is at its floor.
        let mut slopes = self.roles.signs;
        for lane in 0..LANES {
            slopes.0[lane] &= -i16::from(hidden.0[lane] > self.roles.floors.0[lane]);
        }
        // The increment is 2^16 over the golden ratio, which spreads the values evenly.
        self.dither = self.dither.wrapping_add(40_503);
        for index in 0..C {
            let row = direct_row(index, features.categorical[index]);
            self.adjust(row, &slopes, step);
        }
        for index in 0..H {
            self.adjust(hashed_row(index, features.hashed[index]), &slopes, step);
        }
        for index in 0..N {
            let step = (step * features.continuous[index]) >> 7;
            self.adjust(direct_row(C + index, 0), &slopes, step);
        }
    }

    /// Moves a row's weights along `slopes`, and adds 1 to its counter in the same addition.
    #[inline(always)]
    fn adjust(&mut self, row: usize, slopes: &Lanes, step: i32) {
        // The remainder changes nothing, but lets the compiler drop the bounds check.
        let rate = i32::from(LEARNING_RATES[self.rows[row].0[0] as usize / 8 % 4096]);
        let size = ((rate * step + i32::from(self.dither)) >> 16) as i16;
        let mut change = self.roles.counter;
        for lane in 0..LANES {
            change.0[lane] |= size.wrapping_mul(slopes.0[lane]);
        }
        self.rows[row].add(&change);
    }
}

impl Lanes {
    #[inline(always)]
    fn add(&mut self, other: &Self) {
        let mut sum = self.0;
        for (sum, &weight) in sum.iter_mut().zip(&other.0) {
            *sum = sum.saturating_add(weight);
        }
        self.0 = sum;
    }

    /// Multiplies each lane by `factor / 2^16`.
    #[inline(always)]
    fn scaled(mut self, factor: i16) -> Self {
        for weight in &mut self.0 {
            *weight = ((i32::from(*weight) * i32::from(factor)) >> 16) as i16;
        }
        self
    }
}

/// The row for a value of the `index`-th feature that is not hashed.
#[inline(always)]
fn direct_row(index: usize, value: u32) -> usize {
    ((index as u32 * STRIDE + value) % HALF) as usize
}

/// The row for a value of the `index`-th hashed feature.
#[inline(always)]
fn hashed_row(index: usize, (a, b): (u32, u32)) -> usize {
    (HALF + ((hash(a, b) >> 18) + index as u32 * STRIDE) % HALF) as usize
}
