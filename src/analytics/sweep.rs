//! Cost against the number of supernodes, and its plot.

use std::fmt::{self, Display, Formatter};

use super::markup::{self, MUTED_COLOUR, TEXT_COLOUR, WithCommas};
use super::palette::Palette;
use crate::{Algorithm, Comparison, Measurement, Result};

/// How many steps a sweep takes to each side of Greedy+'s number of supernodes. A step is an
/// eighth of that number.
const STEPS: usize = 5;

/// Measurements at numbers of supernodes around Greedy+'s choice, from [`Comparison::sweep`].
///
/// ```
/// # use mrs::{GraphBuilder, Orientation};
/// # let mut builder = GraphBuilder::new(Orientation::Directed);
/// # for fan in ["ada", "bo", "cy"] {
/// #     builder.add_edge(fan, "tea", "likes")?;
/// # }
/// # let graph = builder.build()?;
/// let sweep = mrs::Comparison::new(&graph).sweep([mrs::Algorithm::Greedy])?;
/// assert_eq!(sweep.greedy_supernodes, 2);
/// assert!(sweep.to_svg().contains("greedy"));
/// # Ok::<(), mrs::Error>(())
/// ```
#[derive(Debug)]
#[non_exhaustive]
pub struct Sweep {
    /// The number of supernodes that Greedy+ chooses.
    pub greedy_supernodes: u64,
    /// Each algorithm's measurements, by rising number of supernodes, or why it refused.
    pub curves: Vec<(Algorithm, Result<Vec<Measurement>>)>,
}

impl Comparison<'_> {
    /// Measures each algorithm at up to 11 numbers of supernodes, centred on Greedy+'s choice.
    pub fn sweep(&self, algorithms: impl IntoIterator<Item = Algorithm>) -> Result<Sweep> {
        let mut greedy = self.options_for(Algorithm::Greedy);
        greedy.supernodes = None;
        let centre = greedy.summarize(self.graph)?.supernode_count();
        let (step, nodes) = (centre.div_ceil(8), self.graph.nodes.len());
        let mut counts: Vec<usize> = (0..=2 * STEPS)
            .map(|index| (centre + index * step).saturating_sub(STEPS * step))
            .map(|count| count.max(1).min(nodes))
            .collect();
        counts.dedup();

        let curve = |algorithm| {
            let at = |&count| self.clone().summary(self.summary.clone().supernodes(count));
            let points = counts.iter().map(|count| at(count).measure(algorithm));
            (algorithm, points.collect())
        };
        Ok(Sweep {
            greedy_supernodes: centre as u64,
            curves: algorithms.into_iter().map(curve).collect(),
        })
    }
}

impl Sweep {
    /// Plots relative size against supernodes, as an SVG document.
    pub fn to_svg(&self) -> String {
        let curves = self.curves.iter();
        let curves: Vec<_> = curves
            .filter_map(|(algorithm, points)| Some((*algorithm, points.as_deref().ok()?)))
            .collect();
        let points = || curves.iter().flat_map(|&(_, points)| points);
        let counts = points().map(|point| point.supernodes);
        let counts = counts.chain([self.greedy_supernodes]);
        let plot = Plot {
            x: Axis::new(counts.map(|count| count as f64), 1.0, [LEFT, RIGHT]),
            y: Axis::new(
                points().map(|point| point.relative_size),
                0.001,
                [BOTTOM, TOP],
            ),
            greedy_supernodes: self.greedy_supernodes,
            curves,
        };
        plot.to_string()
    }
}

const TITLE: &str = "Size of the summary by number of supernodes";
const LEFT: f64 = 80.0;
const RIGHT: f64 = 620.0;
const TOP: f64 = 80.0;
const BOTTOM: f64 = 416.0;

/// An axis with ticks at round numbers, which runs between two coordinates of the picture.
struct Axis {
    min: f64,
    step: f64,
    steps: u32,
    ends: [f64; 2],
}

impl Axis {
    fn new(values: impl Iterator<Item = f64> + Clone, min_step: f64, ends: [f64; 2]) -> Self {
        let min = values.clone().reduce(f64::min).unwrap_or(0.0);
        let max = values.fold(min, f64::max);
        let rough = ((max - min) / 7.0).max(min_step);
        let power = 10f64.powf(rough.log10().floor());
        let steps = [1.0, 2.0, 5.0].map(|factor| factor * power);
        let step = steps
            .into_iter()
            .find(|&step| step >= rough)
            .unwrap_or(10.0 * power);
        let min = (min / step).floor() * step;
        Self {
            min,
            step,
            steps: (((max - min) / step).ceil() as u32).max(1),
            ends,
        }
    }

    fn coordinate(&self, value: f64) -> f64 {
        let fraction = (value - self.min) / (self.step * f64::from(self.steps));
        self.ends[0] + fraction * (self.ends[1] - self.ends[0])
    }

    /// Each round number, with its coordinate.
    fn ticks(&self) -> impl Iterator<Item = (f64, f64)> {
        let values = (0..=self.steps).map(|index| self.min + self.step * f64::from(index));
        values.map(|value| (value, self.coordinate(value)))
    }
}

struct Plot<'a> {
    x: Axis,
    y: Axis,
    greedy_supernodes: u64,
    curves: Vec<(Algorithm, &'a [Measurement])>,
}

impl Plot<'_> {
    fn axes(&self, out: &mut Formatter<'_>) -> fmt::Result {
        for (size, y) in self.y.ticks() {
            writeln!(
                out,
                r##"<path d="M{LEFT} {y:.1}H{RIGHT}" stroke="#e3e6ea"/>"##
            )?;
            markup::text(
                out,
                [LEFT - 8.0, y],
                "end",
                TEXT_COLOUR,
                format_args!("{size:.3}"),
            )?;
        }
        for (count, x) in self.x.ticks() {
            writeln!(
                out,
                r#"<path d="M{x:.1} {BOTTOM}v5" stroke="{MUTED_COLOUR}"/>"#
            )?;
            markup::text(
                out,
                [x, BOTTOM + 18.0],
                "middle",
                TEXT_COLOUR,
                WithCommas(count as u64),
            )?;
        }
        let middle = LEFT.midpoint(RIGHT);
        markup::text(
            out,
            [middle, BOTTOM + 42.0],
            "middle",
            TEXT_COLOUR,
            "supernodes (k)",
        )?;
        markup::text(
            out,
            [16.0, TOP - 28.0],
            "start",
            TEXT_COLOUR,
            "relative size (lower is better)",
        )?;

        let x = self.x.coordinate(self.greedy_supernodes as f64);
        writeln!(
            out,
            r#"<path d="M{x:.1} {TOP}V{BOTTOM}" stroke="{MUTED_COLOUR}" stroke-dasharray="5 4"/>"#
        )?;
        let choice = format!("Greedy+ chooses {}", WithCommas(self.greedy_supernodes));
        markup::text(out, [x, TOP - 9.0], "middle", MUTED_COLOUR, choice)
    }
}

impl Display for Plot<'_> {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let legend_y = |index: usize| TOP + 22.0 * index as f64;
        let height = legend_y(self.curves.len()).max(BOTTOM + 64.0);
        let names = self
            .curves
            .iter()
            .map(|(algorithm, _)| algorithm.to_string());
        let legend_width = names.map(|name| markup::width(&name)).fold(0.0, f64::max);
        markup::open_svg(out, [RIGHT + legend_width + 70.0, height])?;
        writeln!(out, "<title>{TITLE}</title>")?;
        write!(out, r#"<g font-size="17" font-weight="bold">"#)?;
        markup::text(out, [16.0, 22.0], "start", TEXT_COLOUR, TITLE)?;
        writeln!(out, "</g>")?;
        self.axes(out)?;
        let mut palette = Palette::default();
        for (index, (algorithm, points)) in self.curves.iter().enumerate() {
            let colour = palette.next_colour();
            let mut path = String::new();
            for point in *points {
                let x = self.x.coordinate(point.supernodes as f64);
                let y = self.y.coordinate(point.relative_size);
                writeln!(
                    out,
                    r#"<circle cx="{x:.1}" cy="{y:.1}" r="3" fill="{colour}"/>"#
                )?;
                path += &format!("{x:.1},{y:.1} ");
            }
            writeln!(
                out,
                r#"<polyline points="{path}" fill="none" stroke="{colour}" stroke-width="2"/>"#
            )?;
            let (x, y) = (RIGHT + 24.0, legend_y(index));
            writeln!(
                out,
                r#"<path d="M{x} {y}h22" stroke="{colour}" stroke-width="3"/>"#
            )?;
            markup::text(out, [x + 30.0, y], "start", TEXT_COLOUR, algorithm)?;
        }
        writeln!(out, "</svg>")
    }
}
