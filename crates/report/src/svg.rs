//! A figure as SVG.

use std::fmt::Write;

use meltpath_file_io::xml::escape;
use meltpath_scan_model::Point;

use crate::figure::{CHARACTER_PX, Colour, Figure, INK, Item, LINE_PX};

pub(crate) fn hex([red, green, blue]: Colour) -> String {
    format!("#{red:02x}{green:02x}{blue:02x}")
}

/// Appends a path's data for `points`, to `decimals` places.
pub(crate) fn trace(data: &mut String, points: impl IntoIterator<Item = Point>, decimals: usize) {
    for (index, Point { x, y }) in points.into_iter().enumerate() {
        _ = write!(data, "{}{x:.decimals$} {y:.decimals$}", if index == 0 { 'M' } else { 'L' });
    }
}

impl Figure {
    /// The whole SVG document.
    pub fn to_svg(&self) -> String {
        let Self { width, height, .. } = self;
        let mut svg = format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" \
             viewBox=\"0 0 {width} {height}\" stroke-linecap=\"round\" font-family=\"monospace\" \
             font-size=\"{}\">\n<rect width=\"100%\" height=\"100%\" fill=\"#fff\"/>\n",
            CHARACTER_PX / 0.6
        );
        for item in &self.items {
            let mut data = String::new();
            _ = match item {
                Item::Lines { segments, width, colour } => {
                    segments
                        .iter()
                        .for_each(|segment| trace(&mut data, [segment.from, segment.to], 3));
                    writeln!(
                        svg,
                        r#"<path fill="none" stroke="{}" stroke-width="{width:.3}" d="{data}"/>"#,
                        hex(*colour)
                    )
                }
                Item::Area { rings, colour } => {
                    rings.iter().for_each(|ring| trace(&mut data, ring.iter().copied(), 3));
                    writeln!(
                        svg,
                        r#"<path fill="{}" fill-rule="evenodd" d="{data}"/>"#,
                        hex(*colour)
                    )
                }
                Item::Block { bounds, colour } => {
                    trace(&mut data, bounds.corners(), 3);
                    writeln!(
                        svg,
                        r#"<path fill="{}" shape-rendering="crispEdges" d="{data}"/>"#,
                        hex(*colour)
                    )
                }
                Item::Text { at, text } => {
                    let (x, y) = (at.x, at.y + 0.75 * LINE_PX);
                    writeln!(
                        svg,
                        r#"<text x="{x:.1}" y="{y:.1}" fill="{}">{}</text>"#,
                        hex(INK),
                        escape(text)
                    )
                }
            };
        }
        svg + "</svg>\n"
    }
}
