//! What programs rely on, and a change to a private field could take away.

#![cfg(feature = "dump")]

use mrs::*;

/// It fails by not compiling.
#[test]
fn files_options_and_results_cross_threads() {
    fn shared<T: Send + Sync + std::fmt::Debug>() {}

    shared::<(MrsFile, Parts, Cursor<'_>, Rows<'_>, SummaryMatrix)>();
    shared::<(Edge, Edges<'_>, Neighbors<'_, '_>, NeighborEdges<'_, '_>)>();
    shared::<(GraphBuilder, Graph, Dump, Summary, Comparison<'_>)>();
    shared::<(DumpOptions, SummaryOptions, PackOptions, UnpackOptions)>();
    shared::<(CentralityOptions, DrawOptions, Scores, Picture, Sweep)>();
    shared::<(Pattern, Matches<'_>, GraphView, Traversal, EdgeBatch)>();
    shared::<(SampleOptions, WalkOptions, Walks)>();
    shared::<(Error, Note, Info, Names, Schema)>();
}
