//! The writer's options, and the steps of packing.

use std::io::Write;
use std::path::Path;

use super::deliver::Unchecked;
use super::sections::{Numbering, encode, encode_smallest, row_order, value_bytes};
use super::shards::{Adjacency, ShardLimits, ShardedGraph};
use crate::format::container::{Kind, Sections};
use crate::format::{Style, names, node_tables};
use crate::spill::{Spool, SpoolWriter};
use crate::system::progress::{Meter, ProgressCallback};
use crate::ultra::{self, SegmentLimits};
use crate::{
    Algorithm, Error, Graph, Info, Layout, Output, OutputFile, Progress, Result, Sources, Stage,
    Summary, SummaryOptions,
};

/// How to pack a graph. The same graph and options give the same bytes on any number of threads
/// and under any [`Budget`](crate::Budget).
///
/// Before any bytes are handed over they are verified, decoded, and compared with the rows that
/// the graph was built from. The work runs on the current rayon pool.
///
/// ```
/// use mrs::{GraphBuilder, Layout, MrsFile, Orientation, PackOptions};
///
/// let mut builder = GraphBuilder::new(Orientation::Directed);
/// builder.add_edge("ada", "bo", "follows")?;
/// let bytes = PackOptions::new().layout(Layout::Archive).pack_to_vec(&builder.build()?)?;
/// assert_eq!(MrsFile::from_bytes(bytes)?.info().edges, 1);
/// # Ok::<(), mrs::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct PackOptions {
    summary: SummaryOptions,
    layout: Layout,
    pub(crate) overwrite: bool,
    on_progress: ProgressCallback,
    /// Tests set small limits, so that small graphs are cut into many shards and segments.
    pub(crate) shard_limits: Option<ShardLimits>,
    pub(crate) segment_limits: Option<SegmentLimits>,
}

impl PackOptions {
    /// The default summary and layout, overwriting nothing.
    pub fn new() -> Self {
        Self::default()
    }

    /// Chooses how to summarize. Its effort also holds for ordering and coding.
    #[must_use]
    pub fn summary(self, summary: SummaryOptions) -> Self {
        Self { summary, ..self }
    }

    /// Chooses the layout. [`Layout::Ultra`] has no summary, so packing fails if the summary's options
    /// ask for a number of supernodes, or for an algorithm other than the default or none.
    #[must_use]
    pub fn layout(self, layout: Layout) -> Self {
        Self { layout, ..self }
    }

    /// Lets [`pack`](Self::pack)  replace an existing file.
    #[must_use]
    pub fn overwrite(self, overwrite: bool) -> Self {
        Self { overwrite, ..self }
    }

    /// Has `report` called now and then, on any thread.
    #[must_use]
    pub fn on_progress(self, report: impl Fn(Progress) + Send + Sync + 'static) -> Self {
        self.reporting_to(ProgressCallback::new(report))
    }

    pub(crate) fn reporting_to(self, on_progress: ProgressCallback) -> Self {
        Self {
            on_progress,
            ..self
        }
    }

    /// Packs `graph` into a file, which appears whole or not at all. If the graph was read from
    /// files, it replaces none of them, and is no more readable than they are.
    pub fn pack(&self, graph: &Graph, output: impl Into<Output>) -> Result<Info> {
        // The output is not kept open, so that a process killed while it works leaves nothing behind.
        let output = output.into();
        self.try_out(&output, &graph.sources)?;
        self.run(graph, None, |file| {
            file.save(for_packed_file(
                output.create(&graph.sources, self.overwrite)?,
            )?)
        })
    }

    /// Packs `graph` into a stream, which gets its first byte once the whole file has been checked.
    pub fn pack_to(&self, graph: &Graph, output: impl Write) -> Result<Info> {
        self.run(graph, None, |file| {
            file.send(output, Path::new("the output"))
        })
    }

    /// Packs `graph` into the bytes of a file.
    pub fn pack_to_vec(&self, graph: &Graph) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        self.pack_to(graph, &mut bytes).map(|_| bytes)
    }

    /// The counts and sizes of the file that `graph` gives with a summary that has been made of it.
    pub(crate) fn measure(&self, graph: &Graph, summary: &Summary) -> Result<Info> {
        self.run(graph, Some(summary), |file| {
            file.send(std::io::sink(), Path::new("the output"))
        })
    }

    /// Fails if the options contradict each other or `output` cannot be written, so that no time
    /// is spent before that.
    pub(crate) fn try_out(&self, output: &Output, sources: &Sources) -> Result<()> {
        self.check(None)?;
        let file = output.try_out(sources, self.overwrite)?;
        file.map(for_packed_file).transpose().map(drop)
    }

    fn check(&self, given: Option<&Summary>) -> Result<()> {
        if self.layout == Layout::Ultra && (given.is_some() || self.summary.asks_for_summary()) {
            let reason =
                "--ultra stores no summary; leave out --algorithm and -k, or use --archive";
            return Err(Error::Usage(reason.into()));
        }
        Ok(())
    }

    /// The whole pipeline after the rows: shard, summarize, code, and `deliver`, which checks the file.
    fn run(
        &self,
        graph: &Graph,
        given: Option<&Summary>,
        deliver: impl FnOnce(Unchecked<'_>) -> Result<Info>,
    ) -> Result<Info> {
        self.check(given)?;
        let shard_limits = self.shard_limits.unwrap_or(ShardLimits::DEFAULT);
        let segment_limits = self.segment_limits.unwrap_or(SegmentLimits::DEFAULT);
        graph
            .store
            .expect(self.most_working_bytes(graph, shard_limits, segment_limits));
        if graph.is_ordered {
            // The order is coded last, which is too late to learn that the budget is short.
            row_order::require_room(graph, false)?;
        }

        let meter = self.on_progress.meter(Stage::Sorting);
        let sharded = match graph.sharded.get() {
            Some(sharded) => sharded.clone(),
            None => ShardedGraph::new(graph, shard_limits, meter.part(0.0..0.15))?,
        };
        let (coding, edge_count) = (meter.part(0.15..0.85), sharded.edge_count());
        let mut sections = if self.layout == Layout::Ultra {
            let options = Self::new()
                .summary(self.summary.clone())
                .layout(Layout::Archive);
            let archive = |meter: Meter<'_>| {
                options.summarize_and_encode(graph, sharded.clone(), None, meter)
            };
            let sections = encode_smallest(
                graph,
                &sharded,
                segment_limits,
                archive,
                coding.begin(Stage::Coding),
            )?;
            drop(sharded);
            sections
        } else {
            self.summarize_and_encode(graph, sharded, given, coding)?
        };
        graph.store.end_step();
        let style = Style::new(self.layout, self.summary.effort);
        if graph.is_ordered {
            let effort = self.summary.effort;
            sections
                .coded
                .push((Kind::RowOrder, row_order::write(graph, edge_count, effort)?));
            if let Some(recording) = &graph.recording {
                sections.coded.push((
                    Kind::Inputs,
                    recording.write(&graph.schema, style, &graph.store)?,
                ));
            }
            graph.store.end_step();
        }
        if graph.edgeless.count() > 0 {
            sections.coded.push((
                Kind::EdgelessRows,
                graph
                    .edgeless
                    .write(graph.is_ordered, style, &graph.store)?,
            ));
        }
        if !graph.node_tables.is_empty() {
            let tables = graph
                .node_tables
                .iter()
                .map(|table| Ok((&table.kind[..], self.pack_node_table(&table.rows)?)));
            sections.coded.push((
                Kind::NodeTables,
                node_tables::write(tables.collect::<Result<_>>()?),
            ));
        }
        sections.header.has_mixed_ends = graph.has_mixed_ends()?;
        sections.coded.sort_by_key(|&(kind, _)| kind as u16);
        let meter = meter.part(0.85..1.0).begin(Stage::Checking);
        deliver(Unchecked {
            sections,
            graph,
            meter,
        })
    }

    fn pack_node_table(&self, rows: &Graph) -> Result<Spool<u8>> {
        let summary = SummaryOptions::new()
            .algorithm(Algorithm::None)
            .effort(self.summary.effort);
        let mut file = SpoolWriter::new(&rows.store);
        match Self::new()
            .summary(summary)
            .layout(self.layout)
            .pack_to(rows, &mut file)
        {
            Err(Error::Io { source, .. }) => Err(rows.store.unwrap_error(source)),
            packed => packed.and_then(|_| file.finish()),
        }
    }

    fn summarize_and_encode(
        &self,
        graph: &Graph,
        mut sharded: ShardedGraph,
        given: Option<&Summary>,
        meter: Meter<'_>,
    ) -> Result<Sections> {
        let summarizing = meter.part(0.0..0.67).begin(Stage::Summarizing);
        if given.is_some() || self.summary.needs_whole_graph() {
            sharded = sharded.into_one_shard()?;
        }
        let summarize = |shard: &Adjacency| match given {
            Some(summary) => Ok(summary.partition.clone()),
            None => self.summary.partition(shard, graph.store.cancellation()),
        };
        let (layout, effort) = (self.layout, self.summary.effort);
        let numbering = Numbering::new(&sharded, summarize, layout, effort, summarizing)?;
        let coding = meter.part(0.67..1.0).begin(Stage::Coding);
        encode(graph, sharded, numbering, (layout, effort), coding)
    }

    /// The most working memory that any step can need, if no row repeats an edge.
    fn most_working_bytes(
        &self,
        graph: &Graph,
        shards: ShardLimits,
        segments: SegmentLimits,
    ) -> usize {
        let steps = [
            ShardedGraph::most_working_bytes(graph, shards, self.summary.needs_whole_graph()),
            names::working_bytes(&graph.nodes.names, graph.nodes.padding, self.layout),
            names::working_bytes(&graph.relations.names, graph.relations.padding, self.layout),
            value_bytes(graph),
            if graph.is_ordered {
                row_order::most_working_bytes(graph)
            } else {
                0
            },
            match self.layout {
                Layout::Ultra => ultra::most_working_bytes(graph, segments),
                _ => 0,
            },
        ];
        steps.into_iter().max().unwrap_or(0)
    }
}

fn for_packed_file(output: OutputFile) -> Result<OutputFile> {
    output.for_binary("an .mrs file")
}
