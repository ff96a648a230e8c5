//! The summary as a picture shows it: in some relations, and with nodes by a label.

use std::ops::Deref;

use crate::model::display::excerpt;
use crate::model::titles::find_title;
use crate::{Correction, Error, MrsFile, NodeId, RelationId, Result, Selector, SupernodeId};

pub(super) struct Subject<'a> {
    file: &'a MrsFile,
    relations: &'a Selector<RelationId>,
    /// The title of the value that labels a node.
    label: Option<Vec<u8>>,
}

impl<'a> Subject<'a> {
    pub fn new(
        file: &'a MrsFile,
        relations: &'a Selector<RelationId>,
        label: Option<&[u8]>,
    ) -> Result<Self> {
        relations
            .greatest()
            .map(|id| file.check_relation(id))
            .transpose()?;
        let find = |label: &[u8]| {
            let mut titles = file
                .node_tables()?
                .iter()
                .map(|table| table.titles())
                .collect::<Result<Vec<_>>>()?
                .concat();
            titles.sort_unstable();
            titles.dedup();
            find_title(&titles, label)
                .map(|at| titles[at].clone())
                .ok_or_else(|| {
                    let choices = if titles.is_empty() {
                        "pack a node table with --nodes".into()
                    } else {
                        format!("choose from `{}`", excerpt(&titles.join(&b"`, `"[..])))
                    };
                    Error::InvalidArgument(format!(
                        "the nodes have no value `{}`; {choices}",
                        excerpt(label)
                    ))
                })
        };
        Ok(Self {
            file,
            relations,
            label: label.map(find).transpose()?,
        })
    }

    /// A node's label, or its name if it has none.
    pub fn label(&self, node: NodeId) -> Result<Vec<u8>> {
        let values = if self.label.is_some() {
            self.file.node_values(node)?
        } else {
            Vec::new()
        };
        let found = values
            .into_iter()
            .find(|(title, _)| Some(title) == self.label.as_ref());
        found.map_or_else(|| self.file.node_name(node), |(_, cell)| Ok(cell))
    }

    pub fn superedges(
        &self,
        mut visit: impl FnMut(SupernodeId, SupernodeId, &[RelationId]) -> Result<()>,
    ) -> Result<()> {
        let mut shown = Vec::new();
        self.file.superedges(
            |source, target, relations| match self.shown(relations, &mut shown) {
                [] => Ok(()),
                shown => visit(source, target, shown),
            },
        )
    }

    pub fn corrections(&self, mut visit: impl FnMut(Correction<'_>) -> Result<()>) -> Result<()> {
        let (mut added, mut removed) = (Vec::new(), Vec::new());
        self.file.corrections(|correction| {
            match (
                self.shown(correction.added, &mut added),
                self.shown(correction.removed, &mut removed),
            ) {
                ([], []) => Ok(()),
                (added, removed) => visit(Correction {
                    added,
                    removed,
                    ..correction
                }),
            }
        })
    }

    fn shown<'s>(
        &self,
        relations: &[RelationId],
        shown: &'s mut Vec<RelationId>,
    ) -> &'s [RelationId] {
        shown.clear();
        shown.extend(
            relations
                .iter()
                .filter(|&&relation| self.relations.contains(relation)),
        );
        shown
    }
}

impl Deref for Subject<'_> {
    type Target = MrsFile;

    fn deref(&self) -> &MrsFile {
        self.file
    }
}
