//! Format 1's lists in the default layout: records without indexes, which are decoded whole.
//! See "Codec 0" in `spec/lists.md`.

use crate::codec::bits::BitReader;
use crate::codec::model::{Alphabet, Model};
use crate::codec::region::{Decoded, Region};
use crate::codec::token::{TOKENS_32, raw_bits, value_of};
use crate::format::lists::interleaved::{self, Decoder};
use crate::format::lists::{BAD_COUNT, COUNTS, Extent, List};

pub(crate) const ALPHABETS: [Alphabet; 3] = interleaved::alphabets(TOKENS_32 as usize);

/// Appends the list of the slot `own`, whose record is not empty.
#[inline(never)]
pub(crate) fn read(
    models: &[Model],
    region: &Region<'_>,
    (tag, mut reader): (u32, BitReader<'_>),
    own: u32,
    slots: u32,
    extent: Extent,
    list: &mut List,
) -> Decoded<()> {
    let (token, last_changes_set) = (tag / 2, tag % 2 == 1);
    let count = value_of(token, reader.read(raw_bits(token)));
    let downward = models[COUNTS].code(token as usize).read(&mut reader).value;
    let is_valid =
        (1..=reader.remaining() + 1).contains(&count) && downward <= count && count <= slots.into();
    region.require(is_valid, reader.end() / 8, BAD_COUNT)?;

    let kept_downward = if extent == Extent::Whole { downward } else { 0 };
    let (below, above) = list
        .append((count - downward + kept_downward) as usize)
        .split_at_mut(kept_downward as usize);
    let mut decoder = Decoder::new(models, reader);
    let last_above = (downward == 0).then_some(last_changes_set);
    decoder.run::<false>(own, slots, above, last_above);
    decoder.run::<true>(own, slots, below, Some(last_changes_set));
    decoder.finish(region).map(drop)
}
