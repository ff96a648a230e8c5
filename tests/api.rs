//! What programs rely on when they compile. These tests fail by not compiling.

#![cfg(feature = "dump")]

use std::ops::Range;
use std::path::PathBuf;
use std::time::Duration;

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

/// `.ci/released-api` compiles the tests of release 0.1.0. These are the items that they do not use.
#[expect(dead_code, reason = "it only has to compile")]
mod release_0_1 {
    use super::*;

    fn options(graph: &Graph, summary: &Summary) -> Result<Vec<u8>> {
        let _: CentralityOptions = CentralityOptions::new(Centrality::Degree).damping(0.5_f64);
        let _: DumpOptions = DumpOptions::new().on_progress(|_: u64| ());
        let _: UnpackOptions = UnpackOptions::new()
            .overwrite(true)
            .on_progress(|_: u64| ());
        let options = PackOptions::new().overwrite(true).on_stage(|_: Stage| ());
        options.pack_summary_to_vec(graph, summary)
    }

    fn reading(file: &MrsFile, parts: &Parts, mut neighbors: Neighbors<'_, '_>) -> Result<bool> {
        let _: (u32, f64) = (file.info().format_version, file.info().bits_per_edge());
        let _: Vec<u8> = file.relation_name(RelationId::from(0))?;
        let _: Range<usize> = file.members(SupernodeId::from(0))?.indices();
        file.scan_pairs(file.nodes(), |_: NodeId, _: NodeId| Ok::<_, Error>(()))?;
        neighbors.try_for_each(|_: NodeId, _: &[RelationId]| Ok::<_, Error>(()))?;
        let _: &[MrsFile] = parts.files();
        parts.edges_at(b"name", Direction::Out, |_: [&[u8]; 3]| Ok(()))
    }

    fn fields(correction: Correction<'_>, measurement: Measurement, fit: Fit) {
        let _: [&[RelationId]; 2] = [correction.added, correction.removed];
        let _: (Duration, Cost) = (measurement.duration, fit.cost);
    }

    fn variants(error: Error) {
        let _: &[Format] = Format::ALL;
        let _ = [Aggregate::Agglomerative, Aggregate::Balls];
        let _ = [Stage::Summarizing, Stage::Coding, Stage::Checking];
        let _ = Orientation::UndirectedAsWritten;
        let _ = [Error::CheckFailed, Error::InvalidArgument(String::new())];
        match error {
            Error::Io {
                action,
                path,
                source,
                ..
            } => drop::<(&str, PathBuf, std::io::Error)>((action, path, source)),
            Error::OutputExists { path, .. } => drop::<PathBuf>(path),
            Error::Limit { what, limit, .. } => {
                let _: (&str, u64) = (what, limit);
            }
            _ => {}
        }
    }
}
