//! `mrs draw`

use std::ffi::{OsStr, OsString};
use std::io::Write;
use std::path::{Path, PathBuf};

use clap::ValueEnum;
use mrs::{DrawOptions, Sources};

use crate::cli::edges::{RelationArgs, find_node};
use crate::cli::failure::{Failure, Outcome};

use crate::cli::location::Location;
use crate::cli::progress::Reporter;
use crate::cli::streams::{self, is_standard_stream};

#[derive(clap::Args)]
pub struct Args {
    /// An .mrs file or its URL
    file: Location,

    /// Draw around these nodes [default: the summary's heaviest part]
    #[arg(value_name = "NODE", allow_negative_numbers = true)]
    nodes: Vec<OsString>,

    /// The picture to write, ending in .svg or .dot; `-` is stdout
    #[arg(short, long, value_name = "PICTURE", default_value = "-")]
    output: PathBuf,

    /// Overwrite the picture if it exists
    #[arg(short, long)]
    force: bool,

    /// The picture's format [default: by its name, svg for stdout]
    #[arg(long, value_name = "FORMAT")]
    to: Option<Format>,

    /// Show at most N supernodes, up to 30
    #[arg(long, value_name = "N", default_value_t = 10, value_parser = clap::value_parser!(u8).range(1..=30))]
    max_supernodes: u8,

    /// Name at most N members of each, up to 50
    #[arg(long, value_name = "N", default_value_t = 5, value_parser = clap::value_parser!(u8).range(1..=50))]
    max_names: u8,
    /// Show nodes by this column of their node table
    #[arg(long, value_name = "COLUMN")]
    label: Option<OsString>,
    #[command(flatten)]
    relations: RelationArgs,
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    Svg,
    #[value(alias = "gv")]
    Dot,
}

pub fn run(args: Args, reporter: &Reporter) -> Outcome {
    let format = args.to.map_or_else(|| format_of(&args.output), Ok)?;
    let (file, mut sources) = (args.file.open()?, Sources::default());
    sources.add_file(&file);
    let mut destination = streams::output(&args.output).create(&sources, args.force)?;
    let nodes = args
        .nodes
        .iter()
        .map(|name| find_node(&file, &args.file, name));
    let mut options = DrawOptions::new()
        .around(nodes.collect::<Outcome<Vec<_>>>()?)
        .max_supernodes(args.max_supernodes.into())
        .max_names(args.max_names.into());
    if let Some(column) = &args.label {
        options = options.label(column.as_encoded_bytes());
    }
    if let Some(relations) = args.relations.ids(&file, &args.file)? {
        options = options.relations(relations);
    }
    let picture = reporter.during("drawing", |_| options.draw(&file))?;
    let text = match format {
        Format::Svg => picture.to_svg(),
        Format::Dot => picture.to_dot(),
    };
    destination.write_all(text.as_bytes())?;
    destination.commit()?;
    reporter.inform(picture.caption());
    Ok(())
}

fn format_of(path: &Path) -> Outcome<Format> {
    if is_standard_stream(path) {
        return Ok(Format::Svg);
    }
    let extension = path.extension().and_then(OsStr::to_str).unwrap_or_default();
    Format::from_str(extension, true).map_err(|_| {
        let path = path.display();
        Failure::Usage(format!(
            "{path} ends in neither .svg nor .dot; rename it, or give --to"
        ))
    })
}
