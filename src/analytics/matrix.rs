//! Products with the adjacency matrix, through the summary.

use crate::{Error, MrsFile, RelationId, Result};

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
    /// By node.
    supernodes: Vec<u32>,
    supernode_count: usize,
    superedges: Vec<Term>,
    corrections: Vec<Term>,
    /// By node: its self-loops, less what a superedge within its supernode would add to them.
    diagonal: Vec<i32>,
    loops: Vec<Term>,
}

/// One entry of a sparse matrix. A flat list of them serves for the transpose as well.
#[derive(Clone, Copy, Debug)]
struct Term {
    ends: [u32; 2],
    weight: i32,
}

impl SummaryMatrix {
    /// Decodes the summary of all relations.
    pub fn new(file: &MrsFile) -> Result<Self> {
        Self::decode(file, |relations| relations.len() as i32)
    }

    /// Decodes the summary of some relations.
    pub fn of_relations(file: &MrsFile, relations: &[RelationId]) -> Result<Self> {
        let mut is_chosen = vec![false; file.info().relations as usize];
        for &relation in relations {
            is_chosen[file.check_relation(relation)? as usize] = true;
        }
        Self::decode(file, |set| {
            set.iter()
                .filter(|relation| is_chosen[relation.index()])
                .count() as i32
        })
    }

    fn decode(file: &MrsFile, count: impl Fn(&[RelationId]) -> i32) -> Result<Self> {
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
        let (mut superedges, mut corrections, mut loops) = Default::default();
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
            loops,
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

    /// Each node that has self-loops, with their number.
    pub(super) fn loops(&self) -> impl Iterator<Item = (usize, f64)> {
        self.loops
            .iter()
            .map(|term| (term.ends[0] as usize, term.weight.into()))
    }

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
        let add_terms = |terms: &[Term], from: &[f64], to: &mut [f64]| {
            for term in terms {
                to[term.ends[TO] as usize] +=
                    f64::from(term.weight) * from[term.ends[FROM] as usize];
            }
        };
        let mut scratch = vec![0.0; 2 * self.supernode_count];
        let (sums, shares) = scratch.split_at_mut(self.supernode_count);
        self.supernodes
            .iter()
            .zip(vector)
            .for_each(|(&supernode, item)| sums[supernode as usize] += item);
        add_terms(&self.superedges, sums, shares);
        for ((to, item), (&supernode, &own)) in product
            .iter_mut()
            .zip(vector)
            .zip(self.supernodes.iter().zip(&self.diagonal))
        {
            *to = shares[supernode as usize] + f64::from(own) * item;
        }
        add_terms(&self.corrections, vector, product);
        Ok(())
    }
}
