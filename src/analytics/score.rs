//! The cost of one graph under the supernodes of another.

use hashbrown::HashMap;

use crate::summarize::Partition;
use crate::{Cost, Graph, MrsFile, Result};

/// How well a file's supernodes suit a graph, from [`MrsFile::score`].
///
/// ```
/// # use mrs::{GraphBuilder, MrsFile, Orientation, PackOptions};
/// # let mut builder = GraphBuilder::new(Orientation::Directed);
/// # for fan in ["ada", "bo", "cy"] {
/// #     builder.add_edge(fan, "tea", "likes")?;
/// # }
/// # let graph = builder.build()?;
/// # let file = MrsFile::from_bytes(PackOptions::new().pack_to_vec(&graph)?)?;
/// // The file was packed from this graph, in which three nodes like tea.
/// let fit = file.score(&graph)?;
/// assert_eq!((fit.cost.total(), fit.unknown_nodes), (1, 0));
/// # Ok::<(), mrs::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Fit {
    /// The superedges and corrections that the graph needs under those supernodes.
    pub cost: Cost,
    /// That cost over the graph's edges. 0 without edges.
    pub relative_size: f64,
    /// How many of the graph's nodes the file lacks.
    pub unknown_nodes: u64,
}

impl MrsFile {
    /// The cost of `graph` when its nodes are grouped as this file groups those of the same names.
    /// A lower cost means a closer fit. A graph that was packed into the file has shaped its
    /// supernodes, so leave it out of the file when you test a classifier.
    ///
    /// A node that the file lacks stands alone, and a member that the graph lacks is left out of
    /// its supernode. The file's edges, relations and direction play no part.
    ///
    /// ```
    /// use mrs::{GraphBuilder, MrsFile, Orientation, PackOptions};
    ///
    /// let fans_of = |thing| {
    ///     let mut builder = GraphBuilder::new(Orientation::Directed);
    ///     for fan in ["ada", "bo", "cy"] {
    ///         builder.add_edge(fan, thing, "likes")?;
    ///     }
    ///     builder.build()
    /// };
    /// let file = MrsFile::from_bytes(PackOptions::new().pack_to_vec(&fans_of("tea")?)?)?;
    /// let fit = file.score(&fans_of("jazz")?)?;
    /// assert_eq!((fit.cost.total(), fit.unknown_nodes), (1, 1));
    /// # Ok::<(), mrs::Error>(())
    /// ```
    pub fn score(&self, graph: &Graph) -> Result<Fit> {
        let (mut first_members, mut unknown_nodes) = (HashMap::new(), 0);
        let label = |(name, node): (&[u8], u32)| {
            let Some(id_in_file) = self.node_id(name)? else {
                unknown_nodes += 1;
                return Ok(node);
            };
            Ok(*first_members
                .entry(self.supernode(id_in_file)?)
                .or_insert(node))
        };
        let names = graph.node_names()?;
        let labels = names.iter().zip(0..).map(label);
        let partition = Partition::from_labels(labels.collect::<Result<_>>()?);
        let cost = Cost::of(&graph.adjacency()?, &partition);
        Ok(Fit {
            cost,
            relative_size: super::compare::per_edge(cost.total(), graph)?,
            unknown_nodes,
        })
    }
}
