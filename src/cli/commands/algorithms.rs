//! `mrs components`, `cores`, `triangles`, `distances` and `path`

use std::cmp::Reverse;
use std::ffi::OsString;
use std::fmt::Display;
use std::io::Write;

use mrs::{Budget, Direction, GraphView, MrsFile, NodeId};

use crate::cli::edges::{RelationArgs, SideArgs, WhereArgs, find_node};
use crate::cli::failure::Outcome;
use crate::cli::lines::Lines;
use crate::cli::location::Location;
use crate::cli::progress::Reporter;

/// What every algorithm on the whole graph takes.
#[derive(clap::Args)]
pub struct GraphArgs {
    /// An .mrs file or its URL
    pub file: Location,
    #[command(flatten)]
    pub relations: RelationArgs,
    #[command(flatten)]
    pub filter: WhereArgs,
    /// The most memory to use, such as 512M or 4G [default: half of the machine's or the container's]
    #[arg(long, value_name = "SIZE", value_parser = Budget::parse_size)]
    pub memory: Option<u64>,
}

#[derive(clap::Args)]
pub struct ComponentsArgs {
    #[command(flatten)]
    graph: GraphArgs,
    /// Join only nodes that reach each other along the directions of the edges
    #[arg(long)]
    strong: bool,
}

#[derive(clap::Args)]
pub struct DistancesArgs {
    #[command(flatten)]
    graph: GraphArgs,
    /// The node to start from
    #[arg(allow_negative_numbers = true)]
    node: OsString,
    #[command(flatten)]
    sides: SideArgs,
    /// Weigh each edge by the sum of this column over its rows
    #[arg(long, value_name = "COLUMN")]
    weight: Option<OsString>,
}

#[derive(clap::Args)]
pub struct PathArgs {
    #[command(flatten)]
    from: DistancesArgs,
    /// The node to reach
    #[arg(allow_negative_numbers = true)]
    to: OsString,
}

pub fn components(args: ComponentsArgs, reporter: &Reporter) -> Outcome {
    let (graph, file) = (&args.graph, args.graph.open()?);
    let find = if args.strong {
        GraphView::strong_components
    } else {
        GraphView::components
    };
    let labels = compute(graph.view(&file, Direction::Both)?, reporter, find)?;
    let label = |node: NodeId| labels[node.index()];
    graph.print(&file, &sorted(file.nodes(), label), label)
}

pub fn cores(graph: GraphArgs, reporter: &Reporter) -> Outcome {
    print_greatest_first(&graph, reporter, GraphView::core_numbers)
}

pub fn triangles(graph: GraphArgs, reporter: &Reporter) -> Outcome {
    print_greatest_first(&graph, reporter, GraphView::triangles)
}

pub fn distances(args: DistancesArgs, reporter: &Reporter) -> Outcome {
    let (file, view, start) = args.open()?;
    let distances = compute(view, reporter, |view| view.weighted_distances(start))?;
    let distance = |node: NodeId| distances[node.index()];
    let reached = file.nodes().filter(|&node| distance(node).is_finite());
    // Floats that are not negative are ordered as their bits are.
    args.graph.print(
        &file,
        &sorted(reached, |node| distance(node).to_bits()),
        distance,
    )
}

pub fn path(PathArgs { from, to }: PathArgs, reporter: &Reporter) -> Outcome {
    let (file, view, start) = from.open()?;
    let goal = find_node(&file, &from.graph.file, &to)?;
    let path = compute(view, reporter, |view| view.shortest_path(start, goal))?;
    if path.is_empty() {
        reporter.inform("there is no path");
    }
    let mut lines = Lines::new();
    file.for_each_name(&path, from.graph.memory, |_, name| -> Outcome {
        Ok(lines.write([name])?)
    })?;
    Ok(lines.flush()?)
}

fn print_greatest_first<T: Copy + Ord + Display>(
    graph: &GraphArgs,
    reporter: &Reporter,
    find: fn(&GraphView) -> mrs::Result<Vec<T>>,
) -> Outcome {
    let file = graph.open()?;
    let numbers = compute(graph.view(&file, Direction::Both)?, reporter, find)?;
    let number = |node: NodeId| numbers[node.index()];
    graph.print(
        &file,
        &sorted(file.nodes(), |node| Reverse(number(node))),
        number,
    )
}

fn compute<T>(
    view: GraphView,
    reporter: &Reporter,
    algorithm: impl FnOnce(&GraphView) -> mrs::Result<T>,
) -> Outcome<T> {
    Ok(reporter.during("computing", |status| {
        algorithm(&view.on_progress(status.follow()))
    })?)
}

fn sorted<K: Ord>(nodes: impl Iterator<Item = NodeId>, key: impl Fn(NodeId) -> K) -> Vec<NodeId> {
    let mut nodes = Vec::from_iter(nodes);
    nodes.sort_by_key(|&node| key(node));
    nodes
}

impl DistancesArgs {
    fn open(&self) -> Outcome<(MrsFile, GraphView, NodeId)> {
        let file = self.graph.open()?;
        let start = find_node(&file, &self.graph.file, &self.node)?;
        let mut view = self.graph.view(&file, self.sides.direction())?;
        if let Some(column) = &self.weight {
            view = view.weight(column.as_encoded_bytes())?;
        }
        Ok((file, view, start))
    }
}

impl GraphArgs {
    pub fn open(&self) -> Outcome<MrsFile> {
        self.filter.open(&self.file)
    }

    fn view(&self, file: &MrsFile, direction: Direction) -> Outcome<GraphView> {
        let view = self.relations.view(file, &self.file, direction)?;
        Ok(self.memory.into_iter().fold(view, GraphView::memory))
    }

    /// Prints the name and the `value` of each of `nodes`.
    pub fn print<T: Display>(
        &self,
        file: &MrsFile,
        nodes: &[NodeId],
        value: impl Fn(NodeId) -> T,
    ) -> Outcome {
        let (mut lines, mut text) = (Lines::new(), Vec::new());
        file.for_each_name(nodes, self.memory, |node, name| -> Outcome {
            text.clear();
            write!(text, "{}", value(node))?;
            Ok(lines.write([name, &text])?)
        })?;
        Ok(lines.flush()?)
    }
}
