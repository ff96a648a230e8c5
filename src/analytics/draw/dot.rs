//! Writes a picture in Graphviz's DOT language.

use std::fmt::{self, Display, Formatter};

use super::{Line, Picture, SupernodeBox};
use crate::analytics::markup::{MUTED_COLOUR, TEXT_COLOUR};
use crate::model::display::Xml;

pub(super) struct Dot<'a>(pub &'a Picture);

impl Display for Dot<'_> {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let picture = self.0;
        writeln!(out, "digraph summary {{")?;
        writeln!(
            out,
            "  graph [fontname=Helvetica, rankdir=LR, labeljust=l, pad=0.3];"
        )?;
        writeln!(
            out,
            r#"  node [fontname=Helvetica, shape=box, style="rounded,filled"];"#
        )?;
        writeln!(out, "  edge [fontname=Helvetica];")?;
        for (index, supernode) in picture.boxes.iter().enumerate() {
            write_box(out, index, supernode)?;
        }
        picture
            .lines
            .iter()
            .try_for_each(|line| write_line(out, line))?;

        write!(out, "  label=<<br/>")?;
        let legend = picture
            .legend
            .iter()
            .map(|(colour, text)| (colour.as_str(), text));
        let notes = [&picture.caption].into_iter().chain(&picture.notes);
        for (colour, text) in legend.chain(notes.map(|note| (MUTED_COLOUR, note))) {
            write!(out, r#"{}<br align="left"/>"#, Coloured(colour, text))?;
        }
        writeln!(out, ">;\n}}")
    }
}

fn write_box(out: &mut Formatter<'_>, index: usize, supernode: &SupernodeBox) -> fmt::Result {
    let names = supernode.names.iter().enumerate();
    let names = names.map(|(row, name)| match row < supernode.requested {
        true => format!("<b>{}</b>", Coloured(TEXT_COLOUR, name)),
        false => Coloured(TEXT_COLOUR, name).to_string(),
    });
    let rest = supernode
        .rest
        .iter()
        .map(|rest| Coloured(MUTED_COLOUR, rest).to_string());
    let (label, fill) = (
        Vec::from_iter(names.chain(rest)).join("<br/>"),
        supernode.fill(),
    );
    writeln!(out, r#"  s{index} [label=<{label}>, fillcolor="{fill}"];"#)
}

fn write_line(out: &mut Formatter<'_>, line: &Line) -> fmt::Result {
    let direction = match line.heads {
        [true, _] => "both",
        [_, true] => "forward",
        _ => "none",
    };
    let style = if line.is_partial { "dashed" } else { "bold" };
    let ([from, to], colour) = (line.ends, &line.colour);
    let label = Coloured(colour, &line.label);
    writeln!(
        out,
        r#"  s{from} -> s{to} [label=<{label}>, color="{colour}", style={style}, dir={direction}];"#
    )
}

/// Text in a colour, within an HTML-like label.
struct Coloured<'a>(&'a str, &'a str);

impl Display for Coloured<'_> {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        // Graphviz expands `\N` and the like even here, trips over `]]`, and refuses an empty
        // element.
        let text = Xml(&self.1.replace('\\', r"\\"))
            .to_string()
            .replace(']', "&#93;");
        let text = if text.is_empty() { " " } else { &text };
        write!(out, r#"<font color="{}">{text}</font>"#, self.0)
    }
}
