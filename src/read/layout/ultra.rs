//! The ultra layout, which can only be scanned. Lookups go to a loaded copy of the edges.

use std::ops::ControlFlow;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use once_cell::sync::OnceCell;

use super::loaded::LoadedGraph;
use crate::codec::region::Decoded;
use crate::format::container::Kind;
use crate::read::MrsFile;
use crate::ultra::{SegmentReader, Segments};
use crate::{Error, NodeId, NodeRange, RelationId, Result};

/// What an open file keeps of its segments. Both parts are made on first use.
#[derive(Default)]
pub(in crate::read) struct UltraStorage {
    segments: OnceCell<Segments>,
    graph: OnceLock<Arc<LoadedGraph>>,
    /// Held while the edges are loaded, so that only one thread does it.
    loading: Mutex<()>,
}

impl UltraStorage {
    pub fn inherit(&self, other: &Self) {
        if let Some(graph) = other.graph.get() {
            self.graph.get_or_init(|| graph.clone());
        }
    }

    pub fn segments(&self, file: &MrsFile) -> Decoded<&Segments> {
        let parse = || Segments::parse(&file.section(Kind::Segments).0, file.header());
        self.segments.get_or_try_init(parse)
    }

    pub fn reader<'a>(&'a self, file: &'a MrsFile) -> Decoded<SegmentReader<'a>> {
        Ok(SegmentReader::new(
            self.segments(file)?,
            file.section(Kind::Segments).0,
        ))
    }

    /// Gives each pair that `nodes` hold, with its set as it is stored.
    #[inline]
    pub fn scan<E: From<Error>>(
        &self,
        file: &MrsFile,
        nodes: NodeRange,
        mut visit: impl FnMut(NodeId, NodeId, &[RelationId]) -> Result<(), E>,
    ) -> Result<(), E> {
        file.check_range(&nodes)?;
        let pairs = [nodes.0.start, 0]..[nodes.0.end, 0];
        let visit = |[holder, other]: [u32; 2], set: &[RelationId]| {
            file.check_cancelled()?;
            visit(NodeId(holder), NodeId(other), set).map(ControlFlow::Continue)
        };
        let mut reader = file.with_context(self.reader(file))?;
        reader
            .for_each(pairs, |damage| file.error(damage).into(), visit)
            .map(drop)
    }

    /// The edges for lookups: those of `file` if it is loaded, and otherwise a copy that its clones
    /// share. From now on the segments stay decoded too, since values are found by their pairs.
    pub fn loaded_graph<'a>(&'a self, file: &'a MrsFile) -> Result<&'a LoadedGraph> {
        if file.container().section(Kind::Values).is_some() {
            file.with_context(self.segments(file))?.keep_all();
        }
        if let Some(graph) = file.loaded_graph() {
            return Ok(graph);
        }
        let _only_loader = self.loading.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(graph) = self.graph.get() {
            return Ok(graph);
        }
        let graph = file.decode_graph(crate::system::memory::available())?;
        Ok(self.graph.get_or_init(|| Arc::new(graph)))
    }
}
