//! From names to ids and back.

use super::MrsFile;
use crate::codec::region::Decoded;
use crate::format::container::Kind;
use crate::format::names::NamesSection;
use crate::format::order::Order;
use crate::system::parallel::{run_all, thread_count};
use crate::{Error, Names, NodeId, RelationId, Result};

/// The sorted names of nodes or of relations, and the rank of each id among them.
pub(super) struct StoredDictionary {
    names: NamesSection,
    order: Order,
    names_kind: Kind,
    order_kind: Kind,
}

impl StoredDictionary {
    pub fn parse(file: &MrsFile, names_kind: Kind, order_kind: Kind, count: u64) -> Decoded<Self> {
        let ((names, names_codec), (order, order_codec)) =
            (file.section(names_kind), file.section(order_kind));
        Ok(Self {
            names: NamesSection::parse(&names, names_codec, count)?,
            order: Order::parse(&order, order_codec, count)?,
            names_kind,
            order_kind,
        })
    }

    fn id(&self, file: &MrsFile, name: &[u8]) -> Decoded<Option<u32>> {
        let rank = self.names.find(&file.section(self.names_kind).0, name)?;
        rank.map(|rank| self.id_at(file, rank)).transpose()
    }

    pub fn id_at(&self, file: &MrsFile, rank: u64) -> Decoded<u32> {
        Ok(self.order.id(&file.section(self.order_kind).0, rank)? as u32)
    }

    fn name(&self, file: &MrsFile, id: u32, name: &mut Vec<u8>) -> Decoded<()> {
        self.name_at(file, self.rank(file, id)?, name)
    }

    pub fn name_at(&self, file: &MrsFile, rank: u64, name: &mut Vec<u8>) -> Decoded<()> {
        self.names.get(&file.section(self.names_kind).0, rank, name)
    }

    pub fn rank(&self, file: &MrsFile, id: u32) -> Decoded<u64> {
        self.order.rank(&file.section(self.order_kind).0, id.into())
    }

    pub fn ranks(&self, file: &MrsFile) -> Decoded<Vec<u32>> {
        self.order.all_ranks(&file.section(self.order_kind).0)
    }

    fn all(&self, file: &MrsFile) -> Decoded<Names> {
        let sorted = self.names.all(&file.section(self.names_kind).0)?;
        Ok(self
            .ranks(file)?
            .into_iter()
            .map(|rank| &sorted[rank as usize])
            .collect())
    }

    /// The hash of each name, by id. Unlike [`all`](Self::all), this never holds the names.
    #[cfg(feature = "write")]
    pub fn hashes(&self, file: &MrsFile) -> Decoded<Vec<u64>> {
        let ids = crate::pack::shards::invert(&self.ranks(file)?);
        let (mut hashes, mut ids) = (vec![0; ids.len()], ids.into_iter());
        self.names
            .for_each(&file.section(self.names_kind).0, |name| {
                if let Some(id) = ids.next() {
                    hashes[id as usize] = crate::model::Fingerprint::hash(name);
                }
            })?;
        Ok(hashes)
    }

    /// Calls `visit` with every name, by rank.
    pub fn for_each_sorted(&self, file: &MrsFile, visit: impl FnMut(&[u8])) -> Decoded<()> {
        self.names.for_each(&file.section(self.names_kind).0, visit)
    }

    pub fn verify(&self, file: &MrsFile) -> Decoded<()> {
        self.for_each_sorted(file, |_| {})?;
        self.verify_order(file)
    }

    pub fn verify_order(&self, file: &MrsFile) -> Decoded<()> {
        self.order.verify(&file.section(self.order_kind).0)
    }
}

/// Names. They are compared as bytes: `007` is not `7`.
impl MrsFile {
    /// The id of the node with this name, or `None` if there is no such node. Where nodes have
    /// [types](crate::Schema::node_types), the type may be left out if only one has such a node. In RDF,
    /// any spelling of a term will do, and an IRI may have one of the file's prefixes.
    pub fn node_id(&self, name: impl AsRef<[u8]>) -> Result<Option<NodeId>> {
        let name = name.as_ref();
        if let Some(node) = self.exact_node_id(name)? {
            return Ok(Some(node));
        }
        #[cfg(feature = "rdf")]
        if self.matches_terms()? {
            return Ok(self.term_nodes(name)?.first().copied());
        }
        let typed = |kind: &[u8]| self.exact_node_id(&[kind, b":", name].concat()).transpose();
        let mut found = self.schema()?.node_types().filter_map(typed);
        let (first, second) = (found.next().transpose()?, found.next().transpose()?);
        Ok(first.filter(|_| second.is_none()))
    }

    /// All nodes that a name stands for. In RDF, each spelling of a term is a node. Otherwise there is at most one.
    pub fn nodes_named(&self, name: impl AsRef<[u8]>) -> Result<Vec<NodeId>> {
        #[cfg(feature = "rdf")]
        if self.matches_terms()? {
            return self.term_nodes(name.as_ref());
        }
        Ok(Vec::from_iter(self.node_id(name)?))
    }

    pub(crate) fn exact_node_id(&self, name: &[u8]) -> Result<Option<NodeId>> {
        let id = self
            .node_dictionary()
            .and_then(|nodes| nodes.id(self, name));
        Ok(self.with_context(id)?.map(NodeId))
    }

    /// A node's name.
    pub fn node_name(&self, node: NodeId) -> Result<Vec<u8>> {
        let mut name = Vec::new();
        self.node_name_into(node, &mut name)?;
        Ok(name)
    }

    /// Puts a node's name in place of what `name` holds.
    pub fn node_name_into(&self, node: NodeId, name: &mut Vec<u8>) -> Result<()> {
        let id = self.check_node(node)?;
        self.with_context(
            self.node_dictionary()
                .and_then(|nodes| nodes.name(self, id, name)),
        )
    }

    /// Every node's name, by id: much faster than asking for each, at the price of their memory.
    pub fn node_names(&self) -> Result<Names> {
        self.with_context(self.node_dictionary().and_then(|nodes| nodes.all(self)))
    }

    /// The names of `nodes`, by whichever of lookups and one pass over all names is quicker.
    pub fn names_of(&self, nodes: &[NodeId]) -> Result<Names> {
        /// Looking up one name takes about as long as decoding this many in a pass over all of them.
        const NAMES_PER_LOOKUP: u64 = 16;
        if (nodes.len() as u64) < self.info().nodes / NAMES_PER_LOOKUP {
            return nodes
                .iter()
                .map(|&node| self.check_cancelled().and_then(|()| self.node_name(node)))
                .collect();
        }
        let all = self.node_names()?;
        nodes
            .iter()
            .map(|&node| Ok(&all[self.check_node(node)? as usize]))
            .collect()
    }

    /// Calls `visit` with each of `nodes` and its name. If there is a bound on the `memory`, names are looked up a few
    /// at a time, and not decoded all at once. It stops at the first error that `visit` returns.
    pub fn for_each_name<E: From<Error>>(
        &self,
        nodes: &[NodeId],
        memory: Option<u64>,
        mut visit: impl FnMut(NodeId, &[u8]) -> Result<(), E>,
    ) -> Result<(), E> {
        const NAMES_PER_TASK: usize = 1 << 10;
        let Some(bytes) = memory else {
            return nodes
                .iter()
                .zip(self.names_of(nodes)?.iter())
                .try_for_each(|(&node, name)| visit(node, name));
        };
        let look_up = |nodes: &&[NodeId]| -> Result<Names> {
            nodes.iter().map(|&node| self.node_name(node)).collect()
        };
        self.with_resident_pages(usize::try_from(bytes / 2).unwrap_or(usize::MAX), || {
            for nodes in nodes.chunks(4 * thread_count() * NAMES_PER_TASK) {
                let names = run_all(&Vec::from_iter(nodes.chunks(NAMES_PER_TASK)), look_up)?;
                nodes
                    .iter()
                    .zip(names.iter().flat_map(Names::iter))
                    .try_for_each(|(&node, name)| visit(node, name))?;
            }
            Ok(())
        })
    }

    /// For each node by its id, the position of its name among the sorted names.
    pub(crate) fn name_ranks(&self) -> Result<Vec<u32>> {
        self.with_context(self.node_dictionary().and_then(|nodes| nodes.ranks(self)))
    }

    /// The id of the relation with this name, or `None` if there is no such relation. It may be named as a [node](Self::node_id) may.
    pub fn relation_id(&self, name: impl AsRef<[u8]>) -> Result<Option<RelationId>> {
        match self.exact_relation_id(name.as_ref())? {
            None => Ok(self.relations_named(name)?.first().copied()),
            found => Ok(found),
        }
    }

    /// Like [`nodes_named`](Self::nodes_named), for relations.
    pub fn relations_named(&self, name: impl AsRef<[u8]>) -> Result<Vec<RelationId>> {
        #[cfg(feature = "rdf")]
        if self.matches_terms()? {
            return self.term_relations(name.as_ref());
        }
        Ok(Vec::from_iter(self.exact_relation_id(name.as_ref())?))
    }

    pub(crate) fn exact_relation_id(&self, name: &[u8]) -> Result<Option<RelationId>> {
        let id = self
            .relation_dictionary()
            .and_then(|relations| relations.id(self, name));
        Ok(self.with_context(id)?.map(RelationId))
    }

    /// A relation's name. It is empty if the dump had no relation column.
    pub fn relation_name(&self, relation: RelationId) -> Result<Vec<u8>> {
        let (id, mut name) = (self.check_relation(relation)?, Vec::new());
        self.with_context(
            self.relation_dictionary()
                .and_then(|relations| relations.name(self, id, &mut name)),
        )?;
        Ok(name)
    }

    /// Every relation's name, by id.
    pub fn relation_names(&self) -> Result<Names> {
        self.with_context(
            self.relation_dictionary()
                .and_then(|relations| relations.all(self)),
        )
    }
}
