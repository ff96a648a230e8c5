//! Draws size against lookup time as an SVG picture.

const WIDTH: f64 = 640.0;
const HEIGHT: f64 = 260.0;
const LEFT: f64 = 56.0;
const RIGHT: f64 = WIDTH - 24.0;
/// This leaves room for the name of a point on the highest grid line.
const TOP: f64 = 28.0;
const BOTTOM: f64 = HEIGHT - 44.0;
/// The time axis is logarithmic, with a factor of ten between these labels.
const TIMES: [&str; 9] = [
    "0.1 µs", "1 µs", "10 µs", "100 µs", "1 ms", "10 ms", "100 ms", "1 s", "10 s",
];
const BITS_PER_TICK: f64 = 5.0;

pub struct Point {
    pub name: &'static str,
    pub is_ours: bool,
    pub bits: f64,
    pub microseconds: f64,
}

pub fn svg(points: &[Point]) -> String {
    let most_bits = points.iter().map(|point| point.bits).fold(0.0, f64::max);
    let ticks = (most_bits / BITS_PER_TICK) as u32 + 1;
    let x = |decades: f64| LEFT + (RIGHT - LEFT) * decades / (TIMES.len() - 1) as f64;
    let y = |bits: f64| BOTTOM - (BOTTOM - TOP) * bits / (BITS_PER_TICK * f64::from(ticks));

    let mut parts = vec![format!(
        r#"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {HEIGHT}" width="{WIDTH}" font-family="sans-serif" font-size="13">
<title>Size against the time of one lookup</title>
<rect width="100%" height="100%" fill="white"/>"#
    )];
    for bits in (0..=ticks).map(|tick| BITS_PER_TICK * f64::from(tick)) {
        let y = y(bits);
        parts.push(format!(
            r##"<path d="M{LEFT} {y:.1}H{RIGHT}" stroke="#ddd"/>"##
        ));
        parts.push(text([LEFT - 8.0, y + 4.0], "end", &bits.to_string()));
    }
    for (decades, time) in (0..).zip(TIMES) {
        parts.push(text([x(decades.into()), BOTTOM + 18.0], "middle", time));
    }
    let (centre, middle) = ((LEFT + RIGHT) / 2.0, (TOP + BOTTOM) / 2.0);
    parts.push(text(
        [centre, HEIGHT - 6.0],
        "middle",
        "time to look up one node's neighbours",
    ));
    let title = text([-middle, 16.0], "middle", "bits an edge");
    parts.push(format!(r#"<g transform="rotate(-90)">{title}</g>"#));
    for point in points {
        let (x, y) = (x(point.microseconds.log10() + 1.0), y(point.bits));
        let (colour, name) = match point.is_ours {
            true => ("#0b62a4", format!("mrs {}", point.name)),
            false => ("#888", point.name.to_owned()),
        };
        parts.push(format!(
            r#"<circle cx="{x:.1}" cy="{y:.1}" r="6" fill="{colour}"/>"#
        ));
        parts.push(text([x, y - 11.0], "middle", &name));
    }
    parts.join("\n") + "\n</svg>\n"
}

fn text([x, y]: [f64; 2], anchor: &str, words: &str) -> String {
    format!(r#"<text x="{x:.1}" y="{y:.1}" text-anchor="{anchor}">{words}</text>"#)
}
