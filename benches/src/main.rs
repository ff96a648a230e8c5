//! Benchmarks of mrs. Each prints a Markdown table, with its peers measured in the same run.

mod corpus;
mod generate;
mod measure;
mod packing;
mod page_rank;
mod peers;
mod plot;
mod reading;
mod scale;
mod trade_off;
mod values;

use std::path::PathBuf;

use anyhow::Result;
use clap::{Args, Parser};
use mrs::Effort;

#[global_allocator]
static ALLOCATOR: measure::CountingAllocator = measure::CountingAllocator;

#[derive(Parser)]
#[command(about)]
enum Benchmark {
    /// Lookups and scans, against WebGraph and a plain CSR.
    Read(Graphs),
    /// The size of a packed file's values, and a node's rows against its neighbours alone.
    Values { file: PathBuf },
    /// Size against lookup time for each layout, WebGraph and xz. It needs the `xz` command.
    TradeOff {
        /// Where to write the plot, as SVG.
        #[arg(long)]
        plot: PathBuf,
        #[command(flatten)]
        graphs: Graphs,
    },
    /// One PageRank iteration through the summary, against a plain CSR.
    PageRank(Graphs),
    /// Time and bytes of the fast effort, against the default.
    Fast(Graphs),
    /// Time and bytes of the best effort, against the default.
    Best(Graphs),
    /// Bytes with a summary, against bytes without.
    Saving(Graphs),
    /// Time and memory of packing a large generated graph, and of opening it.
    Scale {
        /// The edges of the large graph. It is compared with one a tenth of its size.
        #[arg(long, default_value_t = 100_000_000)]
        edges: u64,
    },
    /// Time per edge of a star, a clique, many relations and a path, against ordinary graphs.
    Shapes {
        /// The edges of the star, the path and the graph of many relations.
        #[arg(long, default_value_t = 10_000_000)]
        edges: u64,
        #[command(flatten)]
        graphs: Graphs,
    },
    /// Packs one dump, so that its memory is measured in a process of its own.
    #[command(hide = true)]
    PackOne { dump: PathBuf, output: PathBuf },
}

#[derive(Args)]
struct Graphs {
    /// A folder of `*.tsv` or `*.tsv.zst` graphs. Without it, graphs are generated.
    folder: Option<PathBuf>,
    /// Only the graphs with these names.
    names: Vec<String>,
}

impl Graphs {
    fn load(&self) -> Result<corpus::Corpus> {
        corpus::Corpus::new(self.folder.as_deref(), &self.names)
    }
}

fn main() -> Result<()> {
    match Benchmark::parse() {
        Benchmark::Read(graphs) => reading::run(&graphs.load()?),
        Benchmark::Values { file } => values::run(&file),
        Benchmark::TradeOff { plot, graphs } => trade_off::run(&graphs.load()?, &plot),
        Benchmark::PageRank(graphs) => page_rank::run(&graphs.load()?),
        Benchmark::Fast(graphs) => packing::effort(&graphs.load()?, Effort::Fast, 2),
        Benchmark::Best(graphs) => packing::effort(&graphs.load()?, Effort::Best, 1),
        Benchmark::Saving(graphs) => packing::saving(&graphs.load()?),
        Benchmark::Scale { edges } => scale::run(edges),
        Benchmark::Shapes { edges, graphs } => scale::shapes(edges, &graphs.load()?),
        Benchmark::PackOne { dump, output } => scale::pack_one(&dump, &output),
    }
}
