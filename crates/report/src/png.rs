//! A figure as PNG.

use meltpath_scan_model::Point;
use noto_sans_mono_bitmap::{FontWeight, RasterHeight, RasterizedChar, get_raster};
use tiny_skia::{Color, FillRule, LineCap, Paint, PathBuilder, Pixmap, Rect, Stroke, Transform};

use crate::figure::{CHARACTER_PX, Colour, Figure, INK, Item};

/// Filling one path costs more than in proportion to its edges.
const SEGMENTS_PER_PATH: usize = 64;

fn paint([red, green, blue]: Colour, alpha: u8) -> Paint<'static> {
    let mut paint = Paint::default();
    paint.set_color_rgba8(red, green, blue, alpha);
    paint
}

fn trace(path: &mut PathBuilder, points: &[Point]) {
    path.move_to(points[0].x as f32, points[0].y as f32);
    points[1..].iter().for_each(|point| path.line_to(point.x as f32, point.y as f32));
}

fn block(pixmap: &mut Pixmap, min: Point, max: Point, paint: Paint<'_>) {
    let [left, top, right, bottom] = [min.x, min.y, max.x, max.y].map(|px| px.round() as f32);
    if let Some(rect) =
        Rect::from_ltrb(left, top, right, bottom).filter(|_| left < right && top < bottom)
    {
        pixmap.fill_rect(rect, &Paint { anti_alias: false, ..paint }, Transform::identity(), None);
    }
}

fn glyph(character: char) -> Option<RasterizedChar> {
    get_raster(character, FontWeight::Regular, RasterHeight::Size20)
}

fn write(pixmap: &mut Pixmap, at: Point, text: &str) {
    for (index, glyph) in
        (0..).zip(text.chars().filter_map(|character| glyph(character).or(glyph('?'))))
    {
        for (row, shades) in (0..).zip(glyph.raster()) {
            for (column, &shade) in (0..).zip(*shades).filter(|(_, shade)| **shade > 0) {
                let corner = at
                    + Point::new(
                        f64::from(index) * CHARACTER_PX + f64::from(column),
                        f64::from(row),
                    );
                block(pixmap, corner, corner + Point::new(1.0, 1.0), paint(INK, shade));
            }
        }
    }
}

impl Figure {
    /// The first text with a letter that a PNG shows as `?`, because its font has only Latin ones.
    pub fn text_beyond_png(&self) -> Option<&str> {
        self.items.iter().find_map(|item| match item {
            Item::Text { text, .. } if text.chars().any(|letter| glyph(letter).is_none()) => {
                Some(&**text)
            }
            _ => None,
        })
    }

    /// The whole PNG file.
    pub fn to_png(&self) -> Vec<u8> {
        let mut pixmap = Pixmap::new(self.width, self.height).expect("a figure has a size");
        pixmap.fill(Color::WHITE);
        for item in &self.items {
            match item {
                Item::Lines { segments, width, colour } => {
                    let stroke = Stroke {
                        width: *width as f32,
                        line_cap: LineCap::Round,
                        ..Stroke::default()
                    };
                    for some in segments.chunks(SEGMENTS_PER_PATH) {
                        let mut path = PathBuilder::new();
                        some.iter()
                            .for_each(|segment| trace(&mut path, &[segment.from, segment.to]));
                        if let Some(path) = path.finish() {
                            pixmap.stroke_path(
                                &path,
                                &paint(*colour, 255),
                                &stroke,
                                Transform::identity(),
                                None,
                            );
                        }
                    }
                }
                Item::Area { rings, colour } => {
                    let mut path = PathBuilder::new();
                    rings.iter().for_each(|ring| trace(&mut path, ring));
                    if let Some(path) = path.finish() {
                        pixmap.fill_path(
                            &path,
                            &paint(*colour, 255),
                            FillRule::EvenOdd,
                            Transform::identity(),
                            None,
                        );
                    }
                }
                Item::Block { bounds, colour } => {
                    block(&mut pixmap, bounds.min, bounds.max, paint(*colour, 255))
                }
                Item::Text { at, text } => write(&mut pixmap, *at, text),
            }
        }
        pixmap.encode_png().expect("encoding to memory cannot fail")
    }
}
