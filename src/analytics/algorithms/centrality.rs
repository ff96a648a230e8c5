//! Centralities, as products with the adjacency matrix.

use super::matrix::Matrix;
use super::node_set::NodeSet;
use crate::read::Side;
use crate::system::progress::{Meter, ProgressCallback};
use crate::{Direction, Error, GraphView, MrsFile, NodeId, Progress, RelationId, Result};

/// A measure of how central a node is. Edges in several relations count once for each.
///
/// ```
/// # use mrs::{GraphBuilder, MrsFile, Orientation, PackOptions};
/// # let mut builder = GraphBuilder::new(Orientation::Directed);
/// # for fan in ["ada", "bo", "cy"] {
/// #     builder.add_edge(fan, "tea", "likes")?;
/// # }
/// # let graph = builder.build()?;
/// # let file = MrsFile::from_bytes(PackOptions::new().pack_to_vec(&graph)?)?;
/// use mrs::{Centrality, CentralityOptions};
///
/// // Each of the three other nodes likes tea.
/// let degrees = CentralityOptions::new(Centrality::Degree).compute(&file)?;
/// assert_eq!(degrees.values[file.node_id("tea")?.unwrap().index()], 1.0);
/// # Ok::<(), mrs::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Centrality {
    /// The node's degree over the number of other nodes. A self-loop counts twice, as in NetworkX.
    Degree,
    /// The node's item in the leading eigenvector, of length 1, with scores flowing along edges.
    Eigenvector,
    /// The share of its time that a random walk spends at the node. From a node without outgoing
    /// edges the walk jumps.
    PageRank,
}

/// How to compute a centrality.
///
/// ```
/// # use mrs::{GraphBuilder, MrsFile, Orientation, PackOptions};
/// # let mut builder = GraphBuilder::new(Orientation::Directed);
/// # for fan in ["ada", "bo", "cy"] {
/// #     builder.add_edge(fan, "tea", "likes")?;
/// # }
/// # let graph = builder.build()?;
/// # let file = MrsFile::from_bytes(PackOptions::new().pack_to_vec(&graph)?)?;
/// use mrs::{Centrality, CentralityOptions};
///
/// let options = CentralityOptions::new(Centrality::PageRank).damping(0.9);
/// let ranks = options.relations(file.relation_id("likes")?).compute(&file)?.values;
/// assert!(ranks[file.node_id("tea")?.unwrap().index()] > 0.5);
/// # Ok::<(), mrs::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct CentralityOptions {
    kind: Centrality,
    relations: Option<Vec<RelationId>>,
    weight: Option<Vec<u8>>,
    damping: f64,
    tolerance: f64,
    max_iterations: u32,
    personalization: Option<Vec<NodeId>>,
    memory: Option<u64>,
    on_progress: ProgressCallback,
}

/// Every node's centrality.
///
/// ```
/// # use mrs::{GraphBuilder, MrsFile, Orientation, PackOptions};
/// # let mut builder = GraphBuilder::new(Orientation::Directed);
/// # for fan in ["ada", "bo", "cy"] {
/// #     builder.add_edge(fan, "tea", "likes")?;
/// # }
/// # let graph = builder.build()?;
/// # let file = MrsFile::from_bytes(PackOptions::new().pack_to_vec(&graph)?)?;
/// use mrs::{Centrality, CentralityOptions};
///
/// let scores = CentralityOptions::new(Centrality::PageRank).max_iterations(2).compute(&file)?;
/// assert_eq!((scores.values.len(), scores.iterations, scores.converged), (4, 2, false));
/// # Ok::<(), mrs::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Scores {
    /// Each node's score, indexed by its id.
    pub values: Vec<f64>,
    /// How many iterations were run. Degrees take none.
    pub iterations: u32,
    /// Whether the last iteration changed the values by less than the tolerance. If not, they are
    /// those of the last iteration, and may be far from the limit.
    pub converged: bool,
}

impl CentralityOptions {
    /// All relations, a damping of 0.85, a tolerance of 1e-10, and at most 1,000 iterations.
    pub fn new(kind: Centrality) -> Self {
        Self {
            kind,
            relations: None,
            weight: None,
            damping: 0.85,
            tolerance: 1e-10,
            max_iterations: 1000,
            personalization: None,
            memory: None,
            on_progress: ProgressCallback::default(),
        }
    }

    /// Counts only the edges of these relations.
    #[must_use]
    pub fn relations(self, relations: impl IntoIterator<Item = RelationId>) -> Self {
        Self {
            relations: Some(relations.into_iter().collect()),
            ..self
        }
    }

    /// Counts each edge by its [weight](GraphView::weight) in this column, which must not be
    /// negative. That takes time in proportion to the edges, and not to the summary.
    #[must_use]
    pub fn weight(self, column: impl AsRef<[u8]>) -> Self {
        let weight = Some(column.as_ref().to_vec());
        Self { weight, ..self }
    }

    /// For PageRank: the chance, from 0 to 1, that the walk follows an edge and does not jump.
    #[must_use]
    pub fn damping(self, damping: f64) -> Self {
        Self { damping, ..self }
    }

    /// Stops once an iteration changes the values by less than this share of their sum.
    #[must_use]
    pub fn tolerance(self, tolerance: f64) -> Self {
        Self { tolerance, ..self }
    }

    /// Stops after this many iterations, converged or not.
    #[must_use]
    pub fn max_iterations(self, max_iterations: u32) -> Self {
        Self {
            max_iterations,
            ..self
        }
    }

    /// For PageRank: every jump goes to one of these nodes, and not to any node.
    #[must_use]
    pub fn personalization(self, nodes: impl IntoIterator<Item = NodeId>) -> Self {
        Self {
            personalization: Some(nodes.into_iter().collect()),
            ..self
        }
    }

    /// Bounds the memory, as [`GraphView::memory`] does.
    #[must_use]
    pub fn memory(self, bytes: u64) -> Self {
        Self {
            memory: Some(bytes),
            ..self
        }
    }

    /// Has `report` called now and then, on any thread.
    #[must_use]
    pub fn on_progress(self, report: impl Fn(Progress) + Send + Sync + 'static) -> Self {
        Self {
            on_progress: ProgressCallback::new(report),
            ..self
        }
    }

    /// Computes the scores, on the current rayon pool.
    pub fn compute(&self, file: &MrsFile) -> Result<Scores> {
        if !(0.0..=1.0).contains(&self.damping) || !(0.0..).contains(&self.tolerance) {
            return Err(Error::InvalidArgument(
                "the damping must be from 0 to 1, and the tolerance at least 0".into(),
            ));
        }
        if self
            .personalization
            .as_ref()
            .is_some_and(|nodes| nodes.is_empty() || self.kind != Centrality::PageRank)
        {
            return Err(Error::Usage(
                "a personalization is for PageRank, and must have at least one node".into(),
            ));
        }
        let view = self.view(file)?;
        let matrix = Matrix::new(&view, 3)?;
        if self.kind == Centrality::Degree {
            return matrix
                .adjacency
                .run(|_, meter| degree(&matrix, view.is_directed(), meter));
        }
        let matrix = matrix.normalized();
        matrix.adjacency.run(|adjacency, meter| {
            adjacency.keep(Direction::In, meter.part(0.0..0.1))?;
            match self.kind {
                Centrality::PageRank => self.page_rank(&matrix, meter.part(0.1..1.0)),
                _ => self.eigenvector(&matrix, meter.part(0.1..1.0)),
            }
        })
    }

    fn view(&self, file: &MrsFile) -> Result<GraphView> {
        let mut view = GraphView::new(file, Direction::Both);
        (view.memory, view.on_progress) = (self.memory, self.on_progress.clone());
        if let Some(relations) = &self.relations {
            view = view.relations(relations.iter().copied())?;
        }
        match &self.weight {
            Some(column) => view.weight(column),
            None => Ok(view),
        }
    }

    fn eigenvector(&self, matrix: &Matrix, meter: Meter<'_>) -> Result<Scores> {
        let count = matrix.adjacency.node_count();
        let mut next = vec![0.0; count];
        self.iterate(vec![1.0 / (count as f64).sqrt(); count], meter, |values| {
            let squares = matrix.multiply(Side::In, values, &mut next, |node, sum, next| {
                // Power iteration oscillates on a bipartite graph unless the identity is added.
                *next = (sum + values[node.index()]).max(0.0);
                *next * *next
            })?;
            let (length, mut change, mut sum) = (squares.sqrt(), 0.0, 0.0);
            for (value, next) in values.iter_mut().zip(&next) {
                change += (std::mem::replace(value, next / length) - *value).abs();
                sum += *value;
            }
            Ok(change / sum)
        })
    }

    fn page_rank(&self, matrix: &Matrix, meter: Meter<'_>) -> Result<Scores> {
        let (adjacency, count) = (&matrix.adjacency, matrix.adjacency.node_count());
        let (targets, mut target_count) = (NodeSet::new(count), 0.0);
        match &self.personalization {
            Some(nodes) => {
                for &node in nodes {
                    target_count += f64::from(targets.insert(adjacency.file.check_node(node)?));
                }
            }
            None => targets.insert_run(0..count as u32, |_| target_count += 1.0),
        }
        let jump_to = |node: NodeId, chance: f64| {
            if targets.contains(node.0) {
                chance
            } else {
                0.0
            }
        };

        // A node's share is the part of its score that it sends along each unit of outgoing weight.
        let (mut shares, mut flows) = (vec![0.0; count], vec![1.0; count]);
        matrix.multiply(Side::Out, &flows, &mut shares, |_, weight, share| {
            *share = if weight > 0.0 {
                self.damping / weight
            } else {
                0.0
            };
            0.0
        })?;
        let values = adjacency
            .file
            .nodes()
            .map(|node| jump_to(node, 1.0 / target_count))
            .collect();
        self.iterate(values, meter, |values| {
            let sent =
                adjacency.scan_into(&mut flows, Meter::NONE, |_, (): &mut (), nodes, flows| {
                    let mut sent = 0.0;
                    for (flow, (value, share)) in flows
                        .iter_mut()
                        .zip(values[nodes.indices()].iter().zip(&shares[nodes.indices()]))
                    {
                        *flow = value * share;
                        sent += value * f64::from(*share > 0.0);
                    }
                    Ok(sent)
                })?;
            // The probability that does not follow an edge is spread evenly over the targets of jumps.
            let jump = (1.0 - self.damping * sent.iter().sum::<f64>()) / target_count;
            matrix.multiply(Side::In, &flows, values, |node, sum, value| {
                let next = (sum + jump_to(node, jump)).max(0.0);
                (std::mem::replace(value, next) - next).abs()
            })
        })
    }

    /// `step` updates the values, and returns their change as a share of their sum.
    fn iterate(
        &self,
        mut values: Vec<f64>,
        meter: Meter<'_>,
        mut step: impl FnMut(&mut [f64]) -> Result<f64>,
    ) -> Result<Scores> {
        let (mut iterations, mut converged) = (0, values.is_empty());
        while !converged && iterations < self.max_iterations {
            let change = step(&mut values)?;
            (iterations, converged) = (iterations + 1, change <= self.tolerance);
            // The change falls by about the same factor in each iteration.
            let towards_tolerance = change.ln() / self.tolerance.ln();
            meter.report(
                towards_tolerance
                    .max(f64::from(iterations) / f64::from(self.max_iterations))
                    .min(1.0),
            );
        }
        Ok(Scores {
            values,
            iterations,
            converged,
        })
    }
}

impl Scores {
    /// The nodes of `file`, which these are the scores of, from the most central. Equal ones are in the order of their names.
    pub fn ranking(&self, file: &MrsFile) -> Result<Vec<NodeId>> {
        let ranks = file.name_ranks()?;
        let mut nodes = Vec::from_iter(file.nodes().take(self.values.len()));
        nodes.sort_unstable_by(|left, right| {
            let [left, right] = [left.index(), right.index()];
            self.values[right]
                .total_cmp(&self.values[left])
                .then_with(|| ranks[left].cmp(&ranks[right]))
        });
        Ok(nodes)
    }
}

fn degree(matrix: &Matrix, is_directed: bool, meter: Meter<'_>) -> Result<Scores> {
    let count = matrix.adjacency.node_count();
    let (ones, mut values) = (vec![1.0; count], vec![0.0; count]);
    let add = |_, weight, value: &mut f64| std::mem::replace(value, *value + weight);
    matrix.multiply(Side::Out, &ones, &mut values, add)?;
    meter.report(0.5);
    if is_directed {
        matrix.multiply(Side::In, &ones, &mut values, add)?;
    } else {
        // A self-loop is listed once, and has two ends.
        matrix.adjacency.scan_into(
            &mut values,
            meter.part(0.5..1.0),
            |reader, (): &mut (), nodes, values| {
                for (node, value) in nodes.zip(values) {
                    *value += reader
                        .list(Side::Out, node)?
                        .added
                        .sum(|other, weight| if other == node { weight } else { 0.0 });
                }
                Ok(())
            },
        )?;
    }
    let others = count.saturating_sub(1).max(1) as f64;
    values.iter_mut().for_each(|value| *value /= others);
    Ok(Scores {
        values,
        iterations: 0,
        converged: true,
    })
}
