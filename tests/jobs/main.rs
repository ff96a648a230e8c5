//! Patterns, samples, walks and algorithms, against a plain list of rows.

#![cfg(feature = "write")]

mod algorithms;
mod patterns;
mod sampling;
mod traversal;
mod weights;

use std::collections::BTreeMap;
use std::sync::LazyLock;

use mrs::{
    Direction, GraphBuilder, GraphView, Layout, MrsFile, NodeId, Orientation, PackOptions,
    RelationId,
};

const DIRECTIONS: [Direction; 3] = [Direction::Out, Direction::In, Direction::Both];

type Edge = (NodeId, NodeId, RelationId);
/// An edge as a row gives it, and the row's values.
type PlainRow = (Edge, Vec<Option<Vec<u8>>>);

/// A file, with the rows that a plain scan of it gives.
struct Case {
    name: String,
    file: MrsFile,
    rows: Vec<PlainRow>,
    /// The name of the first value column, if its cells can serve as weights.
    weight: Option<&'static str>,
    /// Whether rows match a pattern either way round.
    is_unordered: bool,
    /// Whether the graph is undirected, though the two directions of an edge have other weights.
    is_two_way: bool,
}

impl Case {
    fn new(name: String, file: MrsFile, weight: Option<&'static str>) -> Self {
        let mut rows = Vec::new();
        let keep = |row: mrs::Row<'_>| -> mrs::Result<()> {
            rows.push(plain(row));
            Ok(())
        };
        file.rows().unwrap().scan(file.nodes(), keep).unwrap();
        rows.sort();
        let is_two_way = !file.info().directed && name.contains("two-way");
        Self {
            is_unordered: !file.info().directed && !name.contains("mirrored") && !is_two_way,
            is_two_way,
            name,
            file,
            rows,
            weight,
        }
    }

    /// Every edge with its weight, or with 1. An undirected edge comes both ways.
    fn arcs(&self, weighted: bool) -> BTreeMap<Edge, f64> {
        let mut arcs = BTreeMap::new();
        for &((source, target, relation), ref cells) in &self.rows {
            let back =
                (self.is_unordered && source != target).then_some((target, source, relation));
            for arc in [(source, target, relation)].into_iter().chain(back) {
                let sum = arcs.entry(arc).or_insert(0.0);
                *sum = match weighted {
                    true => *sum + number(cells[0].as_deref().unwrap()),
                    false => 1.0,
                };
            }
        }
        arcs
    }

    /// A view for each direction with all relations, the first, two, and none.
    fn views(&self, weighted: bool) -> Vec<Model> {
        let (arcs, count) = (self.arcs(weighted), self.file.info().relations as u32);
        let mut models = Vec::new();
        for direction in DIRECTIONS {
            for chosen in [None, Some(&[0][..]), Some(&[0, 2]), Some(&[])] {
                let chosen = chosen.map(|ids| ids.iter().filter(|&&id| id < count));
                let chosen = chosen.map(|ids| Vec::from_iter(ids.map(|&id| RelationId::from(id))));
                models.push(Model::new(self, &arcs, direction, chosen, weighted));
            }
        }
        models
    }
}

/// A view, with the edges that it should have at each node as other end, relation and weight.
struct Model {
    view: GraphView,
    edges: Vec<Vec<(NodeId, RelationId, f64)>>,
}

impl Model {
    fn new(
        case @ Case { file, weight, .. }: &Case,
        all_arcs: &BTreeMap<Edge, f64>,
        direction: Direction,
        relations: Option<Vec<RelationId>>,
        weighted: bool,
    ) -> Self {
        let direction_of_lists = if file.info().directed {
            direction
        } else {
            Direction::Out
        };
        let mut edges = vec![Vec::new(); file.nodes().len()];
        let is_chosen = |id| relations.as_ref().is_none_or(|ids| ids.contains(&id));
        let arcs = || all_arcs.iter().filter(|(edge, _)| is_chosen(edge.2));
        if direction_of_lists != Direction::In {
            for (&(source, target, relation), &weight) in arcs() {
                let weight = match direction {
                    _ if !(case.is_two_way && weighted) || source == target => weight,
                    Direction::Out => weight,
                    Direction::In => all_arcs[&(target, source, relation)],
                    _ => weight + all_arcs[&(target, source, relation)],
                };
                edges[source.index()].push((target, relation, weight));
            }
        }
        if direction_of_lists != Direction::Out {
            for (&(source, target, relation), &weight) in arcs() {
                if source != target || direction == Direction::In {
                    edges[target.index()].push((source, relation, weight));
                }
            }
        }
        let mut view = GraphView::new(file, direction);
        if let Some(relations) = relations {
            view = view.relations(relations).unwrap();
        }
        if weighted {
            view = view.weight(weight.unwrap()).unwrap();
        }
        Self { view, edges }
    }

    fn distances(&self, starts: &[NodeId]) -> Vec<Option<u32>> {
        let (mut hops, mut level) = (vec![None; self.edges.len()], starts.to_vec());
        for distance in 0.. {
            level.retain(|node| {
                hops[node.index()].is_none() && hops[node.index()].replace(distance).is_none()
            });
            if level.is_empty() {
                break;
            }
            let edges = level.iter().flat_map(|node| &self.edges[node.index()]);
            level = edges.map(|edge| edge.0).collect();
        }
        hops
    }
}

fn plain(row: mrs::Row<'_>) -> PlainRow {
    let cells = row.values().map(|cell| cell.map(<[u8]>::to_vec));
    ((row.source, row.target, row.relation), cells.collect())
}

fn number(cell: &[u8]) -> f64 {
    str::from_utf8(cell).unwrap().parse().unwrap()
}

/// Packs rows of source, target, relation and a weight in the column `w`, and an isolated node.
fn pack(rows: &[[String; 4]], orientation: Orientation, layout: Layout) -> MrsFile {
    let mut builder = GraphBuilder::with_values(orientation, ["w"]);
    builder.add_node("isolated").unwrap();
    for [source, target, relation, weight] in rows {
        let cells = [Some(weight.as_bytes())];
        builder.add_row(source, target, relation, &cells).unwrap();
    }
    let bytes = PackOptions::new()
        .layout(layout)
        .pack_to_vec(&builder.build().unwrap());
    MrsFile::from_bytes(bytes.unwrap()).unwrap()
}

/// A directed graph from rows such as `a b r 1, b c r 2`.
fn small(rows: &str) -> MrsFile {
    let fields = |row: &str| {
        Vec::from_iter(row.split(' ').map(String::from))
            .try_into()
            .unwrap()
    };
    let rows = Vec::from_iter(rows.split(", ").map(fields));
    pack(&rows, Orientation::Directed, Layout::Default)
}

fn id(file: &MrsFile, name: &str) -> NodeId {
    file.node_id(name).unwrap().unwrap()
}

/// Dense blocks with holes, which become superedges with both kinds of correction; a hub; and
/// sparse edges, with self-loops and repeated rows.
fn planted_rows() -> Vec<[String; 4]> {
    let mut random = fastrand::Rng::with_seed(1);
    let mut edges = vec![
        [3, 3, 0],
        [3, 3, 1],
        [70, 70, 2],
        [1, 9, 0],
        [1, 9, 0],
        [9, 1, 0],
    ];
    let blocks = [
        (0..8, 8..16, 0),
        (0..8, 8..16, 1),
        (8..16, 0..8, 2),
        (20..28, 20..28, 2),
    ];
    for (sources, targets, relation) in blocks.into_iter().chain([(30..31, 40..140, 1)]) {
        for source in sources {
            let targets = targets.clone().filter(|_| random.u8(..12) > 0);
            edges.extend(targets.map(|target| [source, target, relation]));
        }
    }
    edges.extend((0..60).map(|_| [random.u32(25..160), random.u32(25..160), random.u32(..4)]));
    let row = |[source, target, relation]: [u32; 3]| {
        let weight = (f64::from(random.u8(..5)) / 2.0).to_string();
        [
            format!("n{source}"),
            format!("n{target}"),
            format!("r{relation}"),
            weight,
        ]
    };
    edges.into_iter().map(row).collect()
}

/// Every orientation in every layout, a graph without edges, and files of earlier formats. Each comes as
/// it is, and then loaded.
static CASES: LazyLock<Vec<Case>> = LazyLock::new(|| {
    let rows = planted_rows();
    let reverses = rows.iter().filter(|row| row[0] != row[1]);
    let reverses = reverses
        .cloned()
        .map(|[source, target, relation, weight]| [target, source, relation, weight]);
    let mirrored = Vec::from_iter(rows.iter().cloned().chain(reverses));
    let mut two_way = mirrored.clone();
    (two_way[rows.len()..].iter_mut()).for_each(|reverse| reverse[3] = "4".into());
    let mut files = Vec::new();
    for (name, rows, orientation) in [
        ("directed", &rows, Orientation::Directed),
        ("undirected", &rows, Orientation::UndirectedAsWritten),
        ("mirrored", &mirrored, Orientation::Detect),
        ("two-way", &two_way, Orientation::Detect),
    ] {
        for layout in [Layout::Default, Layout::Archive, Layout::Ultra] {
            let file = pack(rows, orientation, layout);
            assert_eq!(file.info().layout, layout);
            assert_eq!(file.info().directed, name != "undirected");
            files.push((format!("planted {name} {layout:?}"), file, Some("w")));
        }
    }
    let no_edges = pack(&[], Orientation::Directed, Layout::Default);
    files.push(("no edges".into(), no_edges, Some("w")));
    for (name, weight) in [
        ("directed", None),
        ("directed-archive", None),
        ("undirected", None),
        ("mirrored-archive", None),
        ("values", Some("of_source")),
        ("symmetric-matrix", Some("column3")),
        ("empty", None),
        ("v2-two-way", Some("column4")),
    ] {
        let path = format!("{}/tests/golden/{name}.mrs", env!("CARGO_MANIFEST_DIR"));
        let file = MrsFile::open(path).unwrap();
        files.push((format!("released {name}"), file, weight));
    }
    let both = |(name, file, weight): (String, MrsFile, _)| {
        let loaded = Case::new(format!("{name}, loaded"), file.load().unwrap(), weight);
        [Case::new(name, file, weight), loaded]
    };
    files.into_iter().flat_map(both).collect()
});
