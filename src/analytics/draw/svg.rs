//! Writes a picture as SVG.

use std::fmt::{self, Display, Formatter};

use super::geometry::{Point, Rectangle};
use super::routes::{self, Route};
use super::{Line, Picture, SupernodeBox, grid};
use crate::analytics::markup::{self, MUTED_COLOUR, TEXT_COLOUR};

const MARGIN: f64 = 24.0;
const LINE_HEIGHT: f64 = 19.0;
/// The width of a colour's swatch in the legend, with the space after it.
const SWATCH_WIDTH: f64 = 32.0;

pub(super) struct Svg<'a>(pub &'a Picture);

impl Display for Svg<'_> {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let picture = self.0;
        let boxes = place_boxes(picture);
        let routes = routes::find(&picture.lines, &boxes);
        let (corner, size) = extent(&boxes, &routes);
        let notes = || [&picture.caption].into_iter().chain(&picture.notes);
        let texts = notes().map(|note| markup::width(note));
        let width = texts.fold(size.x.max(widest_entry(picture)), f64::max);

        let legend = place_legend(picture, Point::new(MARGIN, size.y + 2.5 * MARGIN), width);
        let notes_top = legend
            .last()
            .map_or(size.y + 2.5 * MARGIN, |last| last.y + 1.5 * LINE_HEIGHT);
        let height = notes_top + LINE_HEIGHT * picture.notes.len() as f64 + MARGIN;
        markup::open_svg(out, [width + 2.0 * MARGIN, height])?;

        let shift = Point::new(MARGIN + (width - size.x) / 2.0, MARGIN) - corner;
        writeln!(out, r#"<g transform="translate({shift})">"#)?;
        let lines = || picture.lines.iter().zip(&routes);
        lines().try_for_each(|(line, route)| write_line(out, line, route))?;
        for (supernode, &place) in picture.boxes.iter().zip(&boxes) {
            write_box(out, supernode, place)?;
        }
        for (line, route) in lines().filter(|(line, _)| !line.label.is_empty()) {
            write_rectangle(out, route.label, "white", "none")?;
            let Point { x, y } = route.label.centre;
            markup::text(out, [x, y], "middle", &line.colour, &line.label)?;
        }
        writeln!(out, "</g>")?;

        for ((colour, description), place) in picture.legend.iter().zip(legend) {
            writeln!(
                out,
                r#"<path d="M{place}h24" stroke="{colour}" stroke-width="4"/>"#
            )?;
            markup::text(
                out,
                [place.x + SWATCH_WIDTH, place.y],
                "start",
                TEXT_COLOUR,
                description,
            )?;
        }
        for (row, note) in notes().enumerate() {
            markup::text(
                out,
                [MARGIN, notes_top + LINE_HEIGHT * row as f64],
                "start",
                MUTED_COLOUR,
                note,
            )?;
        }
        writeln!(out, "</svg>")
    }
}

fn place_boxes(picture: &Picture) -> Vec<Rectangle> {
    let size = |supernode: &SupernodeBox| {
        let rows = supernode.names.iter().chain(&supernode.rest);
        let width = rows
            .clone()
            .map(|row| markup::width(row))
            .fold(36.0, f64::max);
        let bolder = if supernode.requested > 0 { 1.08 } else { 1.0 };
        Point::new(
            width * bolder + 24.0,
            LINE_HEIGHT * rows.count() as f64 + 16.0,
        )
    };
    let sizes: Vec<Point> = picture.boxes.iter().map(size).collect();
    let ends = picture.lines.iter().map(|line| line.ends);
    let mut pairs: Vec<_> = ends
        .filter(|[from, to]| from != to)
        .map(|[from, to]| [from.min(to), from.max(to)])
        .collect();
    pairs.sort_unstable();
    pairs.dedup();
    let labels = picture.lines.iter().map(routes::label_size);
    let widest = labels.map(|size| size.x).fold(60.0, f64::max);
    grid::place(&sizes, &pairs, Point::new(widest + 50.0, 100.0))
}

/// The top left corner and the size of all that is drawn.
fn extent(boxes: &[Rectangle], routes: &[Route]) -> (Point, Point) {
    let rectangles = boxes.iter().chain(routes.iter().map(|route| &route.label));
    let corners = rectangles.flat_map(|shape| [shape.top_left(), shape.bottom_right()]);
    let least = corners.clone().reduce(Point::min).unwrap_or_default();
    (least, corners.fold(least, Point::max) - least)
}

fn widest_entry(picture: &Picture) -> f64 {
    let entries = picture.legend.iter();
    let widths = entries.map(|(_, description)| SWATCH_WIDTH + markup::width(description));
    widths.fold(0.0, f64::max)
}

/// Sets the legend's entries in as many columns as fit.
fn place_legend(picture: &Picture, start: Point, width: f64) -> Vec<Point> {
    let pitch = widest_entry(picture) + MARGIN;
    let columns = ((width / pitch) as usize).max(1);
    let place = |index: usize| {
        let (row, column) = ((index / columns) as f64, (index % columns) as f64);
        start + Point::new(column * pitch, row * (LINE_HEIGHT + 2.0))
    };
    (0..picture.legend.len()).map(place).collect()
}

fn write_line(out: &mut Formatter<'_>, line: &Line, route: &Route) -> fmt::Result {
    let ([mut start, first, second, mut end], colour) = (route.curve, &line.colour);
    for (has_head, tip, behind) in [
        (line.heads[0], &mut start, first),
        (line.heads[1], &mut end, second),
    ] {
        if has_head {
            let back = (behind - *tip).normalized();
            let [left, right] =
                [-5.5, 5.5].map(|aside| *tip + back * 12.0 + back.perpendicular() * aside);
            writeln!(out, r#"<path d="M{tip}L{left}L{right}z" fill="{colour}"/>"#)?;
            *tip = *tip + back * 10.0;
        }
    }
    let stroke = match line.is_partial {
        true => r#"stroke-width="1.4" stroke-dasharray="5 4""#,
        false => r#"stroke-width="2.4""#,
    };
    writeln!(
        out,
        r#"<path d="M{start}C{first} {second} {end}" fill="none" stroke="{colour}" {stroke}/>"#
    )
}

fn write_box(out: &mut Formatter<'_>, supernode: &SupernodeBox, place: Rectangle) -> fmt::Result {
    write_rectangle(out, place, supernode.fill(), MUTED_COLOUR)?;
    let row = |index: usize| {
        [
            place.centre.x,
            place.top_left().y + 8.0 + LINE_HEIGHT * (index as f64 + 0.5),
        ]
    };
    for (index, name) in supernode.names.iter().enumerate() {
        if index < supernode.requested {
            write!(out, r#"<g font-weight="bold">"#)?;
            markup::text(out, row(index), "middle", TEXT_COLOUR, name)?;
            write!(out, "</g>")?;
        } else {
            markup::text(out, row(index), "middle", TEXT_COLOUR, name)?;
        }
    }
    let mut rest = supernode.rest.iter();
    rest.try_for_each(|rest| {
        markup::text(
            out,
            row(supernode.names.len()),
            "middle",
            MUTED_COLOUR,
            rest,
        )
    })
}

fn write_rectangle(
    out: &mut Formatter<'_>,
    shape: Rectangle,
    fill: &str,
    stroke: &str,
) -> fmt::Result {
    let (
        Point { x, y },
        Point {
            x: width,
            y: height,
        },
    ) = (shape.top_left(), shape.size);
    writeln!(
        out,
        r#"<rect x="{x:.1}" y="{y:.1}" width="{width:.1}" height="{height:.1}" rx="8" fill="{fill}" stroke="{stroke}"/>"#
    )
}
