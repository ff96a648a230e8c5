//! Reads dumps into a graph that is measured and not packed.

use std::path::PathBuf;

use mrs::Graph;

use crate::failure::Outcome;
use crate::inputs::{DirectionArgs, DumpArgs};
use crate::progress::Reporter;
use crate::streams;

#[derive(clap::Args)]
#[command(next_help_heading = "Reading dumps")]
pub struct GraphArgs {
    #[command(flatten)]
    direction: DirectionArgs,

    #[command(flatten)]
    pub dumps: DumpArgs,
}

impl GraphArgs {
    pub fn read(&self, paths: &[PathBuf], reporter: &Reporter) -> Outcome<Graph> {
        let dump = reporter.during("reading", |status| {
            let options = self
                .dumps
                .options()
                .ordered(false)
                .orientation(self.direction.orientation());
            options
                .on_progress(status.follow())
                .read(streams::inputs(paths))
        })?;
        reporter.notes(&dump.notes);
        Ok(dump.graph)
    }
}
