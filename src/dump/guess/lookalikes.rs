//! Recognises graph formats that would pass for an edge list, and give a graph that nobody meant.

use hashbrown::HashSet;

use super::lists::ListSample;
use super::stats::CellKind;
use crate::dump::Format;
use crate::dump::problem::Problem;
use crate::dump::text::{Dialect, Field, lines};
use crate::model::parse_decimal;

/// The problem with `text` if it is in such a format. `lines` are its first lines, split by
/// `dialect`.
pub fn recognise(
    text: &[u8],
    lines: &ListSample<'_>,
    dialect: Dialect,
    named: Option<Format>,
) -> Option<Problem> {
    let (what, remedy) = if is_metis(text, lines) {
        (
            "a METIS graph",
            "if it has no weights, number its lines: grep -v '^%' FILE | \
             awk 'NR > 1 { print NR - 1, $0 }' | mrs pack --from adjlist -o OUT",
        )
    } else if named != Some(Format::AdjacencyList) && is_dense_matrix(lines) {
        (
            "a dense adjacency matrix",
            "list its entries that are not zero, as scipy.io.mmwrite does for a sparse matrix",
        )
    } else if has_degrees(lines) {
        (
            "adjacency lists with each node's degree",
            "cut the degrees and give --from adjlist",
        )
    } else if has_colons(lines) {
        (
            "adjacency lists with a colon after each node",
            "take out the colons and commas and give --from adjlist",
        )
    } else if is_multiline_adjacency_list(text, lines) {
        (
            "a multiline adjacency list from NetworkX",
            "write it again with write_edgelist",
        )
    } else {
        return None;
    };
    Some(Problem::NotAnEdgeList {
        what,
        remedy,
        format: dialect.format(),
    })
}

/// METIS has `NODES EDGES [FORMAT [WEIGHTS]]`, and then on line N the neighbours of node N.
fn is_metis(text: &[u8], lines: &ListSample<'_>) -> bool {
    let Some((first, rest)) = lines.rows.split_first().filter(|_| lines.are_integers()) else {
        return false;
    };
    let number = |at: usize| parse_decimal(first.get(at)?).map(u128::from);
    let (Some(nodes), Some(edges), 2..=4) = (number(0), number(1), first.len()) else {
        return false;
    };
    // The format's three digits say whether there are sizes, weights of nodes and weights of edges.
    let [sizes, node_weights, edge_weights] =
        [100, 10, 1].map(|at| number(2).unwrap_or(0) / at % 10);
    if sizes.max(node_weights).max(edge_weights) > 1 {
        return false;
    }
    let leading = sizes + node_weights * number(3).unwrap_or(1).min(1 << 16);
    let cells = rest.iter().map(Vec::len).sum::<usize>() as u128;
    let has_promised_cells = cells == nodes * leading + 2 * edges * (1 + edge_weights);
    // An edge list below its counts has as many cells, but in lines of one width.
    let is_ragged = rest.iter().any(|row| row.len() != rest[0].len());
    let fits = rest.len() as u128 <= nodes && (has_promised_cells || !lines.is_whole_dump);
    let is_mutual = || are_lists_mutual(text, leading as usize, 1 + edge_weights as usize);
    fits && ((has_promised_cells && is_ragged) || is_mutual())
}

/// Whether the first lines, read as METIS, list each edge from both ends. Each line starts with
/// `leading` sizes and weights, and has `step` numbers for each neighbour.
fn are_lists_mutual(text: &[u8], leading: usize, step: usize) -> bool {
    const CHECKED_NODES: usize = 200;
    let start = lines::non_blank(text).find(|(_, line)| !lines::has_comment_mark(line));
    let mut rest = &text[start.map_or(0, |(offset, _)| offset)..];
    // Blank lines count here, since each stands for a node without neighbours.
    let all_lines = std::iter::from_fn(|| {
        let line = (!rest.is_empty()).then(|| lines::first(rest))?;
        rest = &rest[lines::next_start(rest, line.len())..];
        Some(line)
    });
    let lists = Vec::from_iter(
        all_lines
            .filter(|line| !lines::has_comment_mark(line))
            .take(1 << 18),
    );
    let neighbors = |node: usize| {
        let words = lines::words(lists[node]).skip(leading).step_by(step);
        words.filter_map(|word| usize::try_from(parse_decimal(word)?).ok())
    };
    let pairs = (1..lists.len()).flat_map(|node| neighbors(node).map(move |other| (node, other)));
    let mut at_hand = (pairs.filter(|&(_, other)| other < lists.len()))
        .take(CHECKED_NODES)
        .peekable();
    // Where the whole file is at hand, every neighbour must have a line.
    let is_whole = rest.is_empty() && lists.len() <= CHECKED_NODES;
    let lacks_line = |node| neighbors(node).any(|other| other >= lists.len());
    !(is_whole && (1..lists.len()).any(lacks_line))
        && at_hand.peek().is_some()
        && at_hand.all(|(node, other)| {
            other != 0 && other != node && neighbors(other).any(|back| back == node)
        })
}

fn is_dense_matrix(lines: &ListSample<'_>) -> bool {
    let rows = &lines.rows[..];
    let is_number = |cell: &Field<'_>| CellKind::of_cell(cell).is_numeric();
    let labels_agree = |header: &[Field<'_>], rows: &[Vec<Field<'_>>]| {
        let Some(width) = rows.first().map(Vec::len).filter(|&width| width > 2) else {
            return false;
        };
        let labels = &header[header.len().saturating_sub(width - 1)..];
        let agrees = |(label, row): (&Field<'_>, &Vec<Field<'_>>)| row.first() == Some(label);
        let is_square =
            rows.len() == labels.len() || (!lines.is_whole_dump && rows.len() < labels.len());
        is_square
            && rows
                .iter()
                .flat_map(|row| row.iter().skip(1))
                .all(is_number)
            && labels.iter().zip(rows).all(agrees)
    };
    let Some((header, below)) = rows.split_first() else {
        return false;
    };
    labels_agree(header, below)
        || is_bare_matrix(rows, lines.is_whole_dump)
        || (!header.iter().any(is_number) && is_bare_matrix(below, lines.is_whole_dump))
        || is_sparse_block(below)
}

/// Whether `rows` are a square of numbers that is symmetric, or has a diagonal of zeros.
fn is_bare_matrix(rows: &[Vec<Field<'_>>], is_whole_dump: bool) -> bool {
    let size = rows.first().map_or(0, Vec::len);
    let is_square = rows.len() == size || (!is_whole_dump && rows.len() < size);
    let is_number = |cell: &Field<'_>| CellKind::of_cell(cell).is_numeric();
    let is_filled = |row: &Vec<Field<'_>>| row.len() == size && row.iter().all(is_number);
    let is_mirrored = |at: usize| (0..at).all(|other| rows[at][other] == rows[other][at]);
    size >= 4
        && is_square
        && rows.iter().all(is_filled)
        && ((0..rows.len()).all(|at| is_zero(&rows[at][at]))
            || (0..rows.len()).all(is_mirrored)
            || rows
                .iter()
                .flatten()
                .all(|cell| is_zero(cell) || **cell == *b"1"))
}

/// Whether every column but the first, which may hold labels, is numbers and mostly zeros or ones.
fn is_sparse_block(rows: &[Vec<Field<'_>>]) -> bool {
    let width = rows.first().map_or(0, Vec::len);
    let is_sparse = |column: usize| {
        let cells = rows.iter().map(|row| &*row[column]);
        let small = cells.clone().filter(|cell| is_zero(cell) || *cell == b"1");
        small.count() * 2 > rows.len() && CellKind::of_column(cells).is_numeric()
    };
    // A few hubs may have full columns, but the second would be an edge list's targets.
    width >= 8
        && rows.len() >= 4
        && rows.iter().all(|row| row.len() == width)
        && (1..4).all(is_sparse)
        && (4..width).filter(|&column| !is_sparse(column)).count() * 10 <= width
}

fn is_zero(cell: &[u8]) -> bool {
    str::from_utf8(cell).is_ok_and(|text| text.parse() == Ok(0.0))
}

/// Whether each line's second field counts those after it.
fn has_degrees(lines: &ListSample<'_>) -> bool {
    let counts_rest = |row: &Vec<Field<'_>>| match &row[..] {
        [_, degree, rest @ ..] => parse_decimal(degree) == Some(rest.len() as u64),
        _ => false,
    };
    // The first line may hold the counts of the whole graph.
    lines.width_count() > 3 && lines.rows.iter().skip(1).all(counts_rest)
}

fn has_colons(lines: &ListSample<'_>) -> bool {
    let has_colon = |row: &Vec<Field<'_>>| {
        let first_word = row.first().and_then(|cell| lines::words(cell).next());
        first_word.is_some_and(|word| word.ends_with(b":"))
            || row.get(1).is_some_and(|cell| **cell == *b":")
    };
    lines.width_count() >= 3 && lines.rows.iter().all(has_colon)
}

/// This format has the comments of any adjacency list from NetworkX, and then lines such as `b {}`.
pub fn is_multiline_adjacency_list(text: &[u8], lines: &ListSample<'_>) -> bool {
    has_networkx_stamp(text) && lines.rows.iter().flatten().any(|cell| cell.ends_with(b"}"))
}

/// Whether `text` starts with the comments that NetworkX writes above adjacency lists.
pub fn has_networkx_stamp(text: &[u8]) -> bool {
    lines::non_blank(text)
        .take(2)
        .any(|(_, line)| line.starts_with(b"# GMT "))
}

/// TGF lists its nodes, then has a line of only `#`, and then edges between those nodes.
pub fn is_tgf(text: &[u8]) -> bool {
    let (mut lines, mut nodes) = (lines::non_blank(text).map(|(_, line)| line), HashSet::new());
    for line in lines.by_ref() {
        if line.trim_ascii() == b"#" {
            break;
        }
        if lines::has_comment_mark(line) || !nodes.insert(lines::words(line).next()) {
            return false;
        }
    }
    let is_edge = |line| {
        lines::words(line)
            .take(2)
            .filter(|&end| nodes.contains(&Some(end)))
            .count()
            == 2
    };
    lines.clone().next().is_some() && lines.take(100).all(is_edge)
}

/// LGL names a node in a comment, and then each neighbour on a line, perhaps with a weight.
pub fn is_lgl(text: &[u8]) -> bool {
    let lines = Vec::from_iter(
        lines::non_blank(text)
            .take(1000)
            .map(|(_, line)| Vec::from_iter(lines::words(line).take(3))),
    );
    let is_node = |words: &Vec<&[u8]>| matches!(words[..], [b"#", _]);
    let is_neighbor = |words: &Vec<&[u8]>| match words[..] {
        [name] => !name.contains(&b',') && !name.contains(&b';') && !name.contains(&b'|'),
        [name, weight] => CellKind::of_cell(weight) == CellKind::Measures && name != b"#",
        _ => false,
    };
    let lists = lines
        .windows(2)
        .filter(|pair| is_node(&pair[0]) && is_neighbor(&pair[1]));
    lists.count() >= 2
        && is_node(&lines[0])
        && lines
            .iter()
            .all(|words| is_node(words) || is_neighbor(words))
}

/// Whether a line says `data:`, as one does above the rows of UCINET's format.
pub fn has_data_keyword(text: &[u8]) -> bool {
    lines::non_blank(text).any(|(_, line)| line.trim_ascii().eq_ignore_ascii_case(b"data:"))
}
