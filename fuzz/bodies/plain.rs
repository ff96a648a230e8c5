//! A plain set of triples, and the checks of a file against it.

use std::collections::{BTreeMap, BTreeSet};

use mrs::{
    Aggregate, Algorithm, Base, Direction, Effort, GraphBuilder, Layout, MrsFile, NodeId,
    Orientation, PackOptions, RelationId, Result, SummaryOptions,
};

type Name = Vec<u8>;
/// Source, target and relation, and a value.
type Row = ([Name; 3], Option<Name>);

/// A graph, and a way to pack it.
#[derive(Debug)]
pub struct Case {
    pub orientation: Orientation,
    pub layout: Layout,
    pub algorithm: Algorithm,
    pub effort: Effort,
    /// Taken modulo the number of nodes.
    pub supernodes: Option<usize>,
    pub rows: Vec<Row>,
}

impl Case {
    /// Three bytes of options, then six for each block of edges between two runs of nodes.
    pub fn from_bytes(input: &[u8]) -> Self {
        use Orientation::*;
        let ([options, naming, count], blocks) =
            input.split_first_chunk().unwrap_or((&[0; 3], &[]));
        let [options, naming, count] = [options, naming, count].map(|&byte| usize::from(byte));
        let name = |number: usize, style: usize| match style % 4 {
            0 => number.to_string().into_bytes(),
            1 => format!("{:04}", number * number).into_bytes(),
            2 => format!("n{number}").into_bytes(),
            _ => [0, 0xff, b'7', b'\n']
                .into_iter()
                .cycle()
                .skip(number)
                .take(number)
                .collect(),
        };
        let mut rows = Vec::new();
        for block in blocks.as_chunks::<6>().0.iter().take(60) {
            let [source, target, sizes, relation, holes, value] = block.map(usize::from);
            for (row, column) in
                (0..=sizes % 5).flat_map(|row| (0..=sizes / 5 % 5).map(move |column| (row, column)))
            {
                if (5 * row + column) % 31 != holes % 32 {
                    let ends =
                        [source % 64 + row, target % 64 + column].map(|node| name(node, naming));
                    let relation = name(relation % (1 + naming / 32 * 3), naming / 4);
                    let value =
                        (naming & 16 != 0 && value > 0).then(|| name(value * (1 + row), value));
                    rows.push(([ends[0].clone(), ends[1].clone(), relation], value));
                }
            }
        }
        if options & 128 != 0 {
            let reversed = rows
                .iter()
                .filter(|(row, _)| row[0] != row[1])
                .map(|([a, b, r], value)| ([b.clone(), a.clone(), r.clone()], value.clone()));
            rows.extend(reversed.collect::<Vec<_>>());
        }
        let two_step = Algorithm::TwoStep(Base::Greedy, Aggregate::Furthest);
        let algorithms = [
            Algorithm::Hybrid,
            Algorithm::Greedy,
            Algorithm::KMedian,
            Algorithm::None,
            Algorithm::Randomized,
            Algorithm::Sweg,
            two_step,
        ];
        let algorithm = algorithms[options / 8 % 16 % algorithms.len()];
        Self {
            orientation: [Detect, Directed, Undirected, UndirectedAsWritten][options % 4],
            layout: [Layout::Default, Layout::Archive][options / 4 % 2],
            algorithm,
            effort: [Effort::Default, Effort::Fast, Effort::Default, Effort::Best][count % 4],
            supernodes: (count >= 128 && algorithm != Algorithm::None).then_some(count / 4),
            rows,
        }
    }

    pub fn check(&self) {
        let mut builder = GraphBuilder::with_values(self.orientation, ["value"]);
        for ([source, target, relation], value) in &self.rows {
            builder
                .add_row(source, target, relation, &[value.as_deref()])
                .unwrap();
        }
        builder.add_node("1000000").unwrap();
        let graph = builder.build().unwrap();
        let supernodes = self
            .supernodes
            .map(|count| 1 + count % graph.node_names().unwrap().len());
        let options = SummaryOptions::new()
            .algorithm(self.algorithm)
            .effort(self.effort);
        let options = supernodes.map_or(options.clone(), |count| options.supernodes(count));
        let file = self.pack(&graph, options, supernodes);
        let info = file.info();
        let ids = |[source, target, relation]: &[Name; 3]| {
            let node = |name| file.node_id(name).unwrap().unwrap();
            (
                node(source),
                node(target),
                file.relation_id(relation).unwrap().unwrap(),
            )
        };
        let plain = Plain::new(self.rows.iter().map(|(names, _)| ids(names)), info.directed);
        assert_eq!(Plain::scanned(&file), plain);
        assert_eq!(Plain::summarized(&file), plain);
        plain.check_lookups(&file);
        assert_eq!(file.node_id("1000001").unwrap(), None);
        assert_eq!(
            self.comparable(unpacked(&file)),
            self.comparable(self.rows.clone())
        );
    }

    /// Also checks that the file states the counts of its summary.
    fn pack(
        &self,
        graph: &mrs::Graph,
        options: SummaryOptions,
        supernodes: Option<usize>,
    ) -> MrsFile {
        let summary = options.summarize(graph).unwrap();
        let options = PackOptions::new().summary(options).layout(self.layout);
        let bytes = options.pack_to_vec(graph);
        let file = MrsFile::from_bytes(bytes.unwrap()).unwrap();
        let (info, cost) = (file.info(), summary.cost());
        let expected = match info.layout {
            Layout::Ultra => (
                graph.node_names().unwrap().len(),
                0,
                graph.edge_count().unwrap(),
            ),
            _ => (
                supernodes.unwrap_or(summary.supernode_count()),
                cost.superedges,
                cost.corrections,
            ),
        };
        assert_eq!(info.supernodes as usize, expected.0);
        // A graph that is stored once may do without a superedge that would save a single correction.
        let may_be_stored_once = self.orientation == Orientation::Detect;
        let surplus = (info.superedges + info.corrections).checked_sub(expected.1 + expected.2);
        assert!(surplus.is_some_and(|surplus| surplus <= info.supernodes));
        assert!(
            may_be_stored_once || (info.superedges, info.corrections) == (expected.1, expected.2)
        );
        file
    }

    fn comparable(&self, mut rows: Vec<Row>) -> Vec<Row> {
        if self.orientation == Orientation::Undirected {
            rows.iter_mut().for_each(|(names, _)| names[..2].sort());
        }
        rows.sort();
        rows
    }
}

fn unpacked(file: &MrsFile) -> Vec<Row> {
    let (reader, mut rows) = (file.rows().unwrap(), Vec::new());
    let (nodes, relations) = (file.node_names().unwrap(), file.relation_names().unwrap());
    for node in 0..file.info().nodes as u32 {
        let scanned = reader.scan((node..node + 1).into(), |row| -> Result<()> {
            let names = [
                &nodes[row.source.index()],
                &nodes[row.target.index()],
                &relations[row.relation.index()],
            ];
            rows.push((
                names.map(<[u8]>::to_vec),
                row.values().next().unwrap().map(<[u8]>::to_vec),
            ));
            Ok(())
        });
        scanned.unwrap();
    }
    rows
}

type Triple = (NodeId, NodeId, RelationId);

/// Every edge, and in an undirected graph its reverse too.
#[derive(Debug, PartialEq)]
pub struct Plain(BTreeSet<Triple>);

impl Plain {
    fn new(edges: impl IntoIterator<Item = Triple>, directed: bool) -> Self {
        let both = |(source, target, relation)| {
            [
                (source, target, relation),
                if directed {
                    (source, target, relation)
                } else {
                    (target, source, relation)
                },
            ]
        };
        Self(edges.into_iter().flat_map(both).collect())
    }

    /// By scans of the parts that `split` gives, which must meet each edge once.
    pub fn scanned(file: &MrsFile) -> Self {
        let mut edges = Vec::new();
        for part in file.split(3).unwrap() {
            let scanned = file.scan(part, |source, target, relations| -> Result<()> {
                edges.extend(relations.iter().map(|&relation| (source, target, relation)));
                Ok(())
            });
            scanned.unwrap();
        }
        assert_eq!(edges.len() as u64, file.info().edges);
        Self::new(edges, file.info().directed)
    }

    /// By the paper's rule: explode the superedges, then add and remove the corrections.
    fn summarized(file: &MrsFile) -> Self {
        let (directed, mut claimed) = (file.info().directed, Vec::new());
        let exploded = file.superedges(|from, to, relations| -> Result<()> {
            for source in file.members(from)? {
                assert_eq!(file.supernode(source)?, from);
                let targets = file.members(to)?.filter(|&target| target != source);
                claimed.extend(targets.flat_map(|target| {
                    relations
                        .iter()
                        .map(move |&relation| (source, target, relation))
                }));
            }
            Ok(())
        });
        exploded.unwrap();
        let mut plain = Self::new(claimed, directed);
        let corrected = file.corrections(|correction| -> Result<()> {
            let edges = |relations: &[RelationId]| {
                Self::new(
                    relations
                        .iter()
                        .map(|&relation| (correction.source, correction.target, relation)),
                    directed,
                )
                .0
            };
            assert!(
                edges(correction.added)
                    .into_iter()
                    .all(|edge| plain.0.insert(edge))
            );
            assert!(
                edges(correction.removed)
                    .iter()
                    .all(|edge| plain.0.remove(edge))
            );
            Ok(())
        });
        corrected.unwrap();
        plain
    }

    pub fn check_lookups(&self, file: &MrsFile) {
        let sample = file.nodes().step_by(1 + file.nodes().len() / 6);
        super::queries::check(&self.0, file, &Vec::from_iter(sample));
        let mut cursor = file.cursor().unwrap();
        // An archive's lookups scan, so only some nodes are asked for.
        for node in file
            .nodes()
            .step_by(if file.info().layout == Layout::Archive {
                5
            } else {
                1
            })
        {
            assert_eq!(
                file.node_id(file.node_name(node).unwrap()).unwrap(),
                Some(node)
            );
            for direction in [Direction::Out, Direction::In, Direction::Both] {
                let direction_in_plain = if file.info().directed {
                    direction
                } else {
                    Direction::Out
                };
                let (mut expected, mut counts) = (BTreeSet::new(), BTreeMap::new());
                for &(source, target, relation) in &self.0 {
                    if (source == node && direction_in_plain != Direction::In)
                        || (target == node && direction_in_plain != Direction::Out)
                    {
                        expected.insert((if source == node { target } else { source }, relation));
                        *counts.entry(relation).or_insert(0) += 1;
                    }
                }
                let (mut found, mut spread) = (Vec::new(), Vec::new());
                let mut neighbors = cursor.neighborhood(node, direction, &mut spread).unwrap();
                neighbors
                    .for_each(|other, relations| {
                        found.extend(relations.iter().map(|&relation| (other, relation)))
                    })
                    .unwrap();
                assert!(
                    neighbors
                        .nodes()
                        .iter()
                        .eq(BTreeSet::from_iter(expected.iter().map(|(other, _)| other)))
                );
                assert!(found.iter().eq(&expected));
                assert_eq!(
                    cursor.degree(node, direction).unwrap(),
                    counts.values().sum::<u64>()
                );
                assert!(spread.iter().copied().eq(counts));
                if let Some(&(relation, _)) = spread.last() {
                    let by_relation = expected
                        .iter()
                        .filter(|edge| edge.1 == relation)
                        .map(|edge| &edge.0);
                    assert!(
                        cursor
                            .neighbors_by(node, direction, relation)
                            .unwrap()
                            .iter()
                            .eq(by_relation)
                    );
                }
            }
            for other in file.nodes().skip(node.index() % 3).step_by(3) {
                let between = self
                    .0
                    .range((node, other, 0.into())..=(node, other, u32::MAX.into()));
                assert!(
                    cursor
                        .relations_between(node, other)
                        .unwrap()
                        .iter()
                        .eq(between.map(|edge| &edge.2))
                );
            }
        }
    }
}
