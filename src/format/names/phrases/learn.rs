//! Learns phrases from a sample, by rounds in which the most useful pairs of neighbours are joined.

use foldhash::HashMap;

use super::{Definition, END, MAX_PHRASE_BYTES, MAX_PHRASES};

/// About what the table spends on a pair.
const PAIR_BITS: f64 = 32.0;
/// A pair that the sample has less often says little about the other names.
const MIN_COUNT: u32 = 3;

/// `sample` has bytes, and [`END`] after each name. All names have `scale` times as many. The first
/// phrases are the bytes and the end, each at its own value.
pub fn learn(mut sample: Vec<u16>, scale: f64) -> Vec<Definition> {
    let mut table = Vec::from_iter((0..=END).map(Definition::Single));
    // The length of each phrase, and whether it ends a name.
    let mut shapes =
        Vec::from_iter((0..=END).map(|value| (usize::from(value != END), value == END)));
    let mut pairs = HashMap::default();
    while table.len() < MAX_PHRASES {
        let mut counts = vec![0u32; table.len()];
        sample
            .iter()
            .for_each(|&phrase| counts[usize::from(phrase)] += 1);
        let may_lead = Vec::from_iter(
            shapes
                .iter()
                .zip(&counts)
                .map(|(&(_, ends), &count)| !ends && count >= MIN_COUNT),
        );
        pairs.clear();
        for pair in sample
            .windows(2)
            .filter(|pair| may_lead[usize::from(pair[0])])
        {
            *pairs.entry(key(pair[0], pair[1])).or_insert(0u32) += 1;
        }
        let gain = |(&key, &count): (&u32, &u32)| {
            let [left, right] = [key as usize >> 16, key as usize & 0xffff];
            let expected = f64::from(counts[left]) * f64::from(counts[right]) / sample.len() as f64;
            // A pair that the sample has is that much likelier to be common by chance.
            let uses = 1.0 + scale * f64::from(count - 1);
            let gain = uses * ((f64::from(count) / expected).log2() - 1.0) - PAIR_BITS;
            (gain > 0.0 && shapes[left].0 + shapes[right].0 <= MAX_PHRASE_BYTES)
                .then_some((gain, key))
        };
        let mut gains = Vec::from_iter(
            pairs
                .iter()
                .filter(|&(_, &count)| count >= MIN_COUNT)
                .filter_map(gain),
        );
        gains.sort_unstable_by(|left, right| right.0.total_cmp(&left.0).then(left.1.cmp(&right.1)));

        // No phrase is joined at both of its sides in one round, so the pairs cannot overlap.
        let room = (MAX_PHRASES - table.len()).min((table.len() / 2).max(64));
        let (mut is_left, mut is_right) = (vec![false; table.len()], vec![false; table.len()]);
        let mut chosen = HashMap::default();
        for &(_, key) in gains.iter().take(2 * room) {
            let [left, right] = [key as usize >> 16, key as usize & 0xffff];
            if chosen.len() < room && !is_right[left] && !is_left[right] {
                (is_left[left], is_right[right]) = (true, true);
                chosen.insert(key, table.len() as u16);
                table.push(Definition::Pair(left as u16, right as u16));
                shapes.push((shapes[left].0 + shapes[right].0, shapes[right].1));
            }
        }
        let length = sample.len();
        join(&mut sample, |left, right| {
            (is_left[usize::from(left)] && is_right[usize::from(right)])
                .then(|| chosen.get(&key(left, right)).copied())?
        });
        if (length - sample.len()) * 200 <= length {
            break;
        }
    }
    table
}

fn key(left: u16, right: u16) -> u32 {
    u32::from(left) << 16 | u32::from(right)
}

/// Replaces each two neighbours that have a phrase of their own with it.
fn join(text: &mut Vec<u16>, joined: impl Fn(u16, u16) -> Option<u16>) {
    let (mut read, mut written) = (0, 0);
    while read < text.len() {
        let pair = text
            .get(read + 1)
            .and_then(|&right| joined(text[read], right));
        text[written] = pair.unwrap_or(text[read]);
        (read, written) = (read + 1 + usize::from(pair.is_some()), written + 1);
    }
    text.truncate(written);
}
