//! Chooses a codec for sorted names, and codes them.

use super::{INTEGERS, PACKED, PREDICTED_INTEGERS, PREDICTED_TEXT, RANGE, TEXT, packed, text};
use crate::Result;
use crate::codec::sequence::{self, Step};
use crate::format::{Coded, Layout, Style};
use crate::model::Padding;
use crate::spill::{ListSpool, Store};
use crate::ultra;

/// The chunks of the names must have multiples of this many.
pub(crate) const NAMES_PER_BLOCK: usize = 1 << text::SHIFT;
/// Packed names are held whole by their writer and their reader, so there must not be more.
const MOST_PACKED_BYTES: u64 = 64 << 20;

/// `padding` is that of the names, if all are integers.
pub(crate) fn write(
    names: &ListSpool<u8>,
    padding: Option<Padding>,
    style: Style,
    store: &Store,
) -> Result<Coded> {
    if let Some(padding) = padding {
        return write_integers(names, padding, style, store);
    }
    let text = Coded::new(TEXT, text::write(names, store)?);
    if style.layout == Layout::Default || names.item_count() > MOST_PACKED_BYTES {
        return Ok(text);
    }
    let best = smaller(text, PACKED, packed::write(names, style.zstd_level)?);
    if style.layout != Layout::Ultra {
        return Ok(best);
    }
    Ok(smaller(
        best,
        PREDICTED_TEXT,
        ultra::names::write_text(names, store)?,
    ))
}

/// Takes `bytes` in `codec` if there are any, and fewer than `best` has.
fn smaller(best: Coded, codec: u16, bytes: Option<Vec<u8>>) -> Coded {
    let fewer = bytes.filter(|bytes| (bytes.len() as u64) < best.bytes.len());
    fewer.map_or(best, |bytes| Coded::new(codec, bytes))
}

fn write_integers(
    names: &ListSpool<u8>,
    padding: Padding,
    style: Style,
    store: &Store,
) -> Result<Coded> {
    let mut values = Vec::with_capacity(names.len());
    names.for_each(|name| {
        values.extend(padding.parse(name));
        Ok(())
    })?;
    let [first, last] = [values.first(), values.last()].map(|value| value.copied().unwrap_or(0));
    let (codec, bytes) = if last - first == values.len().saturating_sub(1) as u64 {
        (RANGE, first.to_le_bytes().to_vec().into())
    } else {
        let (shift, value) = (style.block_shift() + 1, |rank: usize| values[rank]);
        let bytes = sequence::write(values.len(), shift, Step::One, value, |_| false, store)?;
        (INTEGERS, bytes)
    };
    let mut best = Coded::new(codec, bytes);
    if style.layout == Layout::Ultra && codec == INTEGERS {
        best = smaller(
            best,
            PREDICTED_INTEGERS,
            ultra::names::write_integers(&values),
        );
    }
    Ok(Coded::after(vec![padding.0], best.codec, best.bytes))
}
