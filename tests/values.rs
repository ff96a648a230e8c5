//! Lookups of rows and values, against a plain list of rows.

#![cfg(feature = "write")]

use mrs::{
    Direction, Effort, GraphBuilder, Layout, MrsFile, NodeId, Orientation, PackOptions, RelationId,
    Row, SummaryOptions, Value, ValueKind,
};

/// A row's source, target, relation and cells.
type Plain<Node, Relation> = (Node, Node, Relation, Vec<Option<Vec<u8>>>);
type Named = Plain<String, String>;
type Numbered = Plain<NodeId, RelationId>;

const LAYOUTS: [Layout; 2] = [Layout::Default, Layout::Archive];

/// A graph with a hub, a clique, self-loops and repeated rows.
fn sample(column_count: usize) -> Vec<Named> {
    let mut random = fastrand::Rng::with_seed(1);
    let hub = (0..150).map(|node| (7, node));
    let clique = (0..64).map(|pair| (20 + pair / 8, 20 + pair % 8));
    let mut pairs: Vec<(u32, u32)> = hub.chain(clique).collect();
    pairs.extend((0..500).map(|_| (random.u32(0..60), random.u32(0..60))));
    pairs.extend([(3, 5); 300]);
    let row = |(source, target): (u32, u32)| {
        let cells = [
            Some(format!("{}.{:02}", random.i8(..), random.u8(0..100))),
            Some("the same".into()),
            (target % 5 > 0).then(|| format!("label {target}")),
            Some(format!("2024-02-{:02}", random.u8(1..30))),
        ];
        let cells = cells.map(|cell| cell.map(Vec::from))[..column_count].to_vec();
        let relation = (source + random.u32(0..2)) % 3;
        let [source, target, relation] = [source, target, relation].map(|id| id.to_string());
        (source, target, relation, cells)
    };
    pairs.into_iter().map(row).collect()
}

fn pack(rows: &[Named], orientation: Orientation, layout: Layout) -> MrsFile {
    let titles = (0..rows[0].3.len()).map(|column| column.to_string());
    let mut builder = GraphBuilder::with_values(orientation, titles);
    for (source, target, relation, cells) in rows {
        let cells: Vec<_> = cells.iter().map(Option::as_deref).collect();
        builder.add_row(source, target, relation, &cells).unwrap();
    }
    let options = PackOptions::new()
        .layout(layout)
        .summary(SummaryOptions::new().effort(Effort::Fast));
    MrsFile::from_bytes(options.pack_to_vec(&builder.build().unwrap()).unwrap()).unwrap()
}

fn sorted<T: Ord>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut items = Vec::from_iter(items);
    items.sort();
    items
}

/// The rows that `lookup` gives to its visitor, sorted.
fn collect(
    lookup: impl FnOnce(&mut dyn FnMut(Row<'_>) -> mrs::Result<()>) -> mrs::Result<()>,
) -> Vec<Numbered> {
    let mut rows = Vec::new();
    let found = lookup(&mut |row| {
        let cells = row.values().map(|cell| cell.map(Vec::from)).collect();
        rows.push((row.source, row.target, row.relation, cells));
        Ok(())
    });
    found.unwrap();
    sorted(rows)
}

fn scan(file: &MrsFile) -> Vec<Numbered> {
    let rows = file.rows().unwrap();
    let parts = file.split(5).unwrap().into_iter();
    sorted(parts.flat_map(|nodes| collect(|visit| rows.scan(nodes, visit))))
}

/// Compares lookups at about `node_count` nodes, in no order, with `rows`.
fn check_lookups(file: &MrsFile, rows: &[Numbered], has_directions: bool, node_count: usize) {
    let (mut cursor, mut random) = (file.row_cursor().unwrap(), fastrand::Rng::with_seed(2));
    let matching = |relation: Option<RelationId>, keep: &dyn Fn(NodeId, NodeId) -> bool| {
        let keep = |&&(source, target, found, _): &&Numbered| {
            relation.is_none_or(|wanted| wanted == found)
                && (keep(source, target) || !has_directions && keep(target, source))
        };
        Vec::from_iter(rows.iter().filter(keep).cloned())
    };
    for _ in 0..node_count {
        let (source, target, relation, _) = rows[random.usize(..rows.len())];
        let node = if random.bool() { source } else { target };
        for relation in [None, Some(relation)] {
            for direction in [Direction::Out, Direction::In, Direction::Both] {
                let expected = matching(relation, &|source, target| {
                    (direction != Direction::In && source == node)
                        || (direction != Direction::Out && target == node)
                });
                let found = collect(|visit| cursor.rows_at(node, direction, relation, visit));
                assert_eq!(found, expected, "{node} {direction:?} {relation:?}");
            }
            for ends in [(source, target), (target, source), (node, 0.into())] {
                assert_eq!(
                    collect(|visit| cursor.rows_between(ends.0, ends.1, relation, visit)),
                    matching(relation, &|source, target| (source, target) == ends),
                );
            }
        }
    }
}

#[test]
fn lookups_give_the_rows_that_were_packed() {
    for (layout, column_count) in LAYOUTS.into_iter().flat_map(|one| [(one, 0), (one, 4)]) {
        let plain = sample(column_count);
        let reverse = |row: &Named| (row.1.clone(), row.0.clone(), row.2.clone(), row.3.clone());
        let reversed = plain.iter().filter(|row| row.0 != row.1).map(reverse);
        let mirrored: Vec<Named> = reversed.chain(plain.clone()).collect();
        let mut distinct = sorted(plain.clone());
        distinct.dedup();
        for (rows, orientation, has_directions) in [
            (&plain, Orientation::Directed, true),
            (&distinct, Orientation::Directed, true),
            (&plain, Orientation::UndirectedAsWritten, false),
            (&mirrored, Orientation::Detect, true),
        ] {
            let file = pack(rows, orientation, layout);
            assert_eq!(file.info().directed, has_directions);
            let rows = sorted(rows.iter().map(|(source, target, relation, cells)| {
                let [source, target] = [source, target].map(|end| file.node_id(end).unwrap());
                let relation = file.relation_id(relation).unwrap().unwrap();
                (source.unwrap(), target.unwrap(), relation, cells.clone())
            }));
            assert_eq!(scan(&file), rows);
            check_lookups(&file, &rows, has_directions, 25);
        }
    }
}

#[test]
fn lookups_in_format_1_give_the_rows_of_its_scan() {
    for name in ["values", "folded-values", "long-sections"] {
        let path = format!("{}/tests/golden/{name}.mrs", env!("CARGO_MANIFEST_DIR"));
        let file = MrsFile::open(path).unwrap();
        let rows = scan(&file);
        check_lookups(&file, &rows, true, 3);

        let kind = |column: usize| {
            let kinds = rows
                .iter()
                .map(|row| ValueKind::of(row.3[column].as_deref()));
            kinds.fold(ValueKind::Empty, ValueKind::join)
        };
        let kinds: Vec<_> = (0..rows[0].3.len()).map(kind).collect();
        assert_eq!(file.value_kinds().unwrap(), kinds);
    }
}

#[test]
fn values_are_read_as_their_text_says() {
    for layout in LAYOUTS {
        let file = pack(&sample(4), Orientation::Directed, layout);
        use ValueKind::*;
        assert_eq!(file.value_kinds().unwrap(), [Float, Text, Text, Timestamp]);

        let (rows, mut cursor) = (scan(&file), file.row_cursor().unwrap());
        for (node, column) in file.nodes().zip((0..4).cycle()) {
            let expected = rows.iter().filter(|row| row.1 == node).map(|row| {
                let value = Value::parse(row.3[column].as_deref());
                (row.0, row.2, format!("{value:?}"))
            });
            let mut found = Vec::new();
            let visit = |other, relation, value: Value<'_>| -> mrs::Result<()> {
                found.push((other, relation, format!("{value:?}")));
                Ok(())
            };
            (cursor.values_at(node, Direction::In, None, column, visit)).unwrap();
            assert!(found.is_sorted_by_key(|(other, relation, _)| (other, relation)));
            assert_eq!(sorted(found), sorted(expected));
        }
        let visit = |_, _, _: Value<'_>| -> mrs::Result<()> { Ok(()) };
        let error = cursor.values_at(0.into(), Direction::In, None, 4, visit);
        assert!(matches!(error, Err(mrs::Error::InvalidArgument(_))));
    }
}

#[test]
fn row_lookups_allocate_nothing_once_their_buffers_have_grown() {
    let file = pack(&sample(4), Orientation::Directed, Layout::Default);
    let (mut cursor, mut count) = (file.row_cursor().unwrap(), 0);
    let mut look_up_all = || {
        for node in file.nodes() {
            let visit = |row: Row<'_>| -> mrs::Result<()> {
                count += row.values().flatten().count();
                Ok(())
            };
            cursor.rows_at(node, Direction::Both, None, visit).unwrap();
        }
    };
    look_up_all();
    assert_eq!(allocation_counter::measure(look_up_all).count_total, 0);
    assert!(count > 0);
}

#[test]
fn an_archive_codes_a_counter_against_the_last_row_of_its_source() {
    let mut random = fastrand::Rng::with_seed(1);
    let mut rows = Vec::new();
    for source in 0..100 {
        let first_id = random.u32(..1 << 30);
        let targets = (0..100).filter(|_| random.bool()).zip(first_id..);
        rows.extend(targets.map(|(target, id)| {
            let cells = vec![Some(id.to_string().into_bytes())];
            (source.to_string(), target.to_string(), "r".into(), cells)
        }));
    }
    let file = pack(&rows, Orientation::Directed, Layout::Archive);
    let sections = &file.info().sections;
    let (_, bytes) = sections.iter().find(|(name, _)| *name == "values").unwrap();
    assert!(8 * bytes < 10 * rows.len() as u64, "{bytes} bytes");
    check_lookups(&file, &scan(&file), true, 3);
}
