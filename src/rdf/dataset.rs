//! A file as the dataset of one query. Joins compare ids, and names are decoded only where a result or an expression needs them.

use std::cell::RefCell;
use std::rc::Rc;

use foldhash::HashMap;
use oxrdf::Term;
use spareval::{InternalQuad, QueryableDataset};

use super::matching::{Ends, Lookup, Matcher, Statement, Twins};
use super::term;
use crate::model::display::excerpt;
use crate::{Error, MrsFile, NodeId, RelationId, Result};

/// A cache of terms is emptied when it has this many.
const CACHED_TERMS: usize = 1 << 16;

/// A term, as the first of these that it is. So each term has one id.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Id {
    Node(NodeId),
    Relation(RelationId),
    Other(Rc<Term>),
}

/// Stands for the error that the [`Dataset`] keeps. The engine drops some errors, such as those in a filter.
#[derive(Debug, thiserror::Error)]
#[error("the file could not be read")]
pub struct Failed;

#[derive(Clone)]
pub struct Dataset<'a>(Rc<State<'a>>);

pub struct State<'a> {
    pub file: &'a MrsFile,
    twins: &'a Twins,
    matcher: RefCell<Matcher<'a>>,

    /// The relations of each id that has stood as a predicate.
    relations: RefCell<HashMap<Id, Rc<[RelationId]>>>,
    ids: RefCell<HashMap<Term, Id>>,
    name: RefCell<Vec<u8>>,
    failure: RefCell<Option<Error>>,
}

impl<'a> std::ops::Deref for Dataset<'a> {
    type Target = State<'a>;

    fn deref(&self) -> &State<'a> {
        &self.0
    }
}

type Quads<'a> = Box<dyn Iterator<Item = Result<InternalQuad<Id>, Failed>> + 'a>;

impl<'a> Dataset<'a> {
    pub fn new(file: &'a MrsFile, twins: &'a Twins) -> Result<Self> {
        Ok(Self(Rc::new(State {
            file,
            twins,
            matcher: Matcher::new(file, twins)?.into(),

            relations: RefCell::default(),
            ids: RefCell::default(),
            name: RefCell::default(),
            failure: RefCell::default(),
        })))
    }

    /// `graph` is `None` for all named graphs, and `Some(None)` for the default one.
    fn quads(
        &self,
        [subject, predicate, object]: [Option<&Id>; 3],
        graph: Option<Option<&Id>>,
    ) -> Result<Quads<'a>> {
        self.file.check_cancelled()?;
        let node = |id: Option<&Id>| match id {
            Some(&Id::Node(node)) => Some(Some(node)),
            Some(_) => None,
            None => Some(None),
        };
        let may_match = graph == Some(None) || self.matcher.borrow().has_graphs();
        let Some(ends) = node(subject)
            .zip(node(object))
            .filter(|_| may_match && self.failure.borrow().is_none())
        else {
            return Ok(Box::new(std::iter::empty()));
        };
        let relations = predicate.map(|id| self.relations_of(id)).transpose()?;
        let (this, graph) = (self.clone(), graph.map(Option::<&Id>::cloned));
        let convert = move |statement| {
            this.noting(this.quad(statement, graph.as_ref()))
                .transpose()
        };
        if let Some(ends) = Ends::of(ends) {
            let mut found = Vec::new();
            self.matcher.borrow_mut().find(
                Lookup {
                    ends,
                    relations: relations.as_deref(),
                },
                &mut found,
            )?;
            return Ok(Box::new(found.into_iter().filter_map(convert)));
        }
        let this = self.clone();
        let batches = super::matching::scan(self.file, self.twins, relations.as_deref())?;
        // The engine may go on after an error, so the scan ends at the first.
        let statements = batches
            .map_while(move |batch| this.noting(batch).ok())
            .flatten();
        Ok(Box::new(statements.filter_map(convert)))
    }
}

impl State<'_> {
    /// Fails if anything has, since the last call.
    pub fn check(&self) -> Result<()> {
        self.failure.take().map_or(Ok(()), Err)
    }

    fn noting<T>(&self, result: Result<T>) -> Result<T, Failed> {
        result.map_err(|error| {
            self.failure.borrow_mut().get_or_insert(error);
            Failed
        })
    }

    pub fn id_of(&self, term: &Term) -> Result<Id> {
        cached(&self.ids, term, || {
            let name = term.to_string().into_bytes();
            let relations = if term.is_named_node() {
                self.file.term_relations(&name)?
            } else {
                Vec::new()
            };
            let Some(&relation) = relations.first() else {
                let node = self.file.term_nodes(&name)?.first().copied();
                return Ok(node.map_or_else(|| Id::Other(term.clone().into()), Id::Node));
            };
            let id = self.id_of_relation(relation)?;
            self.relations
                .borrow_mut()
                .insert(id.clone(), relations.into());
            Ok(id)
        })
    }

    /// `relation` must be the one that stands for all spellings of its term.
    #[inline]
    fn id_of_relation(&self, relation: RelationId) -> Result<Id> {
        Ok(self
            .file
            .node_of_relation(relation)?
            .map_or(Id::Relation(relation), Id::Node))
    }

    pub fn relations_of(&self, id: &Id) -> Result<Rc<[RelationId]>> {
        cached(&self.relations, id, || match id {
            Id::Other(_) => Ok([].into()),
            _ => Ok(self
                .file
                .term_relations(self.term_of(id.clone())?.to_string().as_bytes())?
                .into()),
        })
    }

    fn term_of(&self, id: Id) -> Result<Term> {
        match id {
            Id::Node(node) => {
                let mut name = self.name.borrow_mut();
                self.file.node_name_into(node, &mut name)?;
                parse(&name)
            }
            Id::Relation(relation) => parse(&self.file.relation_name(relation)?),
            Id::Other(term) => Ok(Rc::unwrap_or_clone(term)),
        }
    }

    /// The statement, if it is in the `wanted` graph.
    #[inline]
    fn quad(
        &self,
        statement: Statement,
        wanted: Option<&Option<Id>>,
    ) -> Result<Option<InternalQuad<Id>>> {
        let graph_name = statement
            .graph
            .map(|name| self.id_of(&parse(&name)?))
            .transpose()?;
        if wanted.map_or(graph_name.is_none(), |wanted| *wanted != graph_name) {
            return Ok(None);
        }
        let predicate = self.id_of_relation(statement.relation)?;
        Ok(Some(InternalQuad {
            subject: Id::Node(statement.subject),
            predicate,
            object: Id::Node(statement.object),
            graph_name,
        }))
    }
}

fn parse(name: &[u8]) -> Result<Term> {
    term::parse(name).ok_or_else(|| {
        Error::InvalidArgument(format!(
            "the query meets `{}`, which is no term of RDF; `find` gives such rows",
            excerpt(name)
        ))
    })
}

fn cached<K: Clone + Eq + std::hash::Hash, V: Clone>(
    cache: &RefCell<HashMap<K, V>>,
    key: &K,
    find: impl FnOnce() -> Result<V>,
) -> Result<V> {
    if let Some(value) = cache.borrow().get(key) {
        return Ok(value.clone());
    }
    let (value, mut cache) = (find()?, cache.borrow_mut());
    if cache.len() >= CACHED_TERMS {
        cache.clear();
    }
    cache.insert(key.clone(), value.clone());
    Ok(value)
}

impl<'a> QueryableDataset<'a> for Dataset<'a> {
    type InternalTerm = Id;
    type Error = Failed;

    fn internal_quads_for_pattern(
        &self,
        subject: Option<&Id>,
        predicate: Option<&Id>,
        object: Option<&Id>,
        graph_name: Option<Option<&Id>>,
    ) -> impl Iterator<Item = Result<InternalQuad<Id>, Failed>> + use<'a> {
        let quads = self.noting(self.quads([subject, predicate, object], graph_name));
        quads.unwrap_or_else(|failed| Box::new(std::iter::once(Err(failed))))
    }

    fn internalize_term(&self, term: Term) -> Result<Id, Failed> {
        self.noting(self.id_of(&term))
    }

    fn externalize_term(&self, id: Id) -> Result<Term, Failed> {
        self.noting(self.term_of(id))
    }
}
