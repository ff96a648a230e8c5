//! Finds the statements that match a pattern. A statement comes once, however often and in whatever spellings its rows have it.

use std::ops::Range;

use foldhash::HashMap;

use super::term::respelled;
use crate::system::parallel::{run_with, thread_count};
use crate::{Cursor, Direction, MrsFile, NodeId, RelationId, Result, RowCursor};

/// A scan gives each thread this many subjects at a time.
const SUBJECTS_PER_TASK: u32 = 1 << 10;
/// It starts with one such task, so that a first result comes soon, and goes up to this many for each thread.
const MAX_TASKS_PER_THREAD: usize = 16;

#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub struct Statement {
    pub subject: NodeId,
    pub relation: RelationId,
    pub object: NodeId,
    /// The canonical name of its graph, unless that is the default one.
    pub graph: Option<Box<[u8]>>,
}

/// The nodes and the relations that spell the same term as others. One of each such set stands for it.
pub struct Twins {
    first_nodes: HashMap<NodeId, NodeId>,
    other_nodes: HashMap<NodeId, Vec<NodeId>>,
    first_relations: HashMap<RelationId, RelationId>,
}

impl Twins {
    pub fn of(file: &MrsFile) -> Result<Self> {
        let mut twins = Self {
            first_nodes: HashMap::default(),
            other_nodes: HashMap::default(),
            first_relations: file.twin_relations()?.into_iter().collect(),
        };
        for [node, first] in file.twin_nodes()? {
            twins.first_nodes.insert(node, first);
            twins.other_nodes.entry(first).or_default().push(node);
        }
        Ok(twins)
    }

    fn is_empty(&self) -> bool {
        self.first_nodes.is_empty() && self.first_relations.is_empty()
    }

    fn has(&self, node: NodeId) -> bool {
        !self.first_nodes.is_empty()
            && (self.first_nodes.contains_key(&node) || self.other_nodes.contains_key(&node))
    }

    /// All nodes that `first` stands for.
    fn all(&self, first: NodeId) -> impl Iterator<Item = NodeId> + Clone {
        std::iter::once(first).chain(self.other_nodes.get(&first).into_iter().flatten().copied())
    }
}

/// The ends of a pattern that are known.
#[derive(Clone, Copy)]
pub enum Ends {
    Subject(NodeId),
    Object(NodeId),
    Both(NodeId, NodeId),
}

impl Ends {
    pub fn of(ends: (Option<NodeId>, Option<NodeId>)) -> Option<Self> {
        match ends {
            (Some(subject), Some(object)) => Some(Self::Both(subject, object)),
            (subject, object) => subject.map(Self::Subject).or(object.map(Self::Object)),
        }
    }
}

#[derive(Clone, Copy)]
pub struct Lookup<'r> {
    pub ends: Ends,
    /// The relations that spell the predicate, if that is known.
    pub relations: Option<&'r [RelationId]>,
}

/// One thread's cursors.
pub struct Matcher<'a> {
    twins: &'a Twins,
    cursor: Cursor<'a>,
    /// The rows are read only if any names a graph.
    rows: Option<RowCursor<'a>>,
}

impl<'a> Matcher<'a> {
    pub fn new(file: &'a MrsFile, twins: &'a Twins) -> Result<Self> {
        let has_graphs = file
            .constants()?
            .first()
            .is_some_and(|constant| *constant != Some(None));
        Ok(Self {
            twins,
            cursor: file.cursor()?,
            rows: has_graphs.then(|| file.row_cursor()).transpose()?,
        })
    }

    pub fn has_graphs(&self) -> bool {
        self.rows.is_some()
    }

    /// Appends the matches to `found`.
    pub fn find(
        &mut self,
        Lookup { ends, relations }: Lookup<'_>,
        found: &mut Vec<Statement>,
    ) -> Result<()> {
        let (twins, start) = (self.twins, found.len());
        let mut find = |ends| match relations {
            Some(relations) => relations
                .iter()
                .try_for_each(|&relation| self.find_as_spelled(ends, Some(relation), found)),
            None => self.find_as_spelled(ends, None, found),
        };
        match ends {
            Ends::Subject(node) => twins.all(node).map(Ends::Subject).try_for_each(&mut find)?,
            Ends::Object(node) => twins.all(node).map(Ends::Object).try_for_each(&mut find)?,
            Ends::Both(subject, object) => twins
                .all(subject)
                .flat_map(|subject| {
                    twins
                        .all(object)
                        .map(move |object| Ends::Both(subject, object))
                })
                .try_for_each(&mut find)?,
        }
        if twins.is_empty() && !self.has_graphs() {
            return Ok(());
        }
        for statement in &mut found[start..] {
            let first = |node| *twins.first_nodes.get(&node).unwrap_or(&node);
            (statement.subject, statement.object) =
                (first(statement.subject), first(statement.object));
            statement.relation = *twins
                .first_relations
                .get(&statement.relation)
                .unwrap_or(&statement.relation);
        }
        if found.len() > start + 1 {
            let mut new = found.split_off(start);
            new.sort_unstable();
            new.dedup();
            found.append(&mut new);
        }
        Ok(())
    }

    fn find_as_spelled(
        &mut self,
        ends: Ends,
        relation: Option<RelationId>,
        found: &mut Vec<Statement>,
    ) -> Result<()> {
        let (node, direction) = match ends {
            Ends::Subject(node) | Ends::Both(node, _) => (node, Direction::Out),
            Ends::Object(node) => (node, Direction::In),
        };
        if let Some(rows) = &mut self.rows {
            let keep = |row: crate::Row<'_>| {
                let graph = row
                    .values()
                    .next()
                    .flatten()
                    .map(|name| respelled(name).unwrap_or_else(|| name.into()).into());
                found.push(Statement {
                    subject: row.source,
                    relation: row.relation,
                    object: row.target,
                    graph,
                });
                Ok(())
            };
            return match ends {
                Ends::Both(subject, object) => rows.rows_between(subject, object, relation, keep),
                _ => rows.rows_at(node, direction, relation, keep),
            };
        }
        let statement = |other, relation| {
            let (subject, object) = if direction == Direction::Out {
                (node, other)
            } else {
                (other, node)
            };
            Statement {
                subject,
                relation,
                object,
                graph: None,
            }
        };
        match (ends, relation) {
            (Ends::Both(_, object), _) => {
                let relations = self.cursor.relations_between(node, object)?.iter();
                found.extend(
                    relations
                        .filter(|&&own| relation.is_none_or(|wanted| wanted == own))
                        .map(|&own| statement(object, own)),
                );
            }
            (_, Some(relation)) => found.extend(
                self.cursor
                    .neighbors_by(node, direction, relation)?
                    .iter()
                    .map(|&other| statement(other, relation)),
            ),
            (_, None) => self
                .cursor
                .neighbors(node, direction)?
                .for_each(|other, set| {
                    found.extend(set.iter().map(|&own| statement(other, own)))
                })?,
        }
        Ok(())
    }
}

/// The statements of all subjects, in batches that are found on all threads.
pub fn scan<'a>(
    file: &'a MrsFile,
    twins: &'a Twins,
    relations: Option<&[RelationId]>,
) -> Result<impl Iterator<Item = Result<Vec<Statement>>> + use<'a>> {
    let ranges = match relations {
        Some([]) => Vec::new(),
        Some(&[relation]) => file.holders(file.nodes(), relation)?,
        _ => vec![file.nodes()],
    };
    let cut = |nodes: Range<u32>| {
        nodes
            .clone()
            .step_by(SUBJECTS_PER_TASK as usize)
            .map(move |start| start..nodes.end.min(start + SUBJECTS_PER_TASK))
    };
    let mut tasks = ranges
        .into_iter()
        .flat_map(move |nodes| cut(nodes.0))
        .map(Some)
        .chain([None]);
    let (relations, mut width, mut batches) =
        (relations.map(<[_]>::to_vec), 1, Vec::new().into_iter());
    Ok(std::iter::from_fn(move || {
        if batches.len() == 0 {
            let find = |matcher: &mut Matcher<'_>, task: Option<Range<u32>>| {
                file.check_cancelled()?;
                let mut found = Vec::new();
                let mut find = |node| {
                    matcher.find(
                        Lookup {
                            ends: Ends::Subject(node),
                            relations: relations.as_deref(),
                        },
                        &mut found,
                    )
                };
                // A subject with several spellings may lie in several ranges, so those have a last task of their own.
                match task {
                    Some(nodes) => nodes
                        .map(NodeId)
                        .filter(|&node| !twins.has(node))
                        .try_for_each(&mut find)?,
                    None => {
                        std::collections::BTreeSet::from_iter(twins.other_nodes.keys().copied())
                            .into_iter()
                            .try_for_each(&mut find)?
                    }
                }
                Ok(found)
            };
            let next = Vec::from_iter(tasks.by_ref().take(width));
            width = (2 * width).min(MAX_TASKS_PER_THREAD * thread_count());
            match run_with(next.into_iter(), || Matcher::new(file, twins), find) {
                Ok(found) => batches = found.into_iter(),
                Err(error) => return Some(Err(error)),
            }
        }
        batches.next().map(Ok)
    }))
}
