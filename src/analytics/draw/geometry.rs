//! Points, rectangles and segments. The y axis points down.

use std::ops::{Add, Mul, Sub};

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Point {
    pub x: f64,
    pub y: f64,
}

impl Point {
    pub const fn new(x: f64, y: f64) -> Self {
        Self { x, y }
    }

    pub fn length(self) -> f64 {
        (self.x * self.x + self.y * self.y).sqrt()
    }

    pub fn normalized(self) -> Self {
        self * (1.0 / self.length().max(f64::EPSILON))
    }

    /// The same vector after a quarter turn.
    pub fn perpendicular(self) -> Self {
        Self::new(-self.y, self.x)
    }

    pub fn dot(self, other: Self) -> f64 {
        self.x * other.x + self.y * other.y
    }

    pub fn max(self, other: Self) -> Self {
        Self::new(self.x.max(other.x), self.y.max(other.y))
    }

    pub fn min(self, other: Self) -> Self {
        Self::new(self.x.min(other.x), self.y.min(other.y))
    }
}

impl Add for Point {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self::new(self.x + other.x, self.y + other.y)
    }
}

impl Sub for Point {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self::new(self.x - other.x, self.y - other.y)
    }
}

impl Mul<f64> for Point {
    type Output = Self;

    fn mul(self, factor: f64) -> Self {
        Self::new(self.x * factor, self.y * factor)
    }
}

/// Formats a point as an SVG path has it.
impl std::fmt::Display for Point {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(out, "{:.1} {:.1}", self.x, self.y)
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Rectangle {
    pub centre: Point,
    pub size: Point,
}

impl Rectangle {
    pub fn top_left(self) -> Point {
        self.centre - self.size * 0.5
    }

    pub fn bottom_right(self) -> Point {
        self.centre + self.size * 0.5
    }

    pub fn padded(self, margin: f64) -> Self {
        Self {
            size: self.size + Point::new(margin, margin) * 2.0,
            ..self
        }
    }

    /// The area that both cover.
    pub fn overlap(self, other: Self) -> f64 {
        let size =
            self.bottom_right().min(other.bottom_right()) - self.top_left().max(other.top_left());
        size.x.max(0.0) * size.y.max(0.0)
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct LineSegment(pub Point, pub Point);

impl LineSegment {
    /// The point at `t`, which runs from 0 at the start to 1 at the end.
    pub fn at(self, t: f64) -> Point {
        self.0 + (self.1 - self.0) * t
    }

    /// Whether the two cross. Segments that only share an end do not.
    pub fn crosses(self, other: Self) -> bool {
        let separates = |line: Self, ends: Self| {
            let side = |point: Point| (line.1 - line.0).perpendicular().dot(point - line.0);
            side(ends.0) * side(ends.1) < -1.0
        };
        separates(self, other) && separates(other, self)
    }

    /// The values of [`t`](Self::at) at which the segment enters and leaves `rectangle`.
    pub fn clip(self, rectangle: Rectangle) -> Option<[f64; 2]> {
        let offset = self.1 - self.0;
        let (near, far) = (
            rectangle.top_left() - self.0,
            rectangle.bottom_right() - self.0,
        );
        let (mut enters, mut leaves) = (0f64, 1f64);
        // If the segment is parallel to an axis, dividing by zero gives the right, infinite bounds.
        for (near, far) in [
            (near.x / offset.x, far.x / offset.x),
            (near.y / offset.y, far.y / offset.y),
        ] {
            enters = enters.max(near.min(far));
            leaves = leaves.min(near.max(far));
        }
        (enters < leaves).then_some([enters, leaves])
    }
}
