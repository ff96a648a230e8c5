//! Colours that tell lines apart, however many lines there are.

/// The first colours, which are all dark enough for text on white.
const FIRST: [u32; 10] = [
    0x1663c7, 0xc8500a, 0x1a7f45, 0x8a3fc4, 0xc21f5b, 0x0a8291, 0x8a6d00, 0x34408f, 0x7a4a2b,
    0x5c7a12,
];
/// The brightness that further colours may have, out of 255. A darker one looks black, and a
/// lighter one is hard to read on white.
const LUMA: std::ops::Range<u32> = 40..125;

/// Hands out colours as `#rrggbb`. After the first ten, each is as far as can be from all before.
#[derive(Default)]
pub(super) struct Palette {
    used: Vec<u32>,
}

impl Palette {
    pub fn next_colour(&mut self) -> String {
        let fixed = FIRST.get(self.used.len()).copied();
        let colour = fixed.unwrap_or_else(|| self.most_distinct());
        self.used.push(colour);
        format!("#{colour:06x}")
    }

    fn most_distinct(&self) -> u32 {
        // The candidates are the 4,096 colours that CSS can write as `#rgb`.
        let all =
            (0..0x1000).map(|rgb| ((rgb & 0xf00) << 8 | (rgb & 0xf0) << 4 | rgb & 0xf) * 0x11);
        let nearest = |&colour: &u32| self.used.iter().map(|&used| distance(colour, used)).min();
        let readable = all.filter(|&colour| LUMA.contains(&luma(colour)));
        readable.max_by_key(nearest).unwrap_or_default()
    }
}

fn channels(colour: u32) -> [u32; 3] {
    [16, 8, 0].map(|shift| colour >> shift & 0xff)
}

fn luma(colour: u32) -> u32 {
    let [red, green, blue] = channels(colour);
    (3 * red + 6 * green + blue) / 10
}

/// The squared distance, with each channel weighted roughly as the eye weighs it.
fn distance(left: u32, right: u32) -> u32 {
    let pairs = channels(left).into_iter().zip(channels(right));
    let squares = pairs.map(|(left, right)| left.abs_diff(right).pow(2));
    squares
        .zip([3, 4, 2])
        .map(|(square, weight)| square * weight)
        .sum()
}
