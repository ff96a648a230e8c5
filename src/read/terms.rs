//! Finds the nodes and the relations that spell an RDF term.

use once_cell::sync::OnceCell;

use super::MrsFile;
use crate::codec::blocks::partition_point;
use crate::codec::region::{Decoded, Region};
use crate::format::container::{Kind, Version};
use crate::rdf::spellings::Spellings;
use crate::rdf::term::{canonical, respelled};
use crate::spill::Store;
use crate::{NodeId, RelationId, Result};

impl MrsFile {
    /// Whether a lookup takes any spelling of a term. Files of earlier formats keep the answers that they gave.
    pub(crate) fn matches_terms(&self) -> Result<bool> {
        Ok(self.header().version >= Version::V3 && self.schema()?.is_rdf())
    }

    /// The nodes that spell the term `name`. The first stands for them all.
    pub(crate) fn term_nodes(&self, name: &[u8]) -> Result<Vec<NodeId>> {
        let (term, section) = (canonical(name, self.schema()?), self.spellings()?);
        let mut nodes = Vec::from_iter(self.exact_node_id(&term)?);
        let mut search = || {
            let (dictionary, mut name) = (self.node_dictionary()?, Vec::new());
            let start = 4 + 8 * u64::from(section.u32(0)?);
            let count = (section.len() as u64).saturating_sub(start) / 4;
            let mut term_at = |index: u64| {
                dictionary.name_at(self, self.rank_at(&section, start + 4 * index)?, &mut name)?;
                Ok(respelled(&name).unwrap_or_default())
            };
            let mut index = partition_point(count, |index| Ok(term_at(index)? < term))?;
            while index < count && term_at(index)? == term {
                nodes.push(NodeId(
                    dictionary.id_at(self, self.rank_at(&section, start + 4 * index)?)?,
                ));
                index += 1;
            }
            Ok(())
        };
        self.with_context(search())?;
        Ok(nodes)
    }

    /// The relations that spell the term `name`. The first stands for them all.
    pub(crate) fn term_relations(&self, name: &[u8]) -> Result<Vec<RelationId>> {
        let term = canonical(name, self.schema()?);
        let others = self
            .respelled_relations()?
            .iter()
            .filter(|(other, _)| *other == term);
        Ok(self
            .exact_relation_id(&term)?
            .into_iter()
            .chain(others.map(|&(_, id)| id))
            .collect())
    }

    /// The node that stands for the same term as a relation, if any does. Queries name the same few
    /// predicates again and again, and the search of the nodes' names is most of a small query's time.
    pub(crate) fn node_of_relation(&self, relation: RelationId) -> Result<Option<NodeId>> {
        let known = self
            .terms()
            .relation_nodes
            .get_or_init(|| vec![OnceCell::new(); self.header().relations as usize]);
        let find = || {
            Ok(self
                .term_nodes(&self.relation_name(relation)?)?
                .first()
                .copied())
        };
        known[relation.index()].get_or_try_init(find).copied()
    }

    /// Like [`twin_nodes`](Self::twin_nodes), for relations.
    pub(crate) fn twin_relations(&self) -> Result<Vec<(RelationId, RelationId)>> {
        let mut twins = Vec::new();
        for (term, id) in self.respelled_relations()? {
            twins.extend(
                self.term_relations(term)?
                    .first()
                    .filter(|&first| first != id)
                    .map(|&first| (*id, first)),
            );
        }
        Ok(twins)
    }

    fn respelled_relations(&self) -> Result<&[(Vec<u8>, RelationId)]> {
        let find = || {
            let names = self.relation_names()?;
            Ok((0..)
                .zip(names.iter())
                .filter_map(|(id, name)| Some((respelled(name)?, RelationId(id))))
                .collect())
        };
        self.terms()
            .relations
            .get_or_try_init(find)
            .map(Vec::as_slice)
    }

    /// Each node that spells the same term as another, and the node that stands for them all.
    pub(crate) fn twin_nodes(&self) -> Result<Vec<[NodeId; 2]>> {
        let section = self.spellings()?;
        let node_at = |at| {
            Ok(NodeId(
                self.node_dictionary()?
                    .id_at(self, self.rank_at(&section, at)?)?,
            ))
        };
        let list = || {
            (0..u64::from(section.u32(0)?))
                .map(|index| Ok([node_at(4 + 8 * index)?, node_at(8 + 8 * index)?]))
                .collect()
        };
        self.with_context(list())
    }

    pub(super) fn verify_spellings(&self) -> Result<()> {
        if self.container().section(Kind::Spellings).is_none() {
            return Ok(());
        }
        let (section, found) = (self.section(Kind::Spellings).0, self.find_spellings()?);
        self.with_context(section.all().and_then(|stored| {
            section.require(
                stored == found,
                0,
                "the spellings are not those of the names",
            )
        }))
    }

    fn rank_at(&self, section: &Region<'_>, at: u64) -> Decoded<u64> {
        let rank = section.u32(at)?.into();
        section
            .require(rank < self.header().nodes, at, "a rank is out of range")
            .map(|()| rank)
    }

    /// The spellings section, which is made from the names if the file has none.
    fn spellings(&self) -> Result<Region<'_>> {
        if self.container().section(Kind::Spellings).is_some() {
            return Ok(self.section(Kind::Spellings).0);
        }
        Ok(Region::trusted(
            self.terms()
                .spellings
                .get_or_try_init(|| self.find_spellings())?,
            0,
        ))
    }

    fn find_spellings(&self) -> Result<Vec<u8>> {
        Spellings::find(&self.sorted_node_names()?, &Store::of_default_budget())?
            .into_section()
            .bytes
            .to_vec()
    }
}

/// What an open file keeps about its terms. Each part is made on first use.
#[derive(Default)]
pub(super) struct Terms {
    spellings: OnceCell<Vec<u8>>,
    /// The relations whose names are not canonical, each after its canonical spelling.
    relations: OnceCell<Vec<(Vec<u8>, RelationId)>>,
    relation_nodes: OnceCell<Vec<OnceCell<Option<NodeId>>>>,
}
