//! Chooses a codec for sorted names, and codes them.

use super::{INTEGERS, PACKED, RANGE, TEXT, packed, text};
use crate::Result;
use crate::codec::sequence::{self, Step};
use crate::format::{Coded, Layout, Style};
use crate::model::Padding;
use crate::spill::{ListSpool, Store};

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
    let packed = packed::write(names, style.zstd_level)?;
    let smaller = packed.filter(|bytes| (bytes.len() as u64) < text.bytes.len());
    Ok(smaller.map_or(text, |bytes| Coded::new(PACKED, bytes)))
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
    Ok(Coded::after(vec![padding.0], codec, bytes))
}
