//! The writer's options, and the steps of packing.

use std::io::Write;
use std::path::Path;
use std::sync::Arc;

use super::deliver::Unchecked;
use super::encode::encode;
use super::numbering::Numbering;
use super::ultra;
use crate::format::container::Sections;
use crate::graph::{Adjacency, ShardLimits, ShardedGraph};
use crate::output::OutputFile;
use crate::progress::Meter;
use crate::ultra::SegmentLimits;
use crate::{Error, Graph, Info, Layout, Result, RowTable, Summary, SummaryOptions};

/// A step of packing, for a display of progress.
///
/// ```
/// use mrs::{PackOptions, Stage};
///
/// let options = PackOptions::new().on_stage(|stage| {
///     if stage == Stage::Checking {
///         eprintln!("nearly done");
///     }
/// });
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Stage {
    /// Grouping nodes into supernodes, and ordering those. The ultra layout skips this stage.
    Summarizing,
    /// Deriving the lists and coding the sections.
    Coding,
    /// Decoding the result and comparing it with the input.
    Checking,
    /// Sorting the edges by node. This stage comes first when a [`RowTable`] is packed, and is
    /// skipped for a [`Graph`], whose edges are sorted already.
    Sorting,
}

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
#[derive(Clone, Default)]
pub struct PackOptions {
    summary: SummaryOptions,
    layout: Layout,
    overwrite: bool,
    on_stage: Option<Arc<dyn Fn(Stage) + Send + Sync>>,
    on_fraction_done: Option<Arc<dyn Fn(f64) + Send + Sync>>,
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

    /// Lets [`pack`](Self::pack) and [`pack_rows`](Self::pack_rows) replace an existing file.
    #[must_use]
    pub fn overwrite(self, overwrite: bool) -> Self {
        Self { overwrite, ..self }
    }

    /// Has `report` called as each stage begins.
    #[must_use]
    pub fn on_stage(self, report: impl Fn(Stage) + Send + Sync + 'static) -> Self {
        Self {
            on_stage: Some(Arc::new(report)),
            ..self
        }
    }

    /// Has `report` called now and then, on any thread, with about how much of all the packing is
    /// done, from 0 to 1.
    #[must_use]
    pub fn on_fraction_done(self, report: impl Fn(f64) + Send + Sync + 'static) -> Self {
        Self {
            on_fraction_done: Some(Arc::new(report)),
            ..self
        }
    }

    /// Packs `graph` into a file, which appears whole or not at all. If the graph was read from
    /// files, it is no more readable than they are.
    pub fn pack(&self, graph: &Graph, path: impl AsRef<Path>) -> Result<Info> {
        self.pack_to_path(PackInput::Graph(graph, None), path.as_ref())
    }

    /// Packs `rows` into a file as [`pack`](Self::pack) does, and keeps to their budget.
    pub fn pack_rows(&self, rows: &RowTable, path: impl AsRef<Path>) -> Result<Info> {
        self.pack_to_path(PackInput::Rows(rows), path.as_ref())
    }

    /// Packs `rows` into a stream, which gets its first byte once the whole file has been checked.
    pub fn pack_rows_to(&self, rows: &RowTable, output: impl Write) -> Result<Info> {
        self.run(PackInput::Rows(rows), |file| {
            file.send(output, Path::new("the output"))
        })
    }

    /// Packs `rows` into the file that `create` starts once there is something to write.
    #[doc(hidden)]
    pub fn pack_rows_into(
        &self,
        rows: &RowTable,
        create: impl FnOnce() -> Result<OutputFile>,
    ) -> Result<Info> {
        self.run(PackInput::Rows(rows), |file| file.save(create()?))
    }

    /// Packs `graph` into the bytes of a file.
    pub fn pack_to_vec(&self, graph: &Graph) -> Result<Vec<u8>> {
        self.pack_to_bytes(PackInput::Graph(graph, None))
    }

    /// Packs `graph` into the bytes of a file, with a summary that has already been made of it.
    pub fn pack_summary_to_vec(&self, graph: &Graph, summary: &Summary) -> Result<Vec<u8>> {
        if summary.partition.labels().len() != graph.nodes.len() {
            return Err(Error::InvalidArgument(
                "the summary is of another graph".into(),
            ));
        }
        self.pack_to_bytes(PackInput::Graph(graph, Some(summary)))
    }

    fn pack_to_path(&self, source: PackInput<'_>, path: &Path) -> Result<Info> {
        // The file is tried first, so that no time is spent on one that cannot be written. It is
        // not kept open, so that a process killed while it works leaves nothing behind.
        OutputFile::check_writable(path, self.overwrite)?;
        self.run(source, |file| {
            let output = OutputFile::create_for(file.table.access, path, self.overwrite)?;
            file.save(output)
        })
    }

    fn pack_to_bytes(&self, source: PackInput<'_>) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        self.run(source, |file| {
            file.send(&mut bytes, Path::new("the output"))
        })?;
        Ok(bytes)
    }

    /// The whole pipeline after the rows: shard, summarize, code, and `deliver`, which checks the file.
    fn run(
        &self,
        source: PackInput<'_>,
        deliver: impl FnOnce(Unchecked<'_>) -> Result<Info>,
    ) -> Result<Info> {
        let has_summary = matches!(source, PackInput::Graph(_, Some(_)));
        if self.layout == Layout::Ultra && (has_summary || self.summary.asks_for_summary()) {
            let reason = "the ultra layout has no summary; choose another layout, or leave out the algorithm and the number of supernodes";
            return Err(Error::InvalidArgument(reason.into()));
        }
        let report = |done| self.on_fraction_done.iter().for_each(|report| report(done));
        let meter = Meter::new(&report);
        let (table, graph, given) = match source {
            PackInput::Graph(graph, given) => (&graph.rows, graph.shards.clone(), given),
            PackInput::Rows(table) => {
                self.begin(Stage::Sorting);
                let limits = self.shard_limits.unwrap_or(ShardLimits::DEFAULT);
                (
                    table,
                    ShardedGraph::new(table, limits, meter.part(0.0..0.15))?,
                    None,
                )
            }
        };
        let coding = meter.part(0.15..0.9);
        let sections = if self.layout == Layout::Ultra {
            self.begin(Stage::Coding);
            let options = Self::new()
                .summary(self.summary.clone())
                .layout(Layout::Archive);
            let archive =
                |meter: Meter<'_>| options.summarize_and_encode(table, graph.clone(), None, meter);
            let limits = self.segment_limits.unwrap_or(SegmentLimits::DEFAULT);
            let sections = ultra::encode_smallest(table, &graph, limits, archive, coding)?;
            drop(graph);
            sections
        } else {
            self.summarize_and_encode(table, graph, given, coding)?
        };
        table.store.end_step();
        self.begin(Stage::Checking);
        deliver(Unchecked {
            sections,
            table,
            meter: meter.part(0.9..1.0),
        })
    }

    fn summarize_and_encode(
        &self,
        table: &RowTable,
        mut graph: ShardedGraph,
        given: Option<&Summary>,
        meter: Meter<'_>,
    ) -> Result<Sections> {
        if given.is_none() {
            self.begin(Stage::Summarizing);
        }
        if given.is_some() || self.summary.needs_whole_graph() {
            graph = graph.into_one_shard()?;
        }
        let summarize = |shard: &Adjacency| match given {
            Some(summary) => Ok(summary.partition.clone()),
            None => self.summary.partition(shard),
        };
        let (layout, effort) = (self.layout, self.summary.effort);
        let numbering = Numbering::new(&graph, summarize, layout, effort, meter.part(0.0..0.67))?;
        self.begin(Stage::Coding);
        encode(
            table,
            graph,
            numbering,
            (layout, effort),
            meter.part(0.67..1.0),
        )
    }

    fn begin(&self, stage: Stage) {
        self.on_stage.iter().for_each(|report| report(stage));
    }
}

enum PackInput<'a> {
    /// A graph, with its summary if that has been made already.
    Graph(&'a Graph, Option<&'a Summary>),
    Rows(&'a RowTable),
}

impl std::fmt::Debug for PackOptions {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter
            .debug_struct("PackOptions")
            .field("summary", &self.summary)
            .field("layout", &self.layout)
            .field("overwrite", &self.overwrite)
            .finish_non_exhaustive()
    }
}
