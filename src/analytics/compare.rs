//! Measures methods side by side on one graph.

use std::time::{Duration, Instant};

use rayon::prelude::*;

use crate::{
    Algorithm, Cost, Graph, GraphBuilder, Info, Layout, Orientation, PackOptions, Result, Summary,
    SummaryOptions,
};

/// The sections that the per-relation baseline stores again for each relation.
const SUMMARY_SECTIONS: [&str; 5] = ["node-order", "mapping", "sets", "out-lists", "in-lists"];

/// One graph, and the settings under which methods are measured on it.
///
/// ```
/// use mrs::{Algorithm, Comparison, GraphBuilder, Orientation};
///
/// let mut builder = GraphBuilder::new(Orientation::Directed);
/// for fan in ["ada", "bo", "cy", "di"] {
///     builder.add_edge(fan, "tea", "likes")?;
/// }
/// let graph = builder.build()?;
/// let comparison = Comparison::new(&graph);
/// assert_eq!(comparison.measure(Algorithm::Sweg)?.relative_size, 0.25);
/// assert_eq!(comparison.measure(Algorithm::None)?.relative_size, 1.0);
/// # Ok::<(), mrs::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Comparison<'a> {
    pub(super) graph: &'a Graph,
    pub(super) summary: SummaryOptions,
    layout: Layout,
}

/// The size of the summary that one method finds, from [`Comparison::measure`].
///
/// ```
/// # use mrs::{GraphBuilder, Orientation};
/// # let mut builder = GraphBuilder::new(Orientation::Directed);
/// # for fan in ["ada", "bo", "cy"] {
/// #     builder.add_edge(fan, "tea", "likes")?;
/// # }
/// # let graph = builder.build()?;
/// // Three nodes like tea, which one superedge says.
/// let measurement = mrs::Comparison::new(&graph).measure(mrs::Algorithm::Greedy)?;
/// assert_eq!((measurement.supernodes, measurement.cost.total()), (2, 1));
/// # Ok::<(), mrs::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Measurement {
    /// The number of supernodes.
    pub supernodes: u64,
    /// The number of superedges and corrections.
    pub cost: Cost,
    /// That cost over the edges: the paper's measure, which leaves the mapping out.
    pub relative_size: f64,
    /// The entries that map a node to a supernode: one for each node of each summary.
    pub mapping_entries: u64,
    /// The cost and those entries over the edges.
    pub size_with_mapping: f64,
    /// The size of the packed file.
    pub bytes: u64,
    /// The time that summarizing took, without packing.
    pub duration: Duration,
}

impl<'a> Comparison<'a> {
    /// Compares methods on `graph`, with the default options and layout.
    pub fn new(graph: &'a Graph) -> Self {
        Self {
            graph,
            summary: SummaryOptions::new(),
            layout: Layout::Default,
        }
    }

    /// Takes the effort, the seed and the number of supernodes from `summary`.
    #[must_use]
    pub fn summary(self, summary: SummaryOptions) -> Self {
        Self { summary, ..self }
    }

    /// Chooses the layout whose bytes are counted.
    #[must_use]
    pub fn layout(self, layout: Layout) -> Self {
        Self { layout, ..self }
    }

    /// Summarizes the graph, and packs it in memory.
    pub fn measure(&self, algorithm: Algorithm) -> Result<Measurement> {
        let start = Instant::now();
        let summary = self.options_for(algorithm).summarize(self.graph)?;
        let duration = start.elapsed();
        let info = self.pack(self.graph, &summary)?;
        let bytes = info.bytes;
        self.measurement_of(&[info], bytes, duration)
    }

    /// The paper's ALL baseline: a summary of each relation, with a mapping of its own. The paper
    /// uses [`Algorithm::KMedian`]. Each relation chooses its own number of supernodes.
    ///
    /// The counts are sums over the relations, and each maps only the nodes that it touches. No
    /// file has this form, so the bytes are those of each relation's packed summary and list of
    /// nodes, plus the names, values and header once.
    pub fn measure_per_relation(&self, algorithm: Algorithm) -> Result<Measurement> {
        let mut options = self.options_for(algorithm);
        options.supernodes = None;
        let relations = self.graph.adjacency()?.pairs_by_relation();
        let graphs: Vec<Graph> = (0..relations.len())
            .into_par_iter()
            .map(|relation| self.graph_of(&relations[relation]))
            .collect::<Result<_>>()?;

        let start = Instant::now();
        let summaries = graphs.par_iter().map(|graph| options.summarize(graph));
        let summaries: Vec<Summary> = summaries.collect::<Result<_>>()?;
        let duration = start.elapsed();

        let parts = graphs.par_iter().zip(&summaries);
        let parts = parts.map(|(graph, summary)| self.pack(graph, summary));
        let parts: Vec<Info> = parts.collect::<Result<_>>()?;
        let plain = options.algorithm(Algorithm::None).summarize(self.graph)?;
        let whole = self.pack(self.graph, &plain)?;
        let own = |part| bytes_in(part, &SUMMARY_SECTIONS) + bytes_in(part, &["node-names"]);
        let shared = whole.bytes - bytes_in(&whole, &SUMMARY_SECTIONS);
        let bytes = shared + parts.iter().map(own).sum::<u64>();
        self.measurement_of(&parts, bytes, duration)
    }

    pub(super) fn options_for(&self, algorithm: Algorithm) -> SummaryOptions {
        self.summary.clone().algorithm(algorithm)
    }

    /// Builds one relation's graph. Its nodes are named by their numbers in the whole graph, so
    /// that no name is counted twice.
    fn graph_of(&self, pairs: &[(u32, u32)]) -> Result<Graph> {
        let mut builder = GraphBuilder::new(match self.graph.is_directed() {
            true => Orientation::Directed,
            false => Orientation::Undirected,
        });
        let [mut first, mut second] = [itoa::Buffer::new(); 2];
        for &(source, target) in pairs {
            builder.add_edge(first.format(source), second.format(target), "")?;
        }
        builder.build()
    }

    fn pack(&self, graph: &Graph, summary: &Summary) -> Result<Info> {
        let options = PackOptions::new()
            .summary(self.summary.clone())
            .layout(self.layout);
        options.measure(graph, summary)
    }

    fn measurement_of(
        &self,
        parts: &[Info],
        bytes: u64,
        duration: Duration,
    ) -> Result<Measurement> {
        let sum = |count: fn(&Info) -> u64| parts.iter().map(count).sum();
        let cost = Cost {
            superedges: sum(|part| part.superedges),
            corrections: sum(|part| part.corrections),
        };
        let mapping_entries = sum(|part| part.nodes);
        Ok(Measurement {
            supernodes: sum(|part| part.supernodes),
            cost,
            relative_size: per_edge(cost.total(), self.graph)?,
            mapping_entries,
            size_with_mapping: per_edge(cost.total() + mapping_entries, self.graph)?,
            bytes,
            duration,
        })
    }
}

fn bytes_in(info: &Info, sections: &[&str]) -> u64 {
    let chosen = info
        .sections
        .iter()
        .filter(|(name, _)| sections.contains(name));
    chosen.map(|(_, bytes)| bytes).sum()
}

pub(super) fn per_edge(count: u64, graph: &Graph) -> Result<f64> {
    Ok(count as f64 / graph.edge_count()?.max(1) as f64)
}
