//! One file for each subcommand.

mod algorithms;
mod centrality;
mod compare;
mod completions;
mod describe;
mod diff;
mod draw;
mod find;
mod info;
mod neighbors;
mod pack;
mod score;
#[cfg(feature = "rdf")]
mod sparql;
mod summary;

mod unpack;
mod verify;

use crate::cli::failure::Outcome;
use crate::cli::progress::Reporter;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Pack dumps into one .mrs file, or merge and update such files
    Pack(pack::Args),
    /// Write a file's rows in their original format, or convert them
    Unpack(unpack::Args),
    /// Write the rows that have a given source, relation, target or value
    Find(find::Args),
    /// Answer a SPARQL query on a file of RDF
    #[cfg(feature = "rdf")]
    Sparql(sparql::Args),
    /// List the rows that one file or dump has more often than another
    Diff(diff::Args),
    /// List the edges of the given nodes
    Neighbors(neighbors::Args),
    /// Show a node's values and degrees, and why it is in its supernode
    Describe(describe::Args),
    /// Show a file's counts, and the size of each section
    Info(info::Args),
    /// Check every byte of a file, and that it holds the rows of its dumps
    Verify(verify::Args),
    /// List each node with its supernode
    Supernodes(summary::Args),
    /// List each pair of supernodes that has a superedge, with its relations
    Superedges(summary::Args),
    /// List the edges that are added to or removed from those of the superedges
    Corrections(summary::Args),
    /// Rank the nodes by degree, eigenvector centrality or PageRank
    Centrality(centrality::Args),
    /// List each node with its connected component
    Components(algorithms::ComponentsArgs),
    /// List each node with its core number
    Cores(algorithms::GraphArgs),
    /// List each node with its number of triangles
    Triangles(algorithms::GraphArgs),
    /// List the distance from one node to each node that it reaches
    Distances(algorithms::DistancesArgs),
    /// List the nodes of a shortest path
    Path(algorithms::PathArgs),
    /// Draw the summary around some nodes, or its heaviest part
    Draw(draw::Args),
    /// Compare the summarization algorithms on a dump
    Compare(compare::Args),
    /// Rank files by how well their supernodes summarize a dump
    Score(score::Args),
    /// Print a script that completes commands in a shell
    Completions(completions::Args),
}

impl Command {
    pub fn run(self, reporter: &Reporter) -> Outcome {
        #[cfg(unix)]
        if matches!(
            self,
            Self::Pack(_) | Self::Unpack(_) | Self::Find(_) | Self::Draw(_) | Self::Compare(_)
        ) {
            crate::cli::signals::clean_up_on_interrupt();
        }
        match self {
            Self::Pack(args) => pack::run(args, reporter),
            Self::Unpack(args) => unpack::run(args, reporter),
            Self::Find(args) => find::run(args, reporter),
            #[cfg(feature = "rdf")]
            Self::Sparql(args) => sparql::run(args),
            Self::Diff(args) => diff::run(args, reporter),
            Self::Neighbors(args) => neighbors::run(args),
            Self::Describe(args) => describe::run(args),
            Self::Info(args) => info::run(args),
            Self::Verify(args) => verify::run(args, reporter),
            Self::Supernodes(args) => summary::supernodes(args),
            Self::Superedges(args) => summary::superedges(args),
            Self::Corrections(args) => summary::corrections(args),
            Self::Centrality(args) => centrality::run(args, reporter),
            Self::Components(args) => algorithms::components(args, reporter),
            Self::Cores(args) => algorithms::cores(args, reporter),
            Self::Triangles(args) => algorithms::triangles(args, reporter),
            Self::Distances(args) => algorithms::distances(args, reporter),
            Self::Path(args) => algorithms::path(args, reporter),
            Self::Draw(args) => draw::run(args, reporter),
            Self::Compare(args) => compare::run(args, reporter),
            Self::Score(args) => score::run(args, reporter),
            Self::Completions(args) => completions::run(args),
        }
    }
}
