//! The Arrow batches that the Python package reads.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::Int8Type;
use arrow_array::*;
use mrs::{
    Algorithm, BatchOptions, DumpOptions, GraphBuilder, Layout, MrsFile, NameColumns, Orientation,
    PackOptions, Pattern, SummaryOptions,
};

use crate::support::packed;

fn scanned(file: &MrsFile, options: &BatchOptions, pattern: Pattern) -> Vec<RecordBatch> {
    let (batches, mut found) = (options.of_file(file, pattern).unwrap(), Vec::new());
    for nodes in batches.split(5).unwrap() {
        let keep = |batch| {
            found.push(batch);
            Ok(())
        };
        batches.held_by(nodes).scan(keep).unwrap();
    }
    found
}

#[test]
fn plain_columns_are_neither_dictionaries_nor_views() {
    let columns: [(&str, ArrayRef); 3] = [
        ("source", Arc::new(StringViewArray::from(vec!["a"]))),
        ("target", Arc::new(BinaryViewArray::from(vec![&b"b"[..]]))),
        (
            "type",
            Arc::new(DictionaryArray::<Int8Type>::from_iter(["c"])),
        ),
    ];
    let table = RecordBatch::try_from_iter(columns).unwrap();
    let batches = RecordBatchIterator::new([Ok(table.clone())], table.schema());
    let dump = DumpOptions::new()
        .read([mrs::Input::table("table", batches)])
        .unwrap();
    let options = BatchOptions {
        names: NameColumns::Plain,
        ..BatchOptions::default()
    };
    let expected: [ArrayRef; 3] = [
        Arc::new(StringArray::from(vec!["a"])),
        Arc::new(BinaryArray::from(vec![&b"b"[..]])),
        Arc::new(StringArray::from(vec!["c"])),
    ];
    assert_eq!(
        scanned(&packed(&dump.graph), &options, Pattern::new())[0].columns(),
        expected
    );
}

#[test]
fn the_rows_of_some_sources_are_found_whichever_end_holds_them() {
    const NODES: usize = 5000;
    let row = |index: usize| [index % NODES, index * index / 7 % NODES].map(|end| end.to_string());
    let rows: Vec<_> = (0..2 * NODES).map(row).collect();
    for orientation in [Orientation::Directed, Orientation::UndirectedAsWritten] {
        let mut builder = GraphBuilder::new(orientation);
        for [source, target] in &rows {
            builder.add_edge(source, target, "").unwrap();
        }
        let graph = builder.build().unwrap();
        for layout in [Layout::Default, Layout::Archive] {
            let summary = SummaryOptions::new().algorithm(Algorithm::None);
            let options = PackOptions::new().summary(summary).layout(layout);
            let file = MrsFile::from_bytes(options.pack_to_vec(&graph).unwrap()).unwrap();
            assert!(file.split(5).unwrap().len() > 1);
            for first in (0..NODES).step_by(499) {
                let wanted = [first, first * 2].map(|node| node.to_string());
                let mut expected = rows.clone();
                expected.retain(|[source, _]| wanted.contains(source));
                expected.sort();
                assert_eq!(rows_from(&file, &wanted), expected);
            }
        }
    }
}

fn rows_from(file: &MrsFile, sources: &[String]) -> Vec<[String; 2]> {
    let sources = sources.iter().flat_map(|name| file.node_id(name).unwrap());
    let pattern = Pattern::new().sources(sources).as_written(true);
    let mut rows = Vec::new();
    for batch in scanned(file, &BatchOptions::default(), pattern) {
        let ends = [0, 1].map(|column| batch.column(column).as_string::<i32>());
        rows.extend((0..batch.num_rows()).map(|row| ends.map(|end| end.value(row).to_owned())));
    }
    rows.sort();
    rows
}
