//! Finds the path of each line between the boxes, and a free place for its label.

use super::Line;
use super::geometry::{LineSegment, Point, Rectangle};
use crate::analytics::markup;

/// The distance between lines that join the same two boxes.
const LANE: f64 = 22.0;
const LABEL_HEIGHT: f64 = 20.0;
const LOOP_REACH: f64 = 44.0;

pub(super) struct Route {
    /// The four points of a cubic curve.
    pub curve: [Point; 4],
    pub label: Rectangle,
}

pub(super) fn label_size(line: &Line) -> Point {
    Point::new(markup::width(&line.label) + 10.0, LABEL_HEIGHT)
}

pub(super) fn find(lines: &[Line], boxes: &[Rectangle]) -> Vec<Route> {
    let mut routes: Vec<Route> = (0..lines.len())
        .map(|index| match lines[index].ends {
            [from, to] if from == to => self_loop(lines, index, boxes),
            _ => between(lines, index, boxes),
        })
        .collect();
    // The second pass lets the first labels avoid those that were placed after them.
    for _ in 0..2 {
        for (index, line) in lines.iter().enumerate() {
            if line.ends[0] != line.ends[1] {
                routes[index].label = place_label(&routes, index, boxes);
            }
        }
    }
    routes
}

/// Routes a line between two boxes. Several lines between the same two curve away from each other.
fn between(lines: &[Line], index: usize, boxes: &[Rectangle]) -> Route {
    let [from, to] = lines[index].ends;
    let is_beside = |other: &&Line| other.ends == [from, to] || other.ends == [to, from];
    let count = lines.iter().filter(is_beside).count() as f64;
    let lane = lines[..index].iter().filter(is_beside).count() as f64 - (count - 1.0) / 2.0;
    let across = (boxes[from.max(to)].centre - boxes[from.min(to)].centre)
        .normalized()
        .perpendicular();
    let bend = boxes[from].centre * 0.5 + boxes[to].centre * 0.5 + across * (2.0 * LANE * lane);

    let [start, end] = [from, to].map(|end| {
        let outward = LineSegment(boxes[end].centre, bend);
        let border = outward.clip(boxes[end].padded(2.0));
        outward.at(border.map_or(0.0, |[_, leaves]| leaves))
    });
    let curve = [
        start,
        LineSegment(start, bend).at(0.6),
        LineSegment(end, bend).at(0.6),
        end,
    ];
    Route {
        label: Rectangle {
            centre: along(&curve, 0.5),
            size: label_size(&lines[index]),
        },
        curve,
    }
}

/// Routes a loop on the least crowded side of its box. A second loop there takes the next best
/// side.
fn self_loop(lines: &[Line], index: usize, boxes: &[Rectangle]) -> Route {
    let (ends, size) = (lines[index].ends, label_size(&lines[index]));
    let own = boxes[ends[0]];
    let crowding = |side: &Point| {
        let leaving = lines
            .iter()
            .filter(|line| line.ends != ends && line.ends.contains(&ends[0]));
        let alignments = leaving.map(|line| {
            let [from, to] = line.ends.map(|end| boxes[end].centre - own.centre);
            (from + to).normalized().dot(*side)
        });
        alignments.fold(0.0, f64::max)
    };
    let mut sides =
        [(0.0, -1.0), (0.0, 1.0), (1.0, 0.0), (-1.0, 0.0)].map(|(x, y)| Point::new(x, y));
    sides.sort_by(|left, right| crowding(left).total_cmp(&crowding(right)));
    let side = sides[lines[..index]
        .iter()
        .filter(|line| line.ends == ends)
        .count()];

    let half = |size: Point| side.dot(size).abs() / 2.0;
    let (foot, across) = (
        own.centre + side * (half(own.size) + 2.0),
        side.perpendicular(),
    );
    let point = |out: f64, aside: f64| foot + side * out + across * aside;
    Route {
        curve: [
            point(0.0, -11.0),
            point(LOOP_REACH, -32.0),
            point(LOOP_REACH, 32.0),
            point(0.0, 11.0),
        ],
        label: Rectangle {
            centre: point(0.75 * LOOP_REACH + 2.0 + half(size), 0.0),
            size,
        },
    }
}

/// The place along a line, as near its middle as may be, where a label hides least.
fn place_label(routes: &[Route], index: usize, boxes: &[Rectangle]) -> Rectangle {
    let own = &routes[index];
    let others = || routes[..index].iter().chain(&routes[index + 1..]);
    let hidden = |label: &Rectangle| {
        let covered = boxes.iter().map(|place| place.padded(12.0));
        let covered = covered.chain(others().map(|route| route.label.padded(2.0)));
        let crossed = others().filter(|route| {
            let halves = [0, 3].map(|end| LineSegment(route.curve[end], along(&route.curve, 0.5)));
            halves.iter().any(|half| half.clip(*label).is_some())
        });
        covered.map(|other| other.overlap(*label)).sum::<f64>() + 120.0 * crossed.count() as f64
    };
    let positions = [0.5, 0.42, 0.58, 0.34, 0.66, 0.26, 0.74, 0.18, 0.82];
    let places = positions.into_iter().map(|t| Rectangle {
        centre: along(&own.curve, t),
        ..own.label
    });
    let best = places.min_by(|left, right| hidden(left).total_cmp(&hidden(right)));
    best.unwrap_or(own.label)
}

/// The point at `t` on a cubic Bézier curve, by de Casteljau's algorithm.
fn along(curve: &[Point; 4], t: f64) -> Point {
    let between = |from, to| LineSegment(from, to).at(t);
    let [first, second, third] = [0, 1, 2].map(|index| between(curve[index], curve[index + 1]));
    between(between(first, second), between(second, third))
}
