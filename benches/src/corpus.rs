//! The graphs to measure on, as plain TSV in a scratch folder.

use std::fs::{self, File};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use mrs::{DumpOptions, Info, Orientation, PackOptions};
use tempfile::TempDir;

use crate::generate;

pub struct Corpus {
    pub dumps: Vec<Dump>,
    pub scratch: TempDir,
}

pub struct Dump {
    pub name: String,
    pub path: PathBuf,
    pub orientation: Orientation,
}

impl Corpus {
    pub fn new(folder: Option<&Path>, only: &[String]) -> Result<Self> {
        let scratch = TempDir::new()?;
        let dumps = match folder {
            Some(folder) => copy_folder(folder, only, scratch.path())?,
            None => generated(scratch.path())?,
        };
        ensure!(!dumps.is_empty(), "there are no graphs to measure");
        Ok(Self { dumps, scratch })
    }
}

impl Dump {
    pub fn directed(name: &str, path: PathBuf) -> Self {
        Self {
            name: name.into(),
            path,
            orientation: Orientation::Directed,
        }
    }

    /// All that `mrs pack` does, from text to file.
    pub fn pack(&self, options: PackOptions, output: &Path) -> Result<Info> {
        let first_line = std::io::BufRead::lines(std::io::BufReader::new(File::open(&self.path)?))
            .next()
            .transpose()?;
        let columns = first_line.map_or(2, |line| line.split('\t').count().min(3));
        let reader = DumpOptions::new()
            .header(false)
            .columns(1..=columns)
            .orientation(self.orientation);
        Ok(options
            .overwrite(true)
            .pack(&reader.read([self.path.as_path()])?.graph, output)?)
    }
}

/// A graph is directed unless a line of `graphs.tsv` starts with its name, a tab and `no`.
fn copy_folder(folder: &Path, only: &[String], scratch: &Path) -> Result<Vec<Dump>> {
    let facts = fs::read_to_string(folder.join("graphs.tsv")).unwrap_or_default();
    let mut dumps = Vec::new();
    for entry in
        fs::read_dir(folder).with_context(|| format!("cannot list {}", folder.display()))?
    {
        let source = entry?.path();
        let file_name = source.file_name().unwrap_or_default().to_string_lossy();
        let Some(name) = file_name.trim_end_matches(".zst").strip_suffix(".tsv") else {
            continue;
        };
        if name == "graphs" || !(only.is_empty() || only.iter().any(|wanted| wanted == name)) {
            continue;
        }
        let path = scratch.join(format!("{name}.tsv"));
        if file_name.ends_with(".zst") {
            zstd::stream::copy_decode(File::open(&source)?, File::create(&path)?)?;
        } else {
            fs::copy(&source, &path)?;
        }
        let is_undirected = facts
            .lines()
            .any(|line| line.split('\t').take(2).eq([name, "no"]));
        let orientation = if is_undirected {
            Orientation::Undirected
        } else {
            Orientation::Directed
        };
        dumps.push(Dump {
            name: name.into(),
            path,
            orientation,
        });
    }
    dumps.sort_by(|left, right| left.name.cmp(&right.name));
    Ok(dumps)
}

fn generated(scratch: &Path) -> Result<Vec<Dump>> {
    let make = |(name, edges, relations, orientation): (&str, u64, u64, Orientation)| {
        let path = scratch.join(format!("{name}.tsv"));
        generate::write(&path, generate::communities(edges, relations, 1))?;
        Ok(Dump {
            name: name.into(),
            path,
            orientation,
        })
    };
    let kinds = [
        ("plain", 1_000_000, 1, Orientation::Undirected),
        ("layered", 2_000_000, 16, Orientation::Directed),
    ];
    kinds.into_iter().map(make).collect()
}
