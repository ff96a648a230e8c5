//! The rows that are to be written: of which files, and matching which names.

use hashbrown::HashSet;

use super::field::RowField;
use super::sorted::FieldSorter;
use crate::dump::note::{excerpt, suggest_node};

use crate::spill::Store;
use crate::{Error, Matches, MrsFile, Pattern, Result, Row, Schema};

/// A [`Pattern`] of names, which unlike ids mean the same in every part. An empty list means all.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct NamePattern {
    pub sources: Vec<Vec<u8>>,
    pub relations: Vec<Vec<u8>>,
    pub targets: Vec<Vec<u8>>,
}

impl NamePattern {
    /// Names that `file` does not have match nothing in it.
    pub fn resolve(&self, file: &MrsFile) -> Result<Pattern> {
        let mut pattern = Pattern::new();
        if !self.sources.is_empty() {
            pattern = pattern.sources(known(&self.sources, |name| file.node_id(name))?);
        }
        if !self.relations.is_empty() {
            pattern = pattern.relations(known(&self.relations, |name| file.relation_id(name))?);
        }
        if !self.targets.is_empty() {
            pattern = pattern.targets(known(&self.targets, |name| file.node_id(name))?);
        }
        Ok(pattern)
    }

    /// Refuses a name that none of `files` has.
    fn check(&self, files: &[MrsFile]) -> Result<()> {
        let unknown = |noun, name: &[u8], hint: Option<String>| {
            let hint = hint.unwrap_or_default();
            Error::InvalidArgument(format!("there is no {noun} `{}`{hint}", excerpt(name)))
        };
        for name in self.sources.iter().chain(&self.targets) {
            if known(files, |file| file.node_id(name))?.is_empty() {
                return Err(unknown("node", name, suggest_node(files, name)));
            }
        }
        for name in &self.relations {
            if known(files, |file| file.relation_id(name))?.is_empty() {
                return Err(unknown("relation", name, None));
            }
        }
        Ok(())
    }
}

/// The ids that `id` finds for `items`.
fn known<T, Id>(items: &[T], id: impl Fn(&T) -> Result<Option<Id>>) -> Result<Vec<Id>> {
    let ids = items.iter().filter_map(|item| id(item).transpose());
    ids.collect()
}

pub struct Selection<'a> {
    pub files: &'a [MrsFile],
    pub pattern: &'a NamePattern,
    pub schema: &'a Schema,
    pub store: Store,
    /// Whether the rows are to come in the order of their fields.
    pub is_sorted: bool,
}

impl<'a> Selection<'a> {
    pub fn new(files: &'a [MrsFile], pattern: &'a NamePattern) -> Result<Self> {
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
        pattern.check(files)?;
        Ok(Self {
            files,
            pattern,
            schema,
            store: Store::unlimited(),
            is_sorted: false,
        })
    }

    pub fn has_all_rows(&self) -> bool {
        *self.pattern == NamePattern::default()
    }

    pub fn is_one_whole_file(&self) -> bool {
        self.files.len() == 1 && self.has_all_rows()
    }

    /// Whether only the rows at some nodes are selected.
    pub fn names_nodes(&self) -> bool {
        !(self.pattern.sources.is_empty() && self.pattern.targets.is_empty())
    }

    pub fn files_with_rows(&self) -> impl Iterator<Item = &'a MrsFile> + use<'a> {
        self.files.iter().filter(|file| file.info().rows > 0)
    }

    /// The matching rows of each file that has rows.
    pub fn all_matches(&self) -> impl Iterator<Item = Result<Matches<'a>>> {
        (self.files_with_rows()).map(|file| file.find(&self.pattern.resolve(file)?))
    }

    /// Calls `visit` with each row, and the written names of its source, target and relation. It
    /// runs on one thread and within the budget.
    pub fn for_each_row(
        &self,
        mut visit: impl FnMut(Row<'_>, [&[u8]; 3]) -> Result<()>,
    ) -> Result<()> {
        (self.all_matches()).try_for_each(|matches| self.for_each_row_of(&matches?, &mut visit))
    }

    /// Like [`for_each_row`](Self::for_each_row), in one file.
    pub fn for_each_row_of(
        &self,
        matches: &Matches<'_>,
        mut visit: impl FnMut(Row<'_>, [&[u8]; 3]) -> Result<()>,
    ) -> Result<()> {
        let relations = matches.file.relation_names()?;
        matches.for_each_chunk(&self.store, |chunk| {
            let name = |node| &chunk.names[chunk.index.position(node)];
            chunk.tasks.iter().try_for_each(|task| {
                self.store.check_cancelled()?;
                matches.scan(task.clone(), |row| {
                    let relation = &relations[row.relation.index()];
                    visit(row, [name(row.source), name(row.target), relation])
                })
            })
        })
    }

    /// Sorts the rows by these `row_fields`. The source and the target change places where `swaps`
    /// says so.
    pub fn sort(
        &self,
        row_fields: &[RowField],
        swaps: impl Fn(&[u8], &[u8]) -> bool,
    ) -> Result<FieldSorter> {
        let mut sorter = FieldSorter::new(&self.store, row_fields.len());
        self.for_each_row(|row, mut names| {
            if swaps(names[0], names[1]) {
                names.swap(0, 1);
            }
            sorter.push(
                row_fields
                    .iter()
                    .map(|field| field.cell(names, |index| row.cell(index))),
            )
        })?;
        Ok(sorter)
    }

    /// Fails if the rows may have several relations, which `format` has no place for.
    pub fn require_one_relation(&self, format: &str) -> Result<()> {
        let mut names: HashSet<Vec<u8>> = self.pattern.relations.iter().cloned().collect();
        for file in self
            .files
            .iter()
            .filter(|_| self.pattern.relations.is_empty())
        {
            names.extend(file.relation_names()?.iter().map(<[u8]>::to_vec));
        }
        if names.len() > 1 {
            let message = format!("{format} holds one relation; pick it with --relation");
            return Err(Error::InvalidArgument(message));
        }
        Ok(())
    }
}
