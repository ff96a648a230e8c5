//! `mrs components` and `mrs distances`

use std::ffi::OsString;
use std::path::PathBuf;

use mrs::{Direction, MrsFile};

use crate::edges::{RelationArgs, SideArgs, WhereArgs, find_node};
use crate::failure::Outcome;
use crate::lines::Lines;

#[derive(clap::Args)]
pub struct ComponentsArgs {
    /// An .mrs file
    file: PathBuf,

    #[command(flatten)]
    relations: RelationArgs,
    #[command(flatten)]
    filter: WhereArgs,
}

#[derive(clap::Args)]
pub struct DistancesArgs {
    /// An .mrs file
    file: PathBuf,

    /// The node to start from
    #[arg(allow_negative_numbers = true)]
    node: OsString,

    #[command(flatten)]
    sides: SideArgs,

    #[command(flatten)]
    relations: RelationArgs,
    #[command(flatten)]
    filter: WhereArgs,
}

pub fn components(args: ComponentsArgs) -> Outcome {
    let file = args.filter.open(&args.file)?;
    let view = args.relations.view(&file, &args.file, Direction::Both)?;
    print(&file, view.components()?.into_iter().map(Some))
}

pub fn distances(args: DistancesArgs) -> Outcome {
    let file = args.filter.open(&args.file)?;
    let start = find_node(&file, &args.file, &args.node)?;
    let view = args
        .relations
        .view(&file, &args.file, args.sides.direction())?;
    print(&file, view.traversal()?.distances(start)?.into_iter())
}

/// Prints the nodes that have a number, lowest number first. `numbers` go by node id.
fn print(file: &MrsFile, numbers: impl Iterator<Item = Option<u32>>) -> Outcome {
    let numbered = numbers
        .zip(file.nodes())
        .filter_map(|(number, node)| Some((number?, node)));
    let mut nodes = Vec::from_iter(numbered);
    nodes.sort_unstable();
    let (names, mut lines) = (file.node_names()?, Lines::new());
    for (number, node) in nodes {
        lines.write([
            &names[node.index()],
            itoa::Buffer::new().format(number).as_bytes(),
        ])?;
    }
    Ok(lines.flush()?)
}
