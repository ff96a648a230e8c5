//! What programs rely on when they compile. These tests fail by not compiling.

#![cfg(feature = "dump")]

use mrs::*;

/// A change to a private field could take one of these traits away.
#[test]
fn files_options_and_results_cross_threads() {
    fn shared<T: Send + Sync + std::fmt::Debug>() {}

    shared::<(MrsFile, Parts, Cursor<'_>, Rows<'_>, SummaryMatrix)>();
    shared::<(Edge, Edges<'_>, Neighbors<'_, '_>, IncidentEdges<'_, '_>)>();
    shared::<(GraphBuilder, Graph, Dump, Summary, Comparison<'_>)>();
    shared::<(DumpOptions, SummaryOptions, PackOptions, UnpackOptions)>();
    shared::<(CentralityOptions, DrawOptions, Scores, Picture, Sweep)>();
    shared::<(Pattern, Matches<'_>, GraphView, Traversal, EdgeBatch)>();
    shared::<(SampleOptions, WalkOptions, Walks)>();
    shared::<(Error, Note, Info, Names, Schema)>();
}
