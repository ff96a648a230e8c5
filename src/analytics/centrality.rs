//! Centralities, as products with a [`SummaryMatrix`].

use super::SummaryMatrix;
use crate::{Direction, Error, GraphView, MrsFile, RelationId, Result};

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
    /// edges the walk jumps to any node.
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
    /// negative. That takes memory in proportion to the edges, and not to the summary.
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

    /// Decodes the summary once, and computes on it.
    pub fn compute(&self, file: &MrsFile) -> Result<Scores> {
        if !(0.0..=1.0).contains(&self.damping) || !(0.0..).contains(&self.tolerance) {
            return Err(Error::InvalidArgument(
                "the damping must be from 0 to 1, and the tolerance at least 0".into(),
            ));
        }
        let view = self.view(file)?;
        let matrix = match self.weight {
            Some(_) => SummaryMatrix::from_weights(&view)?,
            None => SummaryMatrix::from_summary(&view)?,
        };
        match self.kind {
            Centrality::Degree => degree(&matrix, view.is_directed()),
            Centrality::Eigenvector => self.eigenvector(&matrix.normalized(), file),
            Centrality::PageRank => self.page_rank(&matrix.normalized(), file),
        }
    }

    fn view(&self, file: &MrsFile) -> Result<GraphView> {
        let mut view = GraphView::new(file, Direction::Out);
        if let Some(relations) = &self.relations {
            view = view.relations(relations.iter().copied())?;
        }
        match &self.weight {
            Some(column) => view.weight(column),
            None => Ok(view),
        }
    }

    fn eigenvector(&self, matrix: &SummaryMatrix, file: &MrsFile) -> Result<Scores> {
        let count = matrix.node_count();
        self.iterate(
            file,
            vec![1.0 / (count as f64).sqrt(); count],
            |values, next| {
                matrix.multiply_transposed(values, next)?;
                // Power iteration oscillates on a bipartite graph unless the identity is added.
                next.iter_mut()
                    .zip(values)
                    .for_each(|(next, value)| *next = (*next + value).max(0.0));
                let length = next.iter().map(|value| value * value).sum::<f64>().sqrt();
                next.iter_mut().for_each(|value| *value /= length);
                Ok(())
            },
        )
    }

    fn page_rank(&self, matrix: &SummaryMatrix, file: &MrsFile) -> Result<Scores> {
        let count = matrix.node_count();
        let (mut shares, mut flows) = (vec![0.0; count], vec![1.0; count]);
        // A node's share is the part of its score that it sends along each unit of outgoing weight.
        matrix.multiply(&flows, &mut shares)?;
        shares.iter_mut().for_each(|share| {
            *share = if *share > 0.0 {
                self.damping / *share
            } else {
                0.0
            }
        });
        self.iterate(file, vec![1.0 / count as f64; count], |values, next| {
            flows
                .iter_mut()
                .zip(values.iter().zip(&shares))
                .for_each(|(flow, (value, share))| *flow = value * share);
            matrix.multiply_transposed(&flows, next)?;
            // The probability that did not follow an edge is spread evenly over all nodes.
            let jump = (1.0 - next.iter().sum::<f64>()) / count as f64;
            next.iter_mut().for_each(|value| *value += jump);
            Ok(())
        })
    }

    fn iterate(
        &self,
        file: &MrsFile,
        mut values: Vec<f64>,
        mut step: impl FnMut(&[f64], &mut [f64]) -> Result<()>,
    ) -> Result<Scores> {
        let mut next = vec![0.0; values.len()];
        let (mut iterations, mut converged) = (0, values.is_empty());
        while !converged && iterations < self.max_iterations {
            file.check_cancelled()?;
            step(&values, &mut next)?;
            let add =
                |(change, sum), (old, new): (&f64, &f64)| (change + (old - new).abs(), sum + new);
            let (change, sum) = values.iter().zip(&next).fold((0.0, 0.0), add);
            converged = change <= self.tolerance * sum;
            std::mem::swap(&mut values, &mut next);
            iterations += 1;
        }
        Ok(Scores {
            values,
            iterations,
            converged,
        })
    }
}

fn degree(matrix: &SummaryMatrix, directed: bool) -> Result<Scores> {
    let count = matrix.node_count();
    let (ones, mut values, mut other_ends) = (vec![1.0; count], vec![0.0; count], vec![0.0; count]);
    matrix.multiply(&ones, &mut values)?;
    if directed {
        matrix.multiply_transposed(&ones, &mut other_ends)?;
    } else {
        matrix
            .loops()
            .for_each(|(node, loops)| other_ends[node] += loops);
    }
    let others = count.saturating_sub(1).max(1) as f64;
    values
        .iter_mut()
        .zip(other_ends)
        .for_each(|(value, other_ends)| *value = (*value + other_ends) / others);
    Ok(Scores {
        values,
        iterations: 0,
        converged: true,
    })
}
