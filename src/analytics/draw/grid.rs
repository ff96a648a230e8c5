//! Puts boxes in the cells of a staggered grid, so that lines are short and cross little.
//!
//! Each cell holds one box at most, so boxes cannot overlap. A local search swaps cells while that
//! lowers the cost, and restarts several times. It is deterministic, so that a file always gives
//! the same picture.

use super::geometry::{LineSegment, Point, Rectangle};

/// The penalty for two lines that cross. A line between adjacent cells costs 1.
const CROSSING: f64 = 2.5;
/// The penalty for a line that passes through a box.
const THROUGH_A_BOX: f64 = 12.0;

struct Grid<'a> {
    cells: Vec<Point>,
    /// The distance between adjacent cells, along each axis.
    pitch: Point,
    sizes: &'a [Point],
    pairs: &'a [[usize; 2]],
}

/// Places boxes of these `sizes`, at least `gap` apart, of which `pairs` are joined by lines.
pub(super) fn place(sizes: &[Point], pairs: &[[usize; 2]], gap: Point) -> Vec<Rectangle> {
    let pitch = sizes.iter().copied().fold(Point::default(), Point::max) + gap;
    let wanted = (sizes.len() * 3 / 2).max(4);
    let columns = wanted.isqrt() + 1;
    let cell = |index: usize| {
        let (row, column) = (index / columns, index % columns);
        let stagger = (row % 2) as f64 / 2.0;
        Point::new((column as f64 + stagger) * pitch.x, row as f64 * pitch.y)
    };
    let cells: Vec<Point> = (0..wanted.next_multiple_of(columns)).map(cell).collect();
    let grid = Grid {
        cells,
        pitch,
        sizes,
        pairs,
    };

    let starts = (400 / grid.cells.len()).min(sizes.len() * 4);
    let (mut order, mut best): (Vec<usize>, _) = ((0..grid.cells.len()).collect(), None);
    for start in 0..starts {
        // Each restart shuffles the last result by a fixed rule.
        for index in 0..order.len() {
            let other = (index * index * 7 + start * (index + 3)) % order.len();
            order.swap(index, other);
        }
        let cost = grid.improve(&mut order);
        if best.as_ref().is_none_or(|&(least, _)| cost < least) {
            best = Some((cost, order.clone()));
        }
    }
    let order = best.map_or(order, |(_, order)| order);
    (0..sizes.len())
        .map(|index| grid.rectangle(&order, index))
        .collect()
}

/// In an `order`, the first items are the cells of the boxes, and the rest are empty cells.
impl Grid<'_> {
    fn improve(&self, order: &mut [usize]) -> f64 {
        let mut cost = self.cost(order, f64::INFINITY);
        loop {
            let before = cost;
            for first in 0..self.sizes.len() {
                for second in first + 1..order.len() {
                    order.swap(first, second);
                    match self.cost(order, cost) {
                        lower if lower < cost - 1e-9 => cost = lower,
                        _ => order.swap(first, second),
                    }
                }
            }
            if cost == before {
                return cost;
            }
        }
    }

    /// The length of the lines plus the penalties. Adding stops once the sum reaches `bound`.
    fn cost(&self, order: &[usize], bound: f64) -> f64 {
        let centre = |index: usize| self.cells[order[index]];
        let segment = |&[from, to]: &[usize; 2]| LineSegment(centre(from), centre(to));
        let in_cells =
            |offset: Point| Point::new(offset.x / self.pitch.x, offset.y / self.pitch.y).length();
        // A slight pull to the middle keeps separate pieces together.
        let middle = self.cells[self.cells.len() - 1] * 0.5;
        let spread = (0..self.sizes.len()).map(|index| 0.3 * in_cells(centre(index) - middle));
        let lengths = self
            .pairs
            .iter()
            .map(segment)
            .map(|line| in_cells(line.1 - line.0));
        let mut cost: f64 = spread.chain(lengths).sum();

        for (index, pair) in self.pairs.iter().enumerate() {
            if cost >= bound {
                break;
            }
            let line = segment(pair);
            let earlier = self.pairs[..index].iter().map(segment);
            cost += CROSSING * earlier.filter(|other| other.crosses(line)).count() as f64;
            let others = (0..self.sizes.len()).filter(|other| !pair.contains(other));
            let hit =
                others.filter_map(|other| line.clip(self.rectangle(order, other).padded(14.0)));
            cost += THROUGH_A_BOX * hit.count() as f64;
        }
        cost
    }

    fn rectangle(&self, order: &[usize], index: usize) -> Rectangle {
        Rectangle {
            centre: self.cells[order[index]],
            size: self.sizes[index],
        }
    }
}
