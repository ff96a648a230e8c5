//! Codes lists.

use super::labels::Labels;
use super::{
    COUNTS, Entry, GAPS, INDEXED, INDEXED_ALPHABETS, Run, SEQUENTIAL, SEQUENTIAL_ALPHABETS, SPLITS,
    count_context,
};
use crate::codec::bits::low_bits;
use crate::codec::encode::Sink;
use crate::codec::token::{raw_bits, token_of};
use crate::codec::{blocks, records};
use crate::csr::Csr;
use crate::format::{Coded, Layout, Style};

/// Each list must ascend, and in an archive start no lower than its own slot.
pub(crate) fn write(lists: &Csr<Entry>, style: Style) -> Coded {
    let slots = lists.len() as u32;
    if style.layout == Layout::Default {
        let spell =
            |own: usize, sink: &mut Sink<'_>| put_record(sink, own as u32, slots, &lists[own]);
        return Coded {
            codec: INDEXED,
            bytes: records::write::records(&INDEXED_ALPHABETS, lists.len(), spell),
        };
    }
    let bytes = blocks::write::blocks(
        &SEQUENTIAL_ALPHABETS,
        lists.len(),
        style.block_shift(),
        |block, sink| {
            let mut context = 0;
            for own in block {
                let count = lists[own].len() as u64;
                sink.put(COUNTS, context, 0, count);
                context = count_context(context, token_of(count));
                put_run(
                    sink,
                    &mut Labels::new(),
                    Run::new(slots - own as u32, count as u32, false),
                    slots,
                    lists[own].iter(),
                    false,
                );
            }
        },
    );
    Coded {
        codec: SEQUENTIAL,
        bytes,
    }
}

/// Returns the record's tag.
fn put_record(sink: &mut Sink<'_>, own: u32, slots: u32, entries: &[Entry]) -> u32 {
    if entries.is_empty() {
        return 0;
    }
    let (below, above) = entries.split_at(entries.partition_point(|entry| entry.slot < own));
    let token = token_of(entries.len() as u64);
    sink.put_bits(
        low_bits(entries.len() as u64, raw_bits(token)),
        raw_bits(token),
    );
    sink.put(SPLITS, token as usize, 0, below.len() as u64);
    let mut labels = Labels::new();
    let last_above = put_run(
        sink,
        &mut labels,
        Run::new(slots - own, above.len() as u32, false),
        slots,
        above.iter(),
        below.is_empty(),
    );
    let last_below = put_run(
        sink,
        &mut labels,
        Run::new(own, below.len() as u32, true),
        slots,
        below.iter().rev(),
        true,
    );
    2 * token + u32::from(last_above || last_below)
}

/// Returns whether the run `ends_record` with an entry that changes the set.
#[inline(always)]
fn put_run<'a>(
    sink: &mut Sink<'_>,
    labels: &mut Labels,
    mut run: Run,
    slots: u32,
    entries: impl ExactSizeIterator<Item = &'a Entry>,
    ends_record: bool,
) -> bool {
    for (remaining, entry) in (1..=entries.len() as u32).rev().zip(entries) {
        let room_after = if run.direction != 0 {
            entry.slot
        } else {
            slots - 1 - entry.slot
        };
        let (gap, changes_set) = (
            run.room as u64 - u64::from(room_after) - 1,
            entry.set != labels.current,
        );
        let is_last = ends_record && remaining == 1;
        if !is_last {
            sink.put(GAPS, run.context(remaining), changes_set.into(), gap);
        }
        if changes_set {
            labels.put(sink, entry.set);
        }
        if is_last {
            let bits = (gap + 1).ilog2();
            sink.put_bits(low_bits(gap + 1, bits), bits);
            return changes_set;
        }
        run.advance(gap, token_of(gap), changes_set.into());
    }
    false
}
