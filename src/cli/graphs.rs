//! Reads dumps into a graph that is measured and not packed.

use mrs::Graph;

use crate::cli::failure::Outcome;
use crate::cli::inputs::{DirectionArgs, DumpArgs};
use crate::cli::location::{self, Location};
use crate::cli::progress::Reporter;

#[derive(clap::Args)]
#[command(next_help_heading = "Reading dumps")]
pub struct GraphArgs {
    #[command(flatten)]
    direction: DirectionArgs,

    #[command(flatten)]
    pub dumps: DumpArgs,
}

impl GraphArgs {
    pub fn read(&self, dumps: &[Location], reporter: &Reporter) -> Outcome<Graph> {
        let dump = reporter.during("reading", |status| {
            let options = self
                .dumps
                .options()
                .ordered(false)
                .orientation(self.direction.orientation());
            options
                .on_progress(status.follow())
                .read(location::inputs(dumps, &self.dumps.memory)?)
        })?;
        reporter.notes(&dump.notes);
        Ok(dump.graph)
    }
}
