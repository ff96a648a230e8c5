//! Cuts a text into phrases, by taking the longest one at each step.

use super::{END, Phrases};

/// A trie of the phrases, as a hash table of its edges with open addressing.
pub struct Parser {
    /// A node is the index of the edge that leads to it, and the nodes of the bytes come first.
    edges: Vec<Edge>,
    shift: u32,
}

#[derive(Clone, Copy)]
struct Edge {
    /// The node that it leaves and its symbol, or [`NONE`].
    key: u32,
    /// The phrase that ends at its node, or [`NONE`].
    phrase: u32,
}

const NONE: u32 = u32::MAX;
const SYMBOL_BITS: u32 = 9;
/// A key must fit 32 bits, so the phrases beyond this many nodes are left out.
const MAX_NODES: usize = 1 << 20;

impl Parser {
    /// The first of `phrases` must be the bytes and the end, each at its own value.
    pub fn new(phrases: &Phrases) -> Self {
        let texts = Vec::from_iter(phrases.spans.iter().map(|span| {
            (
                &phrases.bytes[span.start as usize..][..span.len.into()],
                span.ends,
            )
        }));
        let mut sorted = texts.clone();
        sorted.sort_unstable();
        let nodes: usize = sorted
            .windows(2)
            .map(|pair| pair[1].0.len() + 1 - crate::model::shared_prefix(pair[0].0, pair[1].0))
            .sum();
        let size = (nodes.min(MAX_NODES) * 3 / 2 + 1024).next_power_of_two();
        let mut parser = Self {
            edges: vec![
                Edge {
                    key: NONE,
                    phrase: NONE
                };
                size
            ],
            shift: 32 - size.ilog2(),
        };
        for value in 0..=u32::from(END) {
            parser.edges[value as usize] = Edge {
                key: NONE - 1,
                phrase: value,
            };
        }
        let mut count = 0;
        for (phrase, (text, ends)) in (0..).zip(texts).skip(usize::from(END) + 1) {
            let mut node = text[0].into();
            for symbol in text[1..]
                .iter()
                .map(|&byte| byte.into())
                .chain(ends.then_some(END))
            {
                let key;
                (node, key) = parser.find(node, symbol);
                count += usize::from(std::mem::replace(&mut parser.edges[node].key, key) == NONE);
            }
            parser.edges[node].phrase = parser.edges[node].phrase.min(phrase);
            if count >= MAX_NODES {
                break;
            }
        }
        parser
    }

    /// Appends the phrases of `text` and its end.
    #[inline]
    pub fn parse(&self, text: &[u8], phrases: &mut Vec<u16>) {
        let symbol = |at: usize| text.get(at).map_or(END, |&byte| byte.into());
        let mut start = 0;
        while start <= text.len() {
            let mut node = usize::from(symbol(start));
            let mut longest = (node as u32, start + 1);
            for at in start + 1..=text.len() {
                node = self.find(node, symbol(at)).0;
                let Edge { key, phrase } = self.edges[node];
                if key == NONE {
                    break;
                }
                longest =
                    std::hint::select_unpredictable(phrase != NONE, (phrase, at + 1), longest);
            }
            phrases.push(longest.0 as u16);
            start = longest.1;
        }
    }

    /// The slot of an edge, which is free if there is no such edge, and its key.
    #[inline(always)]
    fn find(&self, node: usize, symbol: u16) -> (usize, u32) {
        let key = (node as u32) << SYMBOL_BITS | u32::from(symbol);
        let mut slot = (key.wrapping_mul(0x9e37_79b1) >> self.shift) as usize;
        while self.edges[slot].key != key && self.edges[slot].key != NONE {
            slot = (slot + 1) & (self.edges.len() - 1);
        }
        (slot, key)
    }
}
