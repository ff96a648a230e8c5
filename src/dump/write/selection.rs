//! The rows that are to be written: of which files, and of which relations.

use crate::dump::note::excerpt;
use crate::{Error, MrsFile, NodeRange, Result, Row, Rows, Schema};

/// Few enough that threads seldom wait for each other, and enough to pay for starting a scan.
const ROWS_PER_TASK: u64 = 1 << 16;
const MOST_TASKS: u64 = 1 << 16;

pub struct Selection<'a> {
    pub files: &'a [MrsFile],
    /// All, if there is no list.
    pub relations: Option<&'a [Vec<u8>]>,
    pub schema: &'a Schema,
}

impl<'a> Selection<'a> {
    pub fn new(files: &'a [MrsFile], relations: Option<&'a [Vec<u8>]>) -> Result<Self> {
        let mut filled = files.iter().filter(|file| file.info().rows > 0);
        let first = filled.next().or(files.first());
        let first =
            first.ok_or_else(|| Error::InvalidArgument("there is no file to unpack".into()))?;
        let schema = first.schema()?;
        for file in filled {
            let other = file.schema()?;
            if (other.syntax, &other.columns) != (schema.syntax, &schema.columns) {
                let name = |file: &MrsFile| {
                    file.path()
                        .map_or("a part".into(), |path| path.display().to_string())
                };
                return Err(Error::InvalidArgument(format!(
                    "{} has other columns or another format than {}; unpack each on its own",
                    name(file),
                    name(first)
                )));
            }
        }
        for name in relations.into_iter().flatten() {
            let ids: Vec<_> = files
                .iter()
                .map(|file| file.relation_id(name))
                .collect::<Result<_>>()?;
            if ids.iter().all(Option::is_none) {
                return Err(Error::InvalidArgument(format!(
                    "there is no relation `{}`",
                    excerpt(name)
                )));
            }
        }
        Ok(Self {
            files,
            relations,
            schema,
        })
    }

    pub fn is_one_whole_file(&self) -> bool {
        self.files.len() == 1 && self.relations.is_none()
    }

    /// One for each file that has rows.
    pub fn scanners(&self) -> impl Iterator<Item = Result<Scanner<'a>>> {
        let filled = self.files.iter().filter(|file| file.info().rows > 0);
        filled.map(|file| Scanner::new(file, self.relations))
    }
}

/// Scans the chosen rows of one file.
#[derive(Debug)]
pub struct Scanner<'a> {
    pub file: &'a MrsFile,
    rows: Rows<'a>,
    /// The ids of the wanted relations, ascending, unless all are.
    wanted: Option<Vec<crate::RelationId>>,
}

impl<'a> Scanner<'a> {
    pub fn new(file: &'a MrsFile, relations: Option<&[Vec<u8>]>) -> Result<Self> {
        let ids = |names: &[Vec<u8>]| {
            let ids = names
                .iter()
                .filter_map(|name| file.relation_id(name).transpose());
            let mut ids = ids.collect::<Result<Vec<_>>>()?;
            ids.sort_unstable();
            Ok::<_, Error>(ids)
        };
        Ok(Self {
            file,
            rows: file.rows()?,
            wanted: relations.map(ids).transpose()?,
        })
    }

    /// They do not depend on the number of threads, and so neither does the output.
    pub fn tasks(&self) -> Result<Vec<NodeRange>> {
        let count = self.file.info().rows.div_ceil(ROWS_PER_TASK);
        self.file.split(count.clamp(1, MOST_TASKS) as usize)
    }

    #[inline]
    pub fn scan(
        &self,
        nodes: NodeRange,
        mut visit: impl FnMut(Row<'_>) -> Result<()>,
    ) -> Result<()> {
        self.rows.scan(nodes, |row| match &self.wanted {
            Some(wanted) if wanted.binary_search(&row.relation).is_err() => Ok(()),
            _ => visit(row),
        })
    }
}
