//! Size against speed, as an SVG with one panel for each direction.

use std::fmt::Write;

use crate::measure::{Cost, Row};

const PANEL_WIDTH: f64 = 500.0;
const HEIGHT: f64 = 480.0;
/// The plotting area within a panel: left, right, top, bottom.
const AREA: [f64; 4] = [56.0, 480.0, 44.0, 430.0];
const OURS: &str = "#c2410c";
const THEIRS: &str = "#1d4e89";

/// Draws the levels of z78 and every peer among `totals`.
pub fn svg(totals: &[Row]) -> String {
    let rows = Vec::from_iter(totals.iter().filter(|row| !row.tool.contains("--method")));
    let width = 2.0 * PANEL_WIDTH;
    format!(
        "<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 {width} {HEIGHT}' \
         font-family='sans-serif' font-size='11'>\n\
         <rect width='{width}' height='{HEIGHT}' fill='white'/>\n{}\
         <g transform='translate({PANEL_WIDTH})'>\n{}</g>\n</svg>\n",
        panel("Compressing", &rows, |row| row.compress),
        panel("Extracting", &rows, |row| row.extract),
    )
}

fn panel(title: &str, rows: &[&Row], cost: fn(&Row) -> Cost) -> String {
    let speed = |row: &Row| row.speed(cost(row)).log10();
    let across = Axis::fit(rows.iter().map(|row| speed(row)), 0.5, [AREA[0], AREA[1]]);
    let up = Axis::fit(rows.iter().map(|row| row.percent()), 5.0, [AREA[3], AREA[2]]);
    let points = Vec::from_iter(
        rows.iter()
            .map(|row| (row.tool.as_str(), across.place(speed(row)), up.place(row.percent()))),
    );
    let levels = points
        .iter()
        .filter(|(tool, ..)| tool.starts_with("z78 -"))
        .map(|(_, x, y)| format!("{x:.1},{y:.1} "));
    let line = format!(
        "<polyline points='{}' fill='none' stroke='{OURS}' opacity='0.4'/>\n",
        String::from_iter(levels)
    );
    let heading = format!(
        "<text x='{}' y='26' font-size='15'>{title}: lower and further right is better</text>\n",
        AREA[0]
    );
    [heading, grid(&across, &up), line, marks(&points)].concat()
}

/// A range of values laid over a range of pixels.
struct Axis {
    values: [f64; 2],
    pixels: [f64; 2],
}

impl Axis {
    /// Covers `values`, from one multiple of `step` to another.
    fn fit(values: impl Iterator<Item = f64>, step: f64, pixels: [f64; 2]) -> Self {
        let [low, high] = values
            .fold([f64::MAX, f64::MIN], |[low, high], value| [low.min(value), high.max(value)]);
        Self { values: [(low / step).floor() * step, ((high / step).floor() + 1.0) * step], pixels }
    }

    fn place(&self, value: f64) -> f64 {
        let ([low, high], [from, to]) = (self.values, self.pixels);
        from + (to - from) * (value - low) / (high - low)
    }

    fn ticks(&self, step: f64) -> impl Iterator<Item = f64> {
        let [first, last] = [(self.values[0] / step).ceil(), (self.values[1] / step).floor()];
        (first as i32..=last as i32).map(move |tick| f64::from(tick) * step)
    }
}

fn grid(across: &Axis, up: &Axis) -> String {
    let ([left, right, top, bottom], mut svg) = (AREA, String::new());
    for power in across.ticks(1.0) {
        let x = across.place(power);
        _ = writeln!(svg, "<path d='M{x:.1} {top}V{bottom}' stroke='#ddd'/>");
        _ = writeln!(
            svg,
            "<text x='{x:.1}' y='{}' text-anchor='middle'>{}</text>",
            bottom + 16.0,
            10f64.powf(power)
        );
    }
    for percent in up.ticks(5.0) {
        let y = up.place(percent);
        _ = writeln!(svg, "<path d='M{left} {y:.1}H{right}' stroke='#ddd'/>");
        _ = writeln!(
            svg,
            "<text x='{}' y='{:.1}' text-anchor='end'>{percent}%</text>",
            left - 6.0,
            y + 4.0
        );
    }
    let (middle, center) = ((top + bottom) / 2.0, (left + right) / 2.0);
    _ = writeln!(
        svg,
        "<text x='{center}' y='{}' text-anchor='middle'>MB/s on one thread</text>",
        bottom + 36.0
    );
    svg + &format!(
        "<text transform='translate(14 {middle}) rotate(-90)' \
         text-anchor='middle'>Compressed size</text>\n"
    )
}

/// Left, right, top and bottom.
type Rectangle = [f64; 4];

/// The dots, each with its label.
fn marks(points: &[(&str, f64, f64)]) -> String {
    let mut taken =
        Vec::from_iter(points.iter().map(|&(_, x, y)| [x - 3.0, x + 3.0, y - 3.0, y + 3.0]));
    let mut svg = String::new();
    for &(tool, x, y) in points {
        let color = if tool.starts_with("z78") { OURS } else { THEIRS };
        let label = if tool == "z78" { "z78 -0".to_owned() } else { tool.replace("-gzip", "") };
        let place @ [left, _, _, bottom] = place_label(x, y, 5.7 * label.len() as f64, &taken);
        taken.push(place);
        _ = writeln!(svg, "<circle cx='{x:.1}' cy='{y:.1}' r='3' fill='{color}'/>");
        _ = writeln!(
            svg,
            "<text x='{left:.1}' y='{bottom:.1}' dy='-1' fill='{color}'>{label}</text>"
        );
    }
    svg
}

/// The place beside a dot where a label covers the least of what is `taken`, or of the margins.
fn place_label(x: f64, y: f64, width: f64, taken: &[Rectangle]) -> Rectangle {
    let (after, before, centered) = (x + 6.0, x - 6.0 - width, x - width / 2.0);
    let beside = [0.0, 9.0, -9.0].into_iter().flat_map(|down| [(after, down), (before, down)]);
    let places = beside
        .chain([(centered, -11.0), (centered, 11.0)])
        .map(|(left, down)| [left, left + width, y + down - 5.0, y + down + 5.0]);
    let margins = [[-width, AREA[0], 0.0, HEIGHT], [PANEL_WIDTH, f64::MAX, 0.0, HEIGHT]];
    let covered = |a: &Rectangle| -> f64 {
        let shared = |b: &Rectangle, side: usize| {
            (a[side + 1].min(b[side + 1]) - a[side].max(b[side])).max(0.0)
        };
        taken.iter().chain(&margins).map(|b| shared(b, 0) * shared(b, 2)).sum()
    };
    places.min_by(|a, b| covered(a).total_cmp(&covered(b))).unwrap_or_default()
}
