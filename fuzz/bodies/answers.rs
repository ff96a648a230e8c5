//! Asks a file every kind of question, in bounded time whatever its graph.

use std::hash::{DefaultHasher, Hash, Hasher};

use mrs::{
    Centrality, CentralityOptions, Condition, Direction, DrawOptions, Error, GraphView, MrsFile,
    NodeId, RelationId, Result, SupernodeId, UnpackOptions,
};

const MOST_ITEMS: usize = 2000;
const MOST_LOADED_BYTES: u64 = 1 << 18;

/// A hash of one answer. It ends a scan that has gone on long enough with an error of its own.
struct Digest {
    hasher: DefaultHasher,
    items: usize,
}

impl Digest {
    fn add(&mut self, item: impl Hash) -> Result<()> {
        item.hash(&mut self.hasher);
        self.items += 1;
        if self.items > MOST_ITEMS {
            Err(Error::InvalidArgument("enough".into()))
        } else {
            Ok(())
        }
    }
}

/// A hash of each answer, or its error, in an order that depends on the header alone.
pub fn of(file: &MrsFile) -> Vec<Result<u64>> {
    let mut answers = Vec::new();
    let mut ask = |question: &dyn Fn(&mut Digest) -> Result<()>| {
        let mut digest = Digest {
            hasher: DefaultHasher::new(),
            items: 0,
        };
        let answer = question(&mut digest).or_else(|error| {
            if digest.items > MOST_ITEMS {
                Ok(())
            } else {
                Err(error)
            }
        });
        answers.push(answer.map(|()| digest.hasher.finish()));
    };
    let info = file.info();
    ask(&|digest| digest.add(format!("{info:?} {:?}", file.schema()?)));
    ask(&|digest| digest.add(Vec::from_iter(file.node_names()?.iter())));
    ask(&|digest| {
        file.node_rows(&Vec::from_iter(file.nodes().take(100)), |index, _, row| {
            digest.add((index, Vec::from_iter(row.values())))
        })
    });
    ask(&|digest| {
        // This has no bound of its own, so it is left to small files and to those that it skips.
        let condition = Condition::parse(if info.rows < 2000 { "3>=1" } else { "3>=1e9" })?;
        let has_bounds = info
            .sections
            .iter()
            .any(|&(name, _)| name == "value-bounds");
        let is_bounded = info.rows < 2000 && info.edges < 2000 && info.superedges < 20
            || has_bounds && info.edges < 1 << 18;
        digest.add(
            is_bounded
                .then(|| UnpackOptions::new().condition(condition).count(file))
                .transpose()?,
        )
    });
    ask(&|digest| digest.add(Vec::from_iter(file.relation_names()?.iter())));
    ask(&|digest| file.scan_pairs(file.nodes(), |source, target| digest.add((source, target))));
    ask(&|digest| file.superedges(|source, target, set| digest.add((source, target, set))));
    ask(&|digest| {
        file.corrections(|found| {
            digest.add((found.source, found.target, found.added, found.removed))
        })
    });
    ask(&|digest| {
        file.split(3)?.into_iter().try_for_each(|part| {
            file.scan(part, |source, target, set| {
                digest.add((source, target, set))
            })
        })
    });
    ask(&|digest| digest.add(file.relation_counts()?));
    ask(&|digest| {
        file.edges(file.nodes())?
            .try_for_each(|edge| digest.add(edge?))
    });
    ask(&|digest| digest.add(format!("{:?}", file.value_kinds()?)));
    ask(&|digest| {
        let loaded = file.load_with_limit(MOST_LOADED_BYTES)?;
        loaded.scan(loaded.nodes(), |source, target, set| {
            digest.add((source, target, set))
        })
    });
    let middle = info.nodes as u32 / 2;
    for part in [0..middle, middle..info.nodes as u32] {
        ask(&|digest| {
            file.rows()?.scan(part.clone().into(), |row| {
                digest.add((
                    row.source,
                    row.target,
                    row.relation,
                    Vec::from_iter(row.values()),
                ))
            })
        });
    }
    let some = |count: u64| [0, count / 2, count.saturating_sub(1)].map(|id| id as u32);
    for ((node, relation), supernode) in some(info.nodes)
        .into_iter()
        .zip(some(info.relations))
        .zip(some(info.supernodes))
    {
        let (node, relation) = (NodeId::from(node), RelationId::from(relation));
        ask(&|digest| digest.add(file.node_id(file.node_name(node)?)?));
        ask(&|digest| digest.add(file.relation_id(file.relation_name(relation)?)?));
        ask(&|digest| {
            digest.add((
                file.supernode(node)?,
                file.members(SupernodeId::from(supernode))?,
            ))
        });
        ask(&|digest| digest.add(file.cursor()?.has_edge(node, middle.into(), relation)?));
        ask(&|digest| {
            file.scan_relation(file.nodes(), relation, |source, target| {
                digest.add((source, target))
            })
        });
        ask(&|digest| {
            let mut cursor = file.row_cursor()?;
            cursor.rows_at(node, Direction::Both, None, |row| {
                digest.add((row.source, row.target, Vec::from_iter(row.values())))
            })?;
            cursor.values_at(
                node,
                Direction::Out,
                Some(relation),
                0,
                |other, _, value| digest.add((other, value.as_f64().map(f64::to_bits))),
            )
        });
        for direction in [Direction::Out, Direction::In, Direction::Both] {
            ask(&|digest| {
                let mut cursor = file.cursor()?;
                cursor
                    .neighbors(node, direction)?
                    .try_for_each(|other, set| digest.add((other, set)))?;
                let degree = cursor.degree(node, direction)?;
                digest.add((degree, cursor.edge_at(node, direction, degree / 2)?))?;
                digest.add(cursor.neighbors_by(node, direction, relation)?)
            });
        }
    }
    ask(&|digest| {
        let scores = CentralityOptions::new(Centrality::PageRank)
            .max_iterations(2)
            .compute(file)?;
        digest.add(Vec::from_iter(
            scores.values.iter().map(|score| score.to_bits()),
        ))
    });
    if info.nodes < 1 << 10 {
        let view = GraphView::new(file, Direction::Both);
        ask(&|digest| digest.add((view.components()?, view.strong_components()?)));
        ask(&|digest| digest.add((view.core_numbers()?, view.triangles()?)));
        ask(&|digest| digest.add(view.shortest_path(0.into(), middle.into())?));
    }
    ask(&|digest| digest.add(DrawOptions::new().max_supernodes(3).draw(file)?.to_dot()));
    ask(&|digest| {
        // The output runs full, which ends the unpacking of a large graph.
        let mut text = vec![0; 1 << 16];
        // Rows are put in order before the first is written, so only a few are asked for in that way.
        let options = UnpackOptions::new().ordered(info.rows < 1 << 16);
        options.write(file, &mut text[..])?;
        digest.add(text)
    });
    ask(&|digest| digest.add(format!("{:?}", file.originals()?)));
    answers
}
