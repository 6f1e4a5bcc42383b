//! A calibration's plot: measured against fitted.

use meltpath_scan_model::{Point, Segment};

use crate::figure::{CHARACTER_PX, Colour, Figure, INK, Item, LINE_PX, PALE};
use crate::sheet::{short, tint};

const SIDE_PX: f64 = 460.0;
const LEFT_PX: f64 = 100.0;
const PITCH_PX: f64 = 590.0;
const TOP_PX: f64 = 110.0;

/// One size of every track.
pub struct Panel {
    /// What stands above it.
    pub title: String,
    /// Each track's size: measured, fitted, and by a fit without it.
    pub sizes_mm: Vec<[f64; 3]>,
}

pub(crate) fn dots(points: impl Iterator<Item = Point>, width: f64, colour: Colour) -> Item {
    Item::Lines { segments: points.map(|at| Segment::new(at, at)).collect(), width, colour }
}

/// Text with its middle at `at`.
pub(crate) fn label(at: Point, text: String) -> Item {
    let size = Point::new(text.chars().count() as f64 * CHARACTER_PX, LINE_PX);
    Item::Text { at: at - size * 0.5, text }
}

/// The least round step of which six cover `span`.
pub(crate) fn tick_step(span: f64) -> f64 {
    let decade = 10f64.powf((span / 6.0).log10().floor());
    let mut steps = [1.0, 2.0, 5.0].into_iter().map(|step| step * decade);
    steps.find(|step| 6.0 * step >= span).unwrap_or(10.0 * decade)
}

impl Panel {
    fn draw(&self, left_px: f64, items: &mut Vec<Item>) {
        let most_mm = 1.03 * self.sizes_mm.iter().flatten().copied().fold(0.001, f64::max);
        let step_mm = tick_step(most_mm);
        let count = (most_mm / step_mm).ceil();
        let end_mm = count * step_mm;
        let place = |x_mm: f64, y_mm: f64| {
            Point::new(left_px + SIDE_PX * x_mm / end_mm, TOP_PX + SIDE_PX * (1.0 - y_mm / end_mm))
        };
        for mm in (0..=count as u32).map(|tick| f64::from(tick) * step_mm) {
            let segments = vec![
                Segment::new(place(mm, 0.0), place(mm, end_mm)),
                Segment::new(place(0.0, mm), place(end_mm, mm)),
            ];
            items.push(Item::Lines { segments, width: 1.0, colour: PALE });
            items.push(label(place(mm, 0.0) + Point::new(0.0, 18.0), short(mm)));
            items.push(label(place(0.0, mm) - Point::new(30.0, 0.0), short(mm)));
        }
        let diagonal = vec![Segment::new(place(0.0, 0.0), place(end_mm, end_mm))];
        items.extend([
            Item::Lines { segments: diagonal, width: 1.0, colour: INK },
            dots(self.sizes_mm.iter().map(|size| place(size[0], size[1])), 10.0, tint(0)),
            dots(self.sizes_mm.iter().map(|size| place(size[0], size[2])), 5.0, tint(1)),
            label(Point::new(left_px + SIDE_PX / 2.0, TOP_PX - 50.0), self.title.clone()),
            label(Point::new(left_px, TOP_PX - 22.0), "fitted, mm".to_owned()),
            label(place(end_mm / 2.0, 0.0) + Point::new(0.0, 42.0), "measured, mm".to_owned()),
        ]);
    }
}

/// Two panels side by side, under `title`.
pub fn fit_figure(title: &str, panels: &[Panel; 2]) -> Figure {
    let mut items = vec![Item::Text { at: Point::new(30.0, 15.0), text: title.to_owned() }];
    for (index, panel) in [0.0, 1.0].into_iter().zip(panels) {
        panel.draw(LEFT_PX + index * PITCH_PX, &mut items);
    }
    let foot_px = TOP_PX + SIDE_PX + 80.0;
    for (x, width, colour, text) in [
        (LEFT_PX, 10.0, tint(0), "fitted to all the tracks"),
        (LEFT_PX + 290.0, 5.0, tint(1), "fitted to the other tracks"),
    ] {
        items.push(dots([Point::new(x, foot_px)].into_iter(), width, colour));
        let at = Point::new(x + 14.0, foot_px - LINE_PX / 2.0);
        items.push(Item::Text { at, text: text.to_owned() });
    }
    Figure { width: 1200, height: (foot_px + 30.0) as u32, items, names_left_out: 0 }
}
