//! A small neural network in 16-bit integers, which predicts a decision and then learns from it.
//!
//! Each feature and each key selects a row of weights, and each measure scales one. The sum of those
//! rows is the hidden layer. The output weights are fixed at 1 and -1, so only the rows are trained.

use std::array::from_fn;

use super::coder::BitCoder;
use super::math::hash;

const LANES: usize = 16;

/// Features and measures have the first half of the rows, and keys are hashed into the second.
const ROWS: usize = 1 << 15;
const HALF: u32 = ROWS as u32 / 2;

/// The distance between the features' first rows. It is odd, so that they share no cache set.
const STRIDE: u32 = 1035;

/// Errors below this are not trained on one by one.
const SMALL_ERROR: i32 = 1 << 14;

/// The probability in 65,536ths for each log-odds from -16 to 16 bits, in steps of 1/32.
static PROBABILITIES: [u16; 1024] = {
    let mut table = [0; 1024];
    // The odds against start at 2^(-1/64), and each step multiplies them by 2^(-1/32).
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

/// The learning rate of a row, by an eighth of its count. It falls with the square root, to a floor.
static RATES: [u16; 4096] = {
    let mut table = [0; 4096];
    let mut index = 0;
    while index < table.len() {
        table[index] = (32 + 5000 / (256 * (index + 1)).isqrt()) as u16;
        index += 1;
    }
    table
};

/// The loops over lanes are written so that the compiler turns them into vector instructions.
#[derive(Clone, Copy)]
#[repr(align(32))]
struct Row([i16; LANES]);

/// What is known before a decision.
pub(super) struct Inputs<const F: usize, const K: usize, const M: usize> {
    /// Small numbers, each value of which has a row of its own.
    pub features: [u32; F],
    /// Pairs of any numbers, which share rows by their hash.
    pub keys: [(u32, u32); K],
    /// Real numbers in 256ths.
    pub measures: [i32; M],
    /// Log-odds in 256ths of a bit, which the network corrects.
    pub prior: i32,
}

/// What sets the lanes apart. As constants, these would keep the compiler from treating all alike.
struct Units {
    /// The output weight of each hidden unit.
    signs: Row,
    /// Each unit is raised to its floor. So two are linear, and the others are rectified.
    floors: Row,
    /// Lane 0 is no unit: it counts how often its row was trained.
    counter: Row,
}

pub(super) struct Network {
    rows: Box<[Row; ROWS]>,
    units: Units,
    /// The sum of the small errors that have not been trained on.
    untrained: i32,
    /// A pseudo-random number, so that steps of less than one unit are right on average.
    dither: u16,
    /// The last decision less its probability, in 65,536ths.
    pub error: i32,
}

impl Network {
    pub fn new() -> Self {
        let units = Units {
            signs: Row([0, 1, -1, 1, -1, 1, -1, 1, -1, 1, -1, 1, -1, 1, -1, 1]),
            floors: Row(from_fn(
                |lane| if matches!(lane, 1 | 2) { i16::MIN } else { 0 },
            )),
            counter: Row(from_fn(|lane| (lane == 0).into())),
        };
        let mut state = 0_u32;
        let mut random = || {
            state = state.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
            (state as i32 >> 23) as i16
        };
        let pattern: [Row; 251] = from_fn(|_| Row(units.signs.0.map(|sign| sign * random())));
        let mut rows = pattern.repeat(ROWS.div_ceil(pattern.len()));
        rows.truncate(ROWS);
        Self {
            rows: rows
                .try_into()
                .unwrap_or_else(|_| unreachable!("there are ROWS rows")),
            units,
            untrained: 0,
            dither: 0,
            error: 0,
        }
    }

    /// Codes one decision, and learns from it.
    #[inline(always)]
    pub fn code<const F: usize, const K: usize, const M: usize>(
        &mut self,
        coder: &mut impl BitCoder,
        bit: bool,
        mut inputs: Inputs<F, K, M>,
    ) -> bool {
        let hidden = self.hidden(&mut inputs);
        let odds = (self.output(&hidden) >> 8) + (inputs.prior >> 3);
        let probability = PROBABILITIES[(odds.clamp(-512, 511) + 512) as usize];
        let bit = coder.code(bit, probability);
        self.error = (i32::from(bit) << 16) - i32::from(probability);
        if let Some(step) = self.step() {
            self.train(&inputs, &hidden, step);
        }
        bit
    }

    /// Also clamps the measures, so that no product overflows.
    #[inline(always)]
    fn hidden<const F: usize, const K: usize, const M: usize>(
        &self,
        inputs: &mut Inputs<F, K, M>,
    ) -> Row {
        let mut sum = Row([0; LANES]);
        for index in 0..F {
            sum.add(&self.rows[feature_row(index, inputs.features[index])]);
        }
        for index in 0..K {
            sum.add(&self.rows[key_row(index, inputs.keys[index])]);
        }
        for (index, measure) in inputs.measures.iter_mut().enumerate() {
            *measure = (*measure).clamp(-4095, 4095);
            sum.add(&self.rows[feature_row(F + index, 0)].scaled(8 * *measure as i16));
        }
        sum
    }

    #[inline(always)]
    fn output(&self, hidden: &Row) -> i32 {
        let Units { signs, floors, .. } = &self.units;
        let mut sum = 0;
        for lane in 0..LANES {
            sum += i32::from(hidden.0[lane].max(floors.0[lane])) * i32::from(signs.0[lane]);
        }
        sum
    }

    /// Most decisions are easy. Their errors are saved up for one step, which spares most training.
    #[inline(always)]
    fn step(&mut self) -> Option<i32> {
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
    fn train<const F: usize, const K: usize, const M: usize>(
        &mut self,
        inputs: &Inputs<F, K, M>,
        hidden: &Row,
        step: i32,
    ) {
        let mut slopes = self.units.signs;
        for lane in 0..LANES {
            slopes.0[lane] &= -i16::from(hidden.0[lane] > self.units.floors.0[lane]);
        }
        self.dither = self.dither.wrapping_add(40_503);
        for index in 0..F {
            self.adjust(feature_row(index, inputs.features[index]), &slopes, step);
        }
        for index in 0..K {
            self.adjust(key_row(index, inputs.keys[index]), &slopes, step);
        }
        for index in 0..M {
            self.adjust(
                feature_row(F + index, 0),
                &slopes,
                (step * inputs.measures[index]) >> 7,
            );
        }
    }

    #[inline(always)]
    fn adjust(&mut self, row: usize, slopes: &Row, step: i32) {
        let rate = i32::from(RATES[self.rows[row].0[0] as usize / 8 % 4096]);
        let size = ((rate * step + i32::from(self.dither)) >> 16) as i16;
        let mut change = self.units.counter;
        for lane in 0..LANES {
            change.0[lane] |= size.wrapping_mul(slopes.0[lane]);
        }
        self.rows[row].add(&change);
    }
}

impl Row {
    #[inline(always)]
    fn add(&mut self, other: &Self) {
        let mut sum = self.0;
        for (sum, &weight) in sum.iter_mut().zip(&other.0) {
            *sum = sum.saturating_add(weight);
        }
        self.0 = sum;
    }

    /// Multiplies each weight by `factor` 65,536ths.
    #[inline(always)]
    fn scaled(mut self, factor: i16) -> Self {
        for weight in &mut self.0 {
            *weight = ((i32::from(*weight) * i32::from(factor)) >> 16) as i16;
        }
        self
    }
}

#[inline(always)]
fn feature_row(index: usize, feature: u32) -> usize {
    ((index as u32 * STRIDE + feature) % HALF) as usize
}

#[inline(always)]
fn key_row(index: usize, (a, b): (u32, u32)) -> usize {
    (HALF + ((hash(a, b) >> 18) + index as u32 * STRIDE) % HALF) as usize
}
