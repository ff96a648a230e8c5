//! Pictures of a summary.
//!
//! [`select`] chooses the supernodes, and [`bundles`] gathers the edges between each two of them.
//! [`describe`] turns both into a [`Picture`] of boxes, lines and text. [`dot`] writes that for
//! Graphviz to lay out, while [`svg`] lays it out itself, with [`grid`] and [`routes`].

mod bundles;
mod describe;
mod dot;
mod geometry;
mod grid;
mod legend;
mod routes;
mod select;
mod subject;
mod svg;

use crate::{Error, MrsFile, NodeId, RelationId, Result, Selector};

/// A picture with more supernodes than this is unreadable, and takes long to lay out.
const MAX_SUPERNODES: usize = 30;
const MAX_NAMES: usize = 50;

/// What to show in a picture of a summary.
///
/// Drawing reads through the summary a few times, and never expands it.
///
/// ```
/// # use mrs::{GraphBuilder, MrsFile, Orientation, PackOptions};
/// # let mut builder = GraphBuilder::new(Orientation::Directed);
/// # builder.add_edge("ada", "bo", "follows")?;
/// # let file = MrsFile::from_bytes(PackOptions::new().pack_to_vec(&builder.build()?)?)?;
/// let picture = mrs::DrawOptions::new().around(file.node_id("ada")?).draw(&file)?;
/// assert!(picture.to_svg().contains(">follows</text>"));
/// # Ok::<(), mrs::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct DrawOptions {
    nodes: Vec<NodeId>,
    max_supernodes: usize,
    max_names: usize,
    relations: Selector<RelationId>,
    label: Option<Vec<u8>>,
}

impl Default for DrawOptions {
    fn default() -> Self {
        Self {
            nodes: Vec::new(),
            max_supernodes: 10,
            max_names: 5,
            relations: Selector::default(),
            label: None,
        }
    }
}

impl DrawOptions {
    /// Shows the part of the summary with the most edges: up to 10 supernodes, with up to 5 names
    /// in each.
    pub fn new() -> Self {
        Self::default()
    }

    /// Shows the supernodes of these nodes, and those that share the most edges with them.
    #[must_use]
    pub fn around(self, nodes: impl IntoIterator<Item = NodeId>) -> Self {
        Self {
            nodes: nodes.into_iter().collect(),
            ..self
        }
    }

    /// Shows at most `count` supernodes, from 1 to 30.
    #[must_use]
    pub fn max_supernodes(self, count: usize) -> Self {
        Self {
            max_supernodes: count,
            ..self
        }
    }

    /// Names at most `count` members of each supernode, from 1 to 50.
    #[must_use]
    pub fn max_names(self, count: usize) -> Self {
        Self {
            max_names: count,
            ..self
        }
    }

    /// Shows only the edges of these relations.
    #[must_use]
    pub fn relations(self, relations: impl IntoIterator<Item = RelationId>) -> Self {
        Self {
            relations: Selector::only(relations),
            ..self
        }
    }

    /// Shows each node by its value in this column of its [table](crate::NodeTable), if it has one.
    #[must_use]
    pub fn label(self, column: impl AsRef<[u8]>) -> Self {
        Self {
            label: Some(column.as_ref().into()),
            ..self
        }
    }

    /// Makes the picture.
    pub fn draw(&self, file: &MrsFile) -> Result<Picture> {
        for (count, most, what) in [
            (self.max_supernodes, MAX_SUPERNODES, "supernodes"),
            (self.max_names, MAX_NAMES, "names in a supernode"),
        ] {
            if !(1..=most).contains(&count) {
                let message = format!("cannot show {count} {what}: ask for 1 to {most}");
                return Err(Error::InvalidArgument(message));
            }
        }
        let file = &subject::Subject::new(file, &self.relations, self.label.as_deref())?;
        let selection = select::supernodes(file, &self.nodes, self.max_supernodes)?;
        describe::picture(file, self, &selection, &bundles::find(file, &selection)?)
    }
}

/// A part of a summary, ready to be written out. Made by [`DrawOptions::draw`].
///
/// Names are shortened, and what cannot be printed in them is escaped, as `\n` or `\xff`.
///
/// ```
/// # use mrs::{GraphBuilder, MrsFile, Orientation, PackOptions};
/// # let mut builder = GraphBuilder::new(Orientation::Directed);
/// # for fan in ["ada", "bo", "cy"] {
/// #     builder.add_edge(fan, "tea", "likes")?;
/// # }
/// # let graph = builder.build()?;
/// # let file = MrsFile::from_bytes(PackOptions::new().pack_to_vec(&graph)?)?;
/// let picture = mrs::DrawOptions::new().draw(&file)?;
/// assert_eq!(picture.caption(), "All supernodes are shown.");
/// assert!(picture.to_svg().starts_with("<svg") && picture.to_dot().starts_with("digraph"));
/// # Ok::<(), mrs::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Picture {
    boxes: Vec<SupernodeBox>,
    lines: Vec<Line>,
    /// The colour and the description of each set of relations.
    legend: Vec<(String, String)>,
    /// How to read the picture, and its first corrections.
    notes: Vec<String>,
    caption: String,
}

/// The box of a supernode.
#[derive(Clone, Debug)]
struct SupernodeBox {
    names: Vec<String>,
    /// How many of the first names were asked for.
    requested: usize,
    /// The note on the members that are not named, such as `+ 12 more`.
    rest: Option<String>,
}

impl SupernodeBox {
    fn fill(&self) -> &'static str {
        if self.requested > 0 {
            "#fff3c4"
        } else {
            "#f1f4f8"
        }
    }
}

#[derive(Clone, Debug)]
struct Line {
    /// The indices of the two boxes.
    ends: [usize; 2],
    /// Whether there is an arrowhead at each end.
    heads: [bool; 2],
    /// Whether the line stands for only some pairs of members, and so is dashed.
    is_partial: bool,
    colour: String,
    label: String,
}

impl Picture {
    /// A sentence or two on what is shown and what is left out. It is also in the picture.
    pub fn caption(&self) -> &str {
        &self.caption
    }

    /// A complete SVG document.
    pub fn to_svg(&self) -> String {
        svg::Svg(self).to_string()
    }

    /// The same picture in the DOT language, for Graphviz to lay out.
    pub fn to_dot(&self) -> String {
        dot::Dot(self).to_string()
    }
}
