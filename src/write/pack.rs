//! The writer's options, and the steps of packing.

use std::path::Path;
use std::sync::Arc;

use super::encode::encode;
use crate::output::OutputFile;
use crate::summarize::Partition;
use crate::{Error, Graph, Info, Layout, MrsFile, Result, Summary, SummaryOptions};

/// A step of packing, for a display of progress.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Stage {
    /// Grouping nodes into supernodes.
    Summarizing,
    /// Ordering the supernodes and coding the sections.
    Coding,
    /// Decoding the result and comparing it with the input.
    Checking,
}

/// How to pack a graph. The same graph and options give the same bytes on any number of threads.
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

    /// Chooses the layout.
    #[must_use]
    pub fn layout(self, layout: Layout) -> Self {
        Self { layout, ..self }
    }

    /// Lets [`pack`](Self::pack) replace an existing file.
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

    /// Packs `graph` into a file, which appears whole or not at all.
    pub fn pack(&self, graph: &Graph, path: impl AsRef<Path>) -> Result<Info> {
        // Tried first, so that no time is spent on a file that cannot be written. It is not kept
        // open, so that a process killed while it works leaves nothing behind.
        if path
            .as_ref()
            .metadata()
            .map_or(true, |existing| existing.is_file())
        {
            drop(OutputFile::create(&path, self.overwrite)?);
        }
        let file = self.pack_partition(graph, &self.partition(graph)?)?;
        OutputFile::create(path, self.overwrite)?.commit_exactly(file.as_bytes())?;
        Ok(file.info().clone())
    }

    /// Packs `graph` into the bytes of a file.
    pub fn pack_to_vec(&self, graph: &Graph) -> Result<Vec<u8>> {
        Ok(self
            .pack_partition(graph, &self.partition(graph)?)?
            .as_bytes()
            .to_vec())
    }

    /// Packs `graph` into the bytes of a file, with a summary that has already been made of it.
    pub fn pack_summary_to_vec(&self, graph: &Graph, summary: &Summary) -> Result<Vec<u8>> {
        if summary.partition.labels().len() != graph.nodes.len() {
            return Err(Error::InvalidArgument(
                "the summary is of another graph".into(),
            ));
        }
        Ok(self
            .pack_partition(graph, &summary.partition)?
            .as_bytes()
            .to_vec())
    }

    fn partition(&self, graph: &Graph) -> Result<Partition> {
        self.report(Stage::Summarizing);
        self.summary.partition(&graph.adjacency)
    }

    fn pack_partition(&self, graph: &Graph, partition: &Partition) -> Result<MrsFile> {
        self.report(Stage::Coding);
        let bytes = encode(graph, partition, self.layout, self.summary.effort)?;
        self.report(Stage::Checking);
        let file = MrsFile::from_bytes(bytes).map_err(|_| Error::CheckFailed)?;
        match rayon::join(|| file.verify(), || file.holds(graph)) {
            (Ok(()), Ok(true)) => Ok(file),
            _ => Err(Error::CheckFailed),
        }
    }

    fn report(&self, stage: Stage) {
        self.on_stage.iter().for_each(|report| report(stage));
    }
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
