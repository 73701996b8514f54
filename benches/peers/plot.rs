//! Size against speed, as an SVG with one panel for each direction.

use std::fmt::Write;

use crate::measure::{Cost, Row};

const PANEL_WIDTH: f64 = 500.0;
const HEIGHT: f64 = 620.0;
/// The plotting area within a panel. The rest is for the heading and the axes' labels.
const AREA: Rectangle = Rectangle { left: 56.0, right: 480.0, top: 44.0, bottom: 570.0 };
const OUR_COLOR: &str = "#c2410c";
const PEER_COLOR: &str = "#1d4e89";

/// The speed axis is logarithmic, and ends on a multiple of half a power of ten.
const LOG_SPEED_STEP: f64 = 0.5;
/// The fastest tools lie close together, so the axis goes on this far for their labels.
const LOG_SPEED_ROOM: f64 = 0.3;
/// The size axis has a grid line at each multiple of this, and ends on one.
const PERCENT_STEP: f64 = 5.0;

const DOT_RADIUS: f64 = 3.0;
/// An estimate for the labels' font, since only the viewer can measure text.
const CHARACTER_WIDTH: f64 = 5.7;
const LABEL_HEIGHT: f64 = 10.0;
/// From a dot's center to the near end of a label beside it.
const LABEL_GAP: f64 = 6.0;
/// How far a label beside a dot may move up or down: nearly a line.
const LABEL_SHIFT: f64 = 9.0;
/// From a dot's center to the center of a label above or below it.
const LABEL_CLEARANCE: f64 = 11.0;

/// Draws the levels of z78 and every peer among `totals`.
pub fn svg(totals: &[Row]) -> String {
    // Settings with a long option are left out: their labels would hide those of the levels.
    let rows = Vec::from_iter(totals.iter().filter(|row| !row.tool.contains(" --")));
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
    let log_speed = |row: &Row| row.speed(cost(row)).log10();
    let speeds = rows.iter().flat_map(|row| [log_speed(row), log_speed(row) + LOG_SPEED_ROOM]);
    let sizes = rows.iter().map(|row| row.percent());
    let across = Axis::fit(speeds, LOG_SPEED_STEP, AREA.left, AREA.right);
    let up = Axis::fit(sizes, PERCENT_STEP, AREA.bottom, AREA.top);

    let mut dots = Vec::new();
    for row in rows {
        let x = across.place(log_speed(row));
        let y = up.place(row.percent());
        dots.push(Dot { tool: &row.tool, x, y });
    }

    let heading = format!(
        "<text x='{}' y='26' font-size='15'>{title}: lower and further right is better</text>\n",
        AREA.left
    );
    [heading, grid(&across, &up), line_through_levels(&dots), marks(&dots)].concat()
}

/// Where a tool lies in a panel, in pixels.
struct Dot<'a> {
    tool: &'a str,
    x: f64,
    y: f64,
}

/// In pixels, so `top` is less than `bottom`.
#[derive(Clone, Copy, Default)]
struct Rectangle {
    left: f64,
    right: f64,
    top: f64,
    bottom: f64,
}

impl Rectangle {
    /// The room that every label leaves around a dot, so that none seems to belong to another.
    fn around(dot: &Dot) -> Self {
        Self {
            left: dot.x - LABEL_GAP,
            right: dot.x + LABEL_GAP,
            top: dot.y - LABEL_GAP,
            bottom: dot.y + LABEL_GAP,
        }
    }

    /// The area that the two have in common.
    fn overlap(&self, other: &Self) -> f64 {
        let width = self.right.min(other.right) - self.left.max(other.left);
        let height = self.bottom.min(other.bottom) - self.top.max(other.top);
        width.max(0.0) * height.max(0.0)
    }
}

/// A range of values laid over a range of pixels.
struct Axis {
    low: f64,
    high: f64,
    low_pixel: f64,
    high_pixel: f64,
}

impl Axis {
    /// Covers `values`, from one multiple of `step` to another.
    fn fit(values: impl Iterator<Item = f64>, step: f64, low_pixel: f64, high_pixel: f64) -> Self {
        let mut least = f64::MAX;
        let mut greatest = f64::MIN;
        for value in values {
            least = least.min(value);
            greatest = greatest.max(value);
        }

        let low = (least / step).floor() * step;
        let high = ((greatest / step).floor() + 1.0) * step;
        Self { low, high, low_pixel, high_pixel }
    }

    /// The pixel at which `value` lies.
    fn place(&self, value: f64) -> f64 {
        let length = self.high_pixel - self.low_pixel;
        self.low_pixel + length * (value - self.low) / (self.high - self.low)
    }

    /// The multiples of `step` that the axis covers.
    fn ticks(&self, step: f64) -> impl Iterator<Item = f64> {
        let first = (self.low / step).ceil() as i32;
        let last = (self.high / step).floor() as i32;
        (first..=last).map(move |tick| f64::from(tick) * step)
    }
}

/// The grid lines with their values, and the titles of the axes.
fn grid(across: &Axis, up: &Axis) -> String {
    let Rectangle { left, right, top, bottom } = AREA;
    let mut svg = String::new();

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

    for percent in up.ticks(PERCENT_STEP) {
        let y = up.place(percent);
        _ = writeln!(svg, "<path d='M{left} {y:.1}H{right}' stroke='#ddd'/>");
        _ = writeln!(
            svg,
            "<text x='{}' y='{:.1}' text-anchor='end'>{percent}%</text>",
            left - 6.0,
            y + 4.0
        );
    }

    let middle = (top + bottom) / 2.0;
    let center = (left + right) / 2.0;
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

/// The dots of levels 1 to 9, which a line joins.
fn levels<'a>(dots: &'a [Dot]) -> Vec<&'a Dot<'a>> {
    dots.iter().filter(|dot| dot.tool.starts_with("z78 -")).collect()
}

fn line_through_levels(dots: &[Dot]) -> String {
    let mut points = String::new();
    for Dot { x, y, .. } in levels(dots) {
        _ = write!(points, "{x:.1},{y:.1} ");
    }
    format!("<polyline points='{points}' fill='none' stroke='{OUR_COLOR}' opacity='0.4'/>\n")
}

/// The pixels that the line from one dot to another passes, so that labels can keep off them.
fn pixels_between(from: &Dot, to: &Dot) -> impl Iterator<Item = Rectangle> {
    let length = (to.x - from.x).hypot(to.y - from.y);
    (0..length as u32).map(move |step| {
        let share = f64::from(step) / length;
        let x = from.x + share * (to.x - from.x);
        let y = from.y + share * (to.y - from.y);
        Rectangle { left: x - 0.5, right: x + 0.5, top: y - 0.5, bottom: y + 0.5 }
    })
}

/// The dots, each with its label.
fn marks(dots: &[Dot]) -> String {
    let mut taken: Vec<Rectangle> = dots.iter().map(Rectangle::around).collect();
    for pair in levels(dots).windows(2) {
        taken.extend(pixels_between(pair[0], pair[1]));
    }

    let mut svg = String::new();
    for dot in dots {
        let Dot { tool, x, y } = *dot;
        let color = if tool.starts_with("z78") { OUR_COLOR } else { PEER_COLOR };
        let label = if tool == "z78" { "z78 -0".to_owned() } else { tool.replace("-gzip", "") };

        let place = place_label(dot, CHARACTER_WIDTH * label.len() as f64, &taken);
        taken.push(place);

        let Rectangle { left, bottom, .. } = place;
        _ = writeln!(svg, "<circle cx='{x:.1}' cy='{y:.1}' r='{DOT_RADIUS}' fill='{color}'/>");
        // The white outline hides a grid line behind the label.
        _ = writeln!(
            svg,
            "<text x='{left:.1}' y='{bottom:.1}' dy='-1' fill='{color}' stroke='white' \
             stroke-width='3' paint-order='stroke'>{label}</text>"
        );
    }
    svg
}

/// The place beside a dot where a label covers the least of what is `taken`, or of the margins.
fn place_label(dot: &Dot, width: f64, taken: &[Rectangle]) -> Rectangle {
    let label_at = |left: f64, down: f64| Rectangle {
        left,
        right: left + width,
        top: dot.y + down - LABEL_HEIGHT / 2.0,
        bottom: dot.y + down + LABEL_HEIGHT / 2.0,
    };

    // In order of preference: the first wins a tie.
    let mut places = Vec::new();
    for down in [0.0, LABEL_SHIFT, -LABEL_SHIFT] {
        places.push(label_at(dot.x + LABEL_GAP, down));
        places.push(label_at(dot.x - LABEL_GAP - width, down));
    }
    for down in [-LABEL_CLEARANCE, LABEL_CLEARANCE] {
        places.push(label_at(dot.x - width / 2.0, down));
    }

    let margins = [
        Rectangle { left: -width, right: AREA.left, top: 0.0, bottom: HEIGHT },
        Rectangle { left: PANEL_WIDTH, right: f64::MAX, top: 0.0, bottom: HEIGHT },
    ];
    let covered = |place: &Rectangle| -> f64 {
        taken.iter().chain(&margins).map(|other| place.overlap(other)).sum()
    };
    places.into_iter().min_by(|a, b| covered(a).total_cmp(&covered(b))).unwrap_or_default()
}
