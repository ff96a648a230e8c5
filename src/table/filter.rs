//! Chooses rows by their names.

use crate::Parts;
use crate::model::display::excerpt;
use crate::{Condition, Error, MrsFile, Pattern, Result};

/// A [`Pattern`] of names, which unlike ids mean the same in every file. `None` stands for all.
#[doc(hidden)]
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct NameFilter {
    pub sources: Option<Vec<Vec<u8>>>,
    pub relations: Option<Vec<Vec<u8>>>,
    pub targets: Option<Vec<Vec<u8>>>,
    /// These go by the columns of the whole table, so they are no part of a file's pattern.
    pub conditions: Vec<Condition>,
    /// Whether the names act as a filter on the columns of a table would. A node may then be
    /// named without its type, an unknown name is no error, and an undirected row matches only as it is written.
    pub as_written: bool,
}

impl NameFilter {
    /// Names that `file` does not have match nothing in it.
    pub fn resolve(&self, file: &MrsFile) -> Result<Pattern> {
        let types = &file.schema()?.node_types;
        let prefixes = match self.as_written && !types.is_empty() {
            true => types
                .iter()
                .map(|kind| [kind, &b":"[..]].concat())
                .chain([Vec::new()])
                .collect(),
            false => vec![Vec::new()],
        };
        let nodes = |names: &[Vec<u8>]| {
            let names = prefixes
                .iter()
                .flat_map(|prefix| names.iter().map(move |name| [&prefix[..], name].concat()));
            names
                .map(|name| match self.as_written {
                    true => file.node_id(name).map(Vec::from_iter),
                    false => file.nodes_named(name),
                })
                .collect::<Result<Vec<_>>>()
                .map(|nodes| nodes.concat())
        };
        let mut pattern = Pattern::new().as_written(self.as_written);
        if let Some(names) = &self.sources {
            pattern = pattern.sources(nodes(names)?);
        }
        if let Some(names) = &self.relations {
            let ids = names.iter().map(|name| file.relations_named(name));
            pattern = pattern.relations(ids.collect::<Result<Vec<_>>>()?.concat());
        }
        if let Some(names) = &self.targets {
            pattern = pattern.targets(nodes(names)?);
        }
        Ok(pattern)
    }

    /// The pattern, if there is only one part. Unless names are matched as written, each must be in some part.
    pub(super) fn resolve_in(&self, parts: &Parts) -> Result<Option<Pattern>> {
        let only = parts.iter().next().filter(|_| parts.iter().len() == 1);
        let only = only.transpose()?;
        let pattern = only.as_ref().map(|file| self.resolve(file)).transpose()?;
        // A term may have several ids, so their number does not show that every name has one.
        let has_terms = only
            .as_ref()
            .is_some_and(|file| file.schema().is_ok_and(crate::Schema::is_rdf));
        let names: usize = [&self.sources, &self.relations, &self.targets]
            .into_iter()
            .flatten()
            .map(Vec::len)
            .sum();
        // Looking a name up is most of a small selection's time, so it is not done again to check it.
        if !self.as_written
            && pattern
                .as_ref()
                .is_none_or(|pattern| has_terms || pattern.id_count() < names)
        {
            self.check(parts.iter())?;
        }
        Ok(pattern)
    }

    pub(super) fn names_nodes(&self) -> bool {
        self.sources.is_some() || self.targets.is_some()
    }

    /// Fails with [`Error::UnknownName`] for a name that none of `files` has.
    pub fn check(&self, files: impl Iterator<Item = Result<MrsFile>> + Clone) -> Result<()> {
        let mut nodes = Vec::from_iter(self.sources.iter().chain(&self.targets).flatten());
        let mut relations = Vec::from_iter(self.relations.iter().flatten());
        let mut unsearched = files.clone();
        while nodes.len() + relations.len() > 0
            && let Some(file) = unsearched.next().transpose()?
        {
            nodes = unknown(nodes, |name| file.node_id(name))?;
            relations = unknown(relations, |name| file.relation_id(name))?;
        }
        let (kind, name, hint) = match (nodes.first(), relations.first()) {
            (Some(name), _) => ("node", name, suggest_node(files.flatten(), name)),
            (_, Some(name)) => ("relation", name, None),
            _ => return Ok(()),
        };
        Err(Error::UnknownName {
            kind,
            name: name.to_vec(),
            hint: hint.unwrap_or_default(),
        })
    }
}

/// Those of `names` for which `id` finds nothing.
fn unknown<Id>(
    names: Vec<&Vec<u8>>,
    id: impl Fn(&[u8]) -> Result<Option<Id>>,
) -> Result<Vec<&Vec<u8>>> {
    names
        .into_iter()
        .filter_map(|name| id(name).map(|id| id.is_none().then_some(name)).transpose())
        .collect()
}

/// The end of a message about a `name` that is no node's, such as ``; did you mean `<a>`?``.
#[doc(hidden)]
pub fn suggest_node(files: impl IntoIterator<Item = MrsFile>, name: &[u8]) -> Option<String> {
    // A file that cannot be read for a suggestion gives none, as the message matters more.
    let mut similar = files
        .into_iter()
        .flat_map(|file| file.similar_node_names(name));
    let names = similar.find(|names| !names.is_empty())?;
    let names = Vec::from_iter(names.iter().map(|name| excerpt(name)));
    Some(format!("; did you mean `{}`?", names.join("` or `")))
}
