//! Products with the adjacency matrix, through the summary.

use crate::{Direction, Error, GraphView, MrsFile, NodeId, RelationId, Result};

/// A graph's adjacency matrix, held as its summary and never expanded.
///
/// The entry at row `u` and column `v` is the number of edges from `u` to `v` in the chosen
/// relations. A product takes time in proportion to the nodes, superedges and corrections.
///
/// ```
/// # use mrs::{GraphBuilder, MrsFile, Orientation, PackOptions, SummaryMatrix};
/// # let mut builder = GraphBuilder::new(Orientation::Directed);
/// # builder.add_edge("ada", "bo", "follows")?;
/// # let file = MrsFile::from_bytes(PackOptions::new().pack_to_vec(&builder.build()?)?)?;
/// let matrix = SummaryMatrix::new(&file)?;
/// let mut out_degrees = vec![0.0; matrix.node_count()];
/// matrix.multiply(&vec![1.0; matrix.node_count()], &mut out_degrees)?;
/// assert_eq!(out_degrees[file.node_id("ada")?.unwrap().index()], 1.0);
/// # Ok::<(), mrs::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct SummaryMatrix {
    /// Each node's supernode.
    supernodes: Vec<u32>,
    supernode_count: usize,
    /// A matrix over supernodes.
    superedges: Vec<Term>,
    /// A matrix over nodes, without the self-loops.
    corrections: Vec<Term>,
    /// Each node's self-loops, less the superedges within its supernode. The product over
    /// supernodes counts those for the node itself, though a superedge joins only other members.
    diagonal: Vec<i32>,
    /// The self-loops alone, which an undirected degree counts twice.
    loops: Vec<Term<f64>>,
    /// No summary holds weights, so a weighted matrix has each edge here, and no other terms.
    weighted: Vec<Term<f64>>,
}

/// One entry of a sparse matrix in coordinate format, which serves for the transpose as well.
#[derive(Clone, Copy, Debug)]
struct Term<Weight = i32> {
    ends: [u32; 2],
    weight: Weight,
}

impl Term {
    fn widened(self) -> Term<f64> {
        let (ends, weight) = (self.ends, self.weight.into());
        Term { ends, weight }
    }
}

/// Adds the product of `terms` and `from` to `to`. `TO` and `FROM` pick a term's row and column.
fn add_terms<const TO: usize, const FROM: usize>(
    terms: &[Term<impl Copy + Into<f64>>],
    from: &[f64],
    to: &mut [f64],
) {
    for term in terms {
        to[term.ends[TO] as usize] += term.weight.into() * from[term.ends[FROM] as usize];
    }
}

impl SummaryMatrix {
    /// Decodes the summary of all relations.
    pub fn new(file: &MrsFile) -> Result<Self> {
        Self::from_summary(&GraphView::new(file, Direction::Out))
    }

    /// Decodes the summary of some relations.
    pub fn of_relations(file: &MrsFile, relations: &[RelationId]) -> Result<Self> {
        let view = GraphView::new(file, Direction::Out);
        Self::from_summary(&view.relations(relations.iter().copied())?)
    }

    /// The matrix of the weights of a view's edges, none of which may be negative.
    pub(super) fn from_weights(view: &GraphView) -> Result<Self> {
        let (nodes, directed) = (view.file.nodes(), view.is_directed());
        let (count, mut weighted, mut loops) = (nodes.len(), Vec::new(), Vec::new());
        view.scan(nodes, |source, target, relation, weight| -> Result<()> {
            view.check_weight([source, target], relation, weight)?;
            let term = |source: NodeId, target: NodeId| Term {
                ends: [source.0, target.0],
                weight,
            };
            weighted.push(term(source, target));
            if source == target {
                loops.push(term(source, target));
            } else if !directed {
                weighted.push(term(target, source));
            }
            Ok(())
        })?;
        Ok(Self {
            supernodes: vec![0; count],
            supernode_count: 1,
            superedges: Vec::new(),
            corrections: Vec::new(),
            diagonal: vec![0; count],
            loops,
            weighted,
        })
    }

    /// Scales the weights so that the greatest is 1, which keeps an iteration from overflowing.
    pub(super) fn normalized(mut self) -> Self {
        let weights = self.weighted.iter().map(|term| term.weight);
        let greatest = weights.fold(f64::MIN_POSITIVE, f64::max);
        (self.weighted.iter_mut()).for_each(|term| term.weight /= greatest);
        self
    }

    /// The matrix that counts a view's edges.
    pub(super) fn from_summary(view: &GraphView) -> Result<Self> {
        let file = &view.file;
        let count = |set: &[RelationId]| view.relations.count_in(set) as i32;
        let add = |terms: &mut Vec<Term>, source: u32, target: u32, weight: i32| {
            if weight != 0 {
                terms.push(Term {
                    ends: [source, target],
                    weight,
                });
                if !file.info().directed && source != target {
                    terms.push(Term {
                        ends: [target, source],
                        weight,
                    });
                }
            }
        };
        let supernodes = file.supernode_numbers()?;
        let supernode_count = file.info().supernodes as usize;
        let (mut superedges, mut corrections, mut loops) = (Vec::new(), Vec::new(), Vec::new());
        let mut inner = vec![0; supernode_count];
        file.superedges(|source, target, relations| -> Result<()> {
            add(&mut superedges, source.0, target.0, count(relations));
            if source == target {
                inner[source.index()] = count(relations);
            }
            Ok(())
        })?;
        file.corrections(|correction| -> Result<()> {
            let terms = if correction.source == correction.target {
                &mut loops
            } else {
                &mut corrections
            };
            add(
                terms,
                correction.source.0,
                correction.target.0,
                count(correction.added) - count(correction.removed),
            );
            Ok(())
        })?;
        let mut diagonal: Vec<i32> = supernodes
            .iter()
            .map(|&supernode| -inner[supernode as usize])
            .collect();
        loops
            .iter()
            .for_each(|term: &Term| diagonal[term.ends[0] as usize] += term.weight);
        Ok(Self {
            supernodes,
            supernode_count,
            superedges,
            corrections,
            diagonal,
            loops: loops.into_iter().map(Term::widened).collect(),
            weighted: Vec::new(),
        })
    }

    /// The number of rows, and of columns.
    pub fn node_count(&self) -> usize {
        self.supernodes.len()
    }

    /// Sets each node's item of `product` to the sum of `vector` over the targets of its edges.
    pub fn multiply(&self, vector: &[f64], product: &mut [f64]) -> Result<()> {
        self.apply::<0, 1>(vector, product)
    }

    /// Sets each node's item of `product` to the sum of `vector` over the sources of its edges.
    pub fn multiply_transposed(&self, vector: &[f64], product: &mut [f64]) -> Result<()> {
        self.apply::<1, 0>(vector, product)
    }

    /// The node and the weight of each self-loop.
    pub(super) fn loops(&self) -> impl Iterator<Item = (usize, f64)> {
        self.loops
            .iter()
            .map(|term| (term.ends[0] as usize, term.weight))
    }

    /// Sums `vector` over each supernode, multiplies the sums by the superedges, hands each result
    /// to the supernode's members, and adds the product with the corrections.
    fn apply<const TO: usize, const FROM: usize>(
        &self,
        vector: &[f64],
        product: &mut [f64],
    ) -> Result<()> {
        let count = self.node_count();
        if vector.len() != count || product.len() != count {
            return Err(Error::InvalidArgument(format!(
                "both vectors must have {count} items, one for each node"
            )));
        }
        let mut scratch = vec![0.0; 2 * self.supernode_count];
        let (sums, shares) = scratch.split_at_mut(self.supernode_count);
        self.supernodes
            .iter()
            .zip(vector)
            .for_each(|(&supernode, item)| sums[supernode as usize] += item);
        add_terms::<TO, FROM>(&self.superedges, sums, shares);
        for ((to, item), (&supernode, &own)) in product
            .iter_mut()
            .zip(vector)
            .zip(self.supernodes.iter().zip(&self.diagonal))
        {
            *to = shares[supernode as usize] + f64::from(own) * item;
        }
        add_terms::<TO, FROM>(&self.corrections, vector, product);
        add_terms::<TO, FROM>(&self.weighted, vector, product);
        Ok(())
    }
}
