//! Any cells come back exactly as they were written, whether or not they are stored as numbers.

use mrs::{GraphBuilder, Layout, MrsFile, Orientation, PackOptions, Result};

const COLUMNS: [&str; 3] = ["a", "b", "c"];
const MOST_LINES: usize = 100;
/// Each line is this many rows, since the writer makes a number format only for several cells.
const COPIES: usize = 8;

type Row = (Vec<u8>, Vec<Option<Vec<u8>>>);

/// A byte that chooses the layout, and then lines of cells between tabs. `%` is an absent cell.
pub fn check(input: &[u8]) {
    let Some((&options, text)) = input.split_first() else {
        return;
    };
    let mut builder = GraphBuilder::with_values(Orientation::Directed, COLUMNS);
    let lines = text.split(|&byte| byte == b'\n').take(MOST_LINES);
    let mut expected = Vec::new();
    for (index, line) in lines.flat_map(|line| [line; COPIES]).enumerate() {
        let mut fields = line.split(|&byte| byte == b'\t');
        let cells = COLUMNS.map(|_| fields.next().filter(|&cell| cell != b"%"));
        let [source, target] = [index % 11, index / 22].map(|node| node.to_string());
        builder.add_row(&source, target, "", &cells).unwrap();
        expected.push(row(source.into_bytes(), cells.into_iter()));
    }
    let layout = [Layout::Default, Layout::Archive][usize::from(options % 2)];
    let bytes = PackOptions::new()
        .layout(layout)
        .pack_to_vec(&builder.build().unwrap());
    let file = MrsFile::from_bytes(bytes.unwrap()).unwrap();
    file.verify().unwrap();

    let (mut cursor, mut found) = (file.row_cursor().unwrap(), Vec::new());
    // Going backwards makes each lookup seek.
    for node in file.nodes().rev() {
        let visited = cursor.rows_at(node, mrs::Direction::Out, None, |stored| -> Result<()> {
            found.push(row(file.node_name(stored.source)?, stored.values()));
            Ok(())
        });
        visited.unwrap();
    }
    expected.sort();
    found.sort();
    assert_eq!(found, expected);
}

fn row<'a>(source: Vec<u8>, cells: impl Iterator<Item = Option<&'a [u8]>>) -> Row {
    (source, cells.map(|cell| cell.map(<[u8]>::to_vec)).collect())
}
