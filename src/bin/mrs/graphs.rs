//! Reads dumps into a graph that is measured and not packed.

use std::path::PathBuf;

use mrs::{Graph, Orientation};

use crate::failure::Outcome;
use crate::inputs::{self, DumpArgs};
use crate::progress::Reporter;

#[derive(clap::Args)]
#[command(next_help_heading = "Reading dumps")]
pub struct GraphArgs {
    /// Edges have no direction
    #[arg(long, conflicts_with = "directed")]
    undirected: bool,

    /// Edges have a direction, even if the dump is symmetric or says that it is
    #[arg(long)]
    directed: bool,

    #[command(flatten)]
    pub dumps: DumpArgs,
}

impl GraphArgs {
    pub fn read(&self, paths: &[PathBuf], reporter: &Reporter) -> Outcome<Graph> {
        let orientation = match (self.undirected, self.directed) {
            (true, _) => Orientation::Undirected,
            (_, true) => Orientation::Directed,
            _ => Orientation::Detect,
        };
        let inputs = inputs::open(paths)?;
        let dump = reporter.during("reading", |status| {
            let options = self.dumps.options().orientation(orientation);
            options
                .on_progress(move |rows| status.rows(rows))
                .read(inputs)
        })?;
        reporter.notes(&dump.notes);
        Ok(dump.graph)
    }
}
