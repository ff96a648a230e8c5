//! Fits models to data and writes the data with them. The data is put twice into a [`Sink`]:
//! once to count its symbols, and once to code them.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::convert::Infallible;

use rayon::prelude::*;

use super::bits::{BitReader, BitWriter, bit_length, low_bits};
use super::cluster::cluster;
use super::model::{Alphabet, MAX_CODE_BITS, canonical_words};
use super::token::{raw_bits, token_of, zigzag};

pub(crate) enum Sink<'a> {
    Count(&'a mut [Counts]),
    Write(&'a [Encoder], &'a mut BitWriter),
}

impl Sink<'_> {
    /// Borrows the sink for a shorter time.
    pub fn reborrow(&mut self) -> Sink<'_> {
        match self {
            Self::Count(counts) => Sink::Count(counts),
            Self::Write(encoders, bits) => Sink::Write(encoders, bits),
        }
    }

    /// Puts a valued tag and its number, with the `model`-th of the section's models.
    #[inline(always)]
    pub fn put(&mut self, model: usize, context: usize, tag: u32, value: u64) {
        let token = token_of(value);
        let symbol = |alphabet: &Alphabet| {
            alphabet.plain_tags + (tag - alphabet.plain_tags) * alphabet.tokens + token
        };
        self.put_symbol(model, context, symbol);
        self.put_bits(low_bits(value, raw_bits(token)), raw_bits(token));
    }

    #[inline(always)]
    pub fn put_plain(&mut self, model: usize, context: usize, tag: u32) {
        self.put_symbol(model, context, |_| tag);
    }

    #[inline(always)]
    pub fn put_bits(&mut self, value: u64, count: u32) {
        if let Self::Write(_, bits) = self {
            bits.write(value, count);
        }
    }

    /// Whether symbols are only counted, so that raw bits need not be worked out.
    pub fn is_counting(&self) -> bool {
        matches!(self, Self::Count(_))
    }

    /// Puts bits that have been coded already.
    #[inline]
    pub fn put_coded(&mut self, coded: BitReader<'_>) {
        if let Self::Write(_, bits) = self {
            bits.copy(coded);
        }
    }

    /// How many bits have been written, or 0 while symbols are counted.
    #[inline]
    pub fn position(&self) -> u64 {
        match self {
            Self::Count(_) => 0,
            Self::Write(_, bits) => bits.len(),
        }
    }

    #[inline(always)]
    fn put_symbol(&mut self, model: usize, context: usize, symbol: impl Fn(&Alphabet) -> u32) {
        match self {
            Self::Count(models) => {
                let Counts { alphabet, contexts } = &mut models[model];
                if contexts[context].is_empty() {
                    contexts[context] = vec![0; alphabet.len()];
                }
                contexts[context][symbol(alphabet) as usize] += 1;
            }
            Self::Write(models, bits) => {
                let Encoder {
                    alphabet,
                    starts,
                    words,
                } = &models[model];
                let (word, length) = words[starts[context] + symbol(alphabet) as usize];
                bits.write(word.into(), length.into());
            }
        }
    }
}

/// How often each symbol comes in each context.
pub(crate) struct Counts {
    alphabet: Alphabet,
    contexts: Vec<Vec<u64>>,
}

impl Counts {
    fn absorb(&mut self, other: Self) {
        for (ours, theirs) in self.contexts.iter_mut().zip(other.contexts) {
            if ours.is_empty() {
                *ours = theirs;
            } else {
                ours.iter_mut()
                    .zip(theirs)
                    .for_each(|(ours, theirs)| *ours += theirs);
            }
        }
    }
}

pub(crate) struct Encoder {
    alphabet: Alphabet,
    /// For each context, where the words of its code start.
    starts: Vec<usize>,
    words: Vec<(u16, u8)>,
}

/// Fits a model for each alphabet to what `put` puts for `0..parts`, and stores them in `head`.
pub(crate) fn fit(
    alphabets: &[Alphabet],
    parts: usize,
    head: &mut BitWriter,
    put: impl Fn(usize, &mut Sink<'_>) + Sync,
) -> Vec<Encoder> {
    let Ok(encoders) = try_fit(alphabets, parts, usize::MAX, head, |part, sink| {
        put(part, sink);
        Ok::<(), Infallible>(())
    });
    encoders
}

/// Like [`fit`], for parts that can fail to load. At most `width` are loaded at once.
pub(crate) fn try_fit<E: Send>(
    alphabets: &[Alphabet],
    parts: usize,
    width: usize,
    head: &mut BitWriter,
    put: impl Fn(usize, &mut Sink<'_>) -> Result<(), E> + Sync,
) -> Result<Vec<Encoder>, E> {
    let new = |&alphabet: &Alphabet| Counts {
        alphabet,
        contexts: vec![Vec::new(); alphabet.contexts],
    };
    let empty = || alphabets.iter().map(new).collect::<Vec<_>>();
    let count = |mut counts: Vec<Counts>, part| {
        put(part, &mut Sink::Count(&mut counts))?;
        Ok(counts)
    };
    let merge = |mut ours: Vec<Counts>, theirs: Vec<Counts>| {
        ours.iter_mut()
            .zip(theirs)
            .for_each(|(ours, theirs)| ours.absorb(theirs));
        Ok(ours)
    };
    // Each task has tables of counts of its own, so their number is bounded.
    let threads = rayon::current_num_threads();
    let task_count = if width < threads { width } else { 4 * threads }.min(16);
    let tasks = (0..parts)
        .into_par_iter()
        .with_min_len(parts / task_count + 1);
    let counts = tasks.try_fold(empty, count).try_reduce(empty, merge)?;
    let encoders = counts.iter().map(|counts| Encoder::new(counts, head));
    Ok(encoders.collect())
}

impl Encoder {
    /// Whether a tag, with its number if it is a valued one, has a code in `context`.
    #[inline(always)]
    pub fn has_code(&self, context: usize, tag: u32, value: Option<u64>) -> bool {
        let Alphabet {
            plain_tags, tokens, ..
        } = self.alphabet;
        let symbol = value.map_or(tag, |value| {
            plain_tags + (tag - plain_tags) * tokens + token_of(value)
        });
        self.words[self.starts[context] + symbol as usize].1 > 0
    }

    fn new(counts: &Counts, head: &mut BitWriter) -> Self {
        let alphabet = counts.alphabet;
        let (used_map, mut codes) = cluster(&counts.contexts, alphabet.len());
        if codes.is_empty() {
            codes.push(vec![1]);
        }
        // An unused context goes with the one before it, which makes runs longer.
        let follow = |last: &mut usize, &code: &Option<usize>| {
            *last = code.unwrap_or(*last);
            Some(*last)
        };
        let map: Vec<usize> = used_map.iter().scan(0, follow).collect();
        head.write(codes.len() as u64 - 1, 8);
        for run in map.chunk_by(usize::eq) {
            head.write(run[0] as u64, bit_length(codes.len() as u64 - 1));
            head.write_gamma(run.len() as u64 - 1);
        }

        let mut words = vec![(0, 0); codes.len() * alphabet.len()];
        for (counts, words) in codes.iter().zip(words.chunks_mut(alphabet.len())) {
            let lengths = code_lengths(counts);
            head.write_gamma(lengths.len() as u64 - 1);
            let (mut next_symbol, mut last_length) = (0, 0);
            for &(symbol, length) in &lengths {
                head.write_gamma((symbol - next_symbol).into());
                head.write_gamma(zigzag(i64::from(length) - last_length));
                (next_symbol, last_length) = (symbol + 1, length.into());
            }
            for (symbol, word, length) in canonical_words(lengths) {
                words[symbol as usize] = (word as u16, length as u8);
            }
        }
        Self {
            alphabet,
            starts: map.iter().map(|code| code * alphabet.len()).collect(),
            words,
        }
    }
}

/// The `(symbol, length)` pairs of a Huffman code. While any length is over the limit, the counts of
/// the rarest symbols are raised, which flattens the tree.
fn code_lengths(counts: &[u64]) -> Vec<(u32, u32)> {
    let symbols: Vec<u32> = (0..)
        .zip(counts)
        .filter(|&(_, &count)| count > 0)
        .map(|(symbol, _)| symbol)
        .collect();
    let mut floor = 1;
    loop {
        let weight =
            |(leaf, &symbol): (usize, &u32)| Reverse((counts[symbol as usize].max(floor), leaf));
        let mut heap: BinaryHeap<_> = symbols.iter().enumerate().map(weight).collect();
        let mut parents = vec![0; symbols.len()];
        while let (Some(Reverse(first)), Some(Reverse(second))) = (heap.pop(), heap.pop()) {
            (parents[first.1], parents[second.1]) = (parents.len(), parents.len());
            heap.push(Reverse((first.0 + second.0, parents.len())));
            parents.push(0);
        }
        let mut depths = vec![0; parents.len()];
        (0..parents.len() - 1)
            .rev()
            .for_each(|node| depths[node] = depths[parents[node]] + 1);
        if depths.iter().all(|&depth| depth <= MAX_CODE_BITS) {
            return symbols
                .into_iter()
                .zip(depths)
                .map(|(symbol, depth)| (symbol, depth.max(1)))
                .collect();
        }
        floor *= 2;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::codec::model::Model;
    use crate::codec::token::TOKENS_64;

    #[test]
    fn skewed_counts_give_codes_that_fit_the_limit_and_read_back() {
        let alphabet = Alphabet::valued(2, 1, TOKENS_64);
        // Doubling counts make the deepest tree there is.
        let values: Vec<u64> = (0..19)
            .flat_map(|step| std::iter::repeat_n(u64::MAX >> (3 * step), 1 << step))
            .collect();
        let put =
            |_, sink: &mut Sink<'_>| values.iter().for_each(|&value| sink.put(0, 1, 0, value));
        let mut bits = BitWriter::default();
        let encoders = fit(&[alphabet], 1, &mut bits, put);
        put(0, &mut Sink::Write(&encoders, &mut bits));

        let (len, bytes) = (bits.len(), bits.into_bytes());
        let mut reader = BitReader::new(&bytes, 0..len);
        let model = Model::parse(&mut reader, &alphabet).unwrap();
        assert!(
            values
                .iter()
                .all(|&value| model.code(1).read_wide(&mut reader).value == value)
        );
        assert_eq!(reader.position(), len);
    }
}
