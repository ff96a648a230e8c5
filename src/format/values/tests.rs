//! The section by itself, with chunks and samples that only a very large graph would give it.

use proptest::prelude::*;

use super::*;
use crate::codec::region::{Decoded, Region};
use crate::format::Style;
use crate::format::container::Header;
use crate::{Layout, ValueKind};

type TestRow = (StoredRow, Vec<Option<Vec<u8>>>);

/// Rows of 40 holders, one of them a hub, with the cells that `cells` makes of their keys.
fn rows(mut cells: impl FnMut(Keys) -> Vec<Option<String>>) -> Vec<TestRow> {
    let (mut random, mut rows) = (fastrand::Rng::with_seed(1), Vec::new());
    for holder in 0..40 {
        let degree = if holder == 7 { 400 } else { random.u32(0..9) };
        for other in 0..degree {
            let keys = [3 * holder, other, random.u32(0..3)];
            let repeats = if random.u8(0..8) == 0 { 3 } else { 0 };
            for left in (0..=repeats).rev() {
                let shape = if left > 0 { REPEATS } else { PLAIN };
                let cells = cells(keys).into_iter().map(|cell| cell.map(Vec::from));
                rows.push((StoredRow { keys, shape }, cells.collect()));
            }
        }
    }
    rows
}

fn mixed_rows(seed: u64) -> Vec<TestRow> {
    let mut random = fastrand::Rng::with_seed(seed);
    rows(|[_, target, relation]| {
        let magnitude = random.u32(0..64);
        vec![
            Some((random.i64(..) >> magnitude).to_string()),
            Some(format!("{}.{:02}", random.u8(..), random.u8(0..100))),
            (relation > 0).then(|| format!("label of {target} in {seed}")),
            Some((0..random.u8(0..3)).map(|_| random.alphabetic()).collect()),
        ]
    })
}

fn write(rows: &[TestRow], sample: &[TestRow], chunk_rows: usize) -> Vec<u8> {
    write_for(Layout::Default, rows, sample, chunk_rows)
}

fn write_for(layout: Layout, rows: &[TestRow], sample: &[TestRow], chunk_rows: usize) -> Vec<u8> {
    let column_count = rows[0].1.len();
    let chunks = |rows: &[TestRow]| -> Vec<RowChunk> {
        let chunk = |rows: &[TestRow]| {
            let mut chunk = RowChunk::new(column_count);
            for (row, cells) in rows {
                chunk.push(
                    *row,
                    crate::model::cells::present(cells.iter().map(Option::as_deref)),
                );
            }
            chunk
        };
        rows.chunks(chunk_rows).map(chunk).collect()
    };
    let header = Header {
        layout,
        rows: rows.len() as u64,
        ..Header::default()
    };
    let style = Style {
        layout,
        zstd_level: 1,
    };
    let sample = chunks(sample);
    let encoder = ValueEncoder::fit(
        (&Vec::from_iter(&sample), &Default::default()),
        column_count,
        &header,
        style,
        false,
    );
    let mut writer = SectionWriter::new(&encoder, Vec::new());
    for chunk in chunks(rows) {
        writer.append(encoder.encode(&chunk)).unwrap();
    }
    writer.finish().unwrap()
}

/// Whether the section gives the rows of `rows` from the pair `first` on, after a seek.
fn gives(section: &[u8], rows: &[TestRow], first: Pair) -> Decoded<bool> {
    let region = Region::trusted(section, 0);
    let values = Values::parse(&region, 0, rows[0].1.len())?;
    let mut decoder = RowDecoder::new(&values, region, false);
    let edge = |(row, _): &TestRow| HeldEdge::new(row.keys, false);
    let from = |pair: Pair| rows.partition_point(|(row, _)| (row.keys[0], row.keys[1]) < pair);
    let (skipped, wanted) = rows.split_at(from(first));
    let start = decoder.seek(first, None)?.unwrap_or(first);
    let skipped = skipped.get(from(start)..).unwrap_or_default();
    for rows in skipped.chunk_by(|left, right| edge(left) == edge(right)) {
        if !decoder.skip_edge(edge(&rows[0]))? {
            break;
        }
    }
    let (mut buffers, mut is_right) = (
        Vec::from_iter(rows[0].1.iter().map(|_| CellBuffer::default())),
        true,
    );
    for row in wanted {
        is_right &= decoder.next_row(edge(row))? == row.0.shape;
        for (column, cell) in row.1.iter().enumerate() {
            decoder.read_cell(column, &mut buffers[column])?;
            is_right &= buffers[column].get() == cell.as_deref();
        }
    }
    decoder.finish(u32::MAX, true)?;
    Ok(is_right)
}

#[test]
fn every_row_is_found_wherever_chunks_end() {
    for rows in [mixed_rows(1), rows(|_| Vec::new())] {
        for chunk_rows in [1, 7, 300, rows.len()] {
            let section = write(&rows, &rows, chunk_rows);
            for (row, _) in rows.iter().step_by(23) {
                assert!(gives(&section, &rows, (row.keys[0], row.keys[1])).unwrap());
                assert!(gives(&section, &rows, (row.keys[0] + 1, 0)).unwrap());
            }
        }
    }
}

#[test]
fn rows_that_are_unlike_the_sample_come_back_and_decide_the_kinds() {
    let (rows, other) = (mixed_rows(1), mixed_rows(2));
    for sample in [&[][..], &rows[..20], &other[..]] {
        let section = write(&rows, sample, 100);
        assert!(gives(&section, &rows, (0, 0)).unwrap());
        let kinds = Values::parse(&Region::trusted(&section, 0), 0, 4)
            .unwrap()
            .kinds;
        use ValueKind::*;
        assert_eq!(kinds, [Integer, Float, Text, Text]);
    }
}

#[test]
fn no_changed_byte_makes_the_decoder_panic() {
    let rows = &mixed_rows(1)[..90];
    let mut section = write(rows, rows, 50);
    let mut refused = 0;
    for (at, mask) in (0..section.len()).flat_map(|at| [(at, 0x01), (at, 0xc4)]) {
        section[at] ^= mask;
        refused += usize::from(gives(&section, rows, (6, 0)).is_err());
        section[at] ^= mask;
    }
    assert!(refused > section.len() / 4);
}

#[test]
fn a_number_takes_about_the_bits_of_its_range_in_any_format() {
    let formats: [fn(u32) -> String; 5] = [
        |number| (1_600_000_000 + number).to_string(),
        |number| format!("{}000000000", 1_600_000_000 + number),
        |number| format!("${}.{:02}", number / 100, number % 100),
        |number| format!("{{'weight': -{number}}}"),
        |number| {
            let [hours, minutes, seconds] = [number / 3600, number / 60 % 60, number % 60];
            format!("2024-02-29T{hours:02}:{minutes:02}:{seconds:02}Z")
        },
    ];
    for format in formats {
        let mut random = fastrand::Rng::with_seed(1);
        let rows = rows(|_| vec![Some(format(random.u32(0..1 << 16)))]);
        let section = write(&rows, &rows, rows.len());
        assert!(gives(&section, &rows, (0, 0)).unwrap());
        assert!(8 * section.len() < 20 * rows.len(), "{}", format(1));
    }
}

/// Cells at the limits of the number formats, and cells that only look as if they fit one.
const AWKWARD_CELL: &str = concat!(
    "[-+]?0{0,2}(\\.0{0,2})?|-?922337203685477580[6-8]|-?9\\.22337203685477580[78]|-?9{15,17}",
    "|-?[0-9]{1,2}\\.[0-9]{13,16}|0\\.0{38,40}[0-9]|[0-9]\\.[0-9][eE][-+]0?7|-?(inf|NaN)|x{63,65}1",
    "|(0000-01-01|1677-09-21|2262-04-11|9999-12-31|2023-02-2[89])",
    "([T ]23:(47|59)(:(16|59|60)(\\.[089]{8,10})?)?(Z|[-+]00:00)?)?",
);

proptest! {
    #![proptest_config(ProptestConfig::with_cases(48))]

    #[test]
    fn awkward_cells_come_back_exactly_under_every_coding(
        cells in prop::collection::vec(prop::option::weighted(0.9, AWKWARD_CELL), 1..40),
        layout in prop::sample::select(&[Layout::Default, Layout::Archive][..]),
        sample_rows in 0..1000_usize,
        seed: u64,
    ) {
        // The columns suit a dictionary, runs, a key table, and deltas that wrap round.
        let mut random = fastrand::Rng::with_seed(seed);
        let (mut runs, mut counter) = (0, i64::MAX - 200);
        let rows = rows(|[_, target, _]| {
            runs += usize::from(random.u8(0..20) == 0);
            counter = counter.wrapping_add(random.i64(0..3));
            let picks = [random.usize(..), runs, target as usize % 9];
            let picked = picks.map(|pick| cells[pick % cells.len()].clone());
            picked.into_iter().chain([Some(counter.to_string())]).collect()
        });
        let section = write_for(layout, &rows, &rows[..sample_rows.min(rows.len())], 300);
        prop_assert!(gives(&section, &rows, (0, 0)).unwrap());

        let kinds = Values::parse(&Region::trusted(&section, 0), 0, 4).unwrap().kinds;
        for (column, kind) in kinds.into_iter().enumerate() {
            let of_cells = rows.iter().map(|(_, cells)| ValueKind::of(cells[column].as_deref()));
            prop_assert_eq!(kind, of_cells.fold(ValueKind::Empty, ValueKind::join));
        }
    }
}
