//! What a layer's picture shows beside the layer: the plate, the machine's directions and the names.

use meltpath_scan_model::{Bounds, LayerScan, Plate, Point, Ring, Segment, edges};

use crate::figure::{CHARACTER_PX, Colour, Figure, INK, Item, LINE_PX};
use crate::names::write_names;
use crate::sheet::Sheet;

/// Lighter than a part's section, which lies on it.
const PLATE: Colour = [0xf4, 0xf5, 0xf7];

const ARROW_PX: f64 = 40.0;

/// The default shows the layer alone, and all of it.
#[derive(Clone, Copy, Debug, Default)]
pub struct View {
    /// Only this part of the plate.
    pub window: Option<Bounds>,
    /// The plate, which is then wholly in sight unless there is a window.
    pub plate: Option<Plate>,
    /// The direction in which the gas moves.
    pub gas: Option<Point>,
    /// The direction in which the recoater moves.
    pub recoater: Option<Point>,
    /// Whether the parts are named.
    pub has_names: bool,
}

fn rim(plate: Plate) -> Ring {
    /// Within 2 µm of a circle of 300 mm.
    const SIDES: u32 = 720;
    match plate {
        Plate::Rectangle { .. } => plate.bounds().corners().into(),
        Plate::Round { diameter_mm } => (0..SIDES)
            .map(|side| Point::direction(360.0 * f64::from(side) / f64::from(SIDES)))
            .map(|direction| direction * (diameter_mm / 2.0))
            .collect(),
    }
}

impl View {
    /// A sheet for a subject that lies within `bounds`, with the plate on it.
    pub(crate) fn sheet(&self, bounds: Bounds, title: [String; 2]) -> Sheet {
        let mut sheet = match self.window {
            Some(window) => Sheet::through(window, title),
            None => Sheet::new(
                self.plate.map(Plate::bounds).into_iter().fold(bounds, Bounds::union),
                title,
            ),
        };
        if let Some(plate) = self.plate {
            let ring: Ring = rim(plate).into_iter().map(|point| sheet.to_px(point)).collect();
            let segments = edges(&ring).collect();
            sheet.add(Item::Area { rings: vec![ring], colour: PLATE });
            sheet.add(Item::Lines { segments, width: 1.5, colour: INK });
        }
        sheet
    }

    /// Ends the drawing of the subject, and adds what lies over it. The legend may follow.
    pub(crate) fn annotate(&self, sheet: &mut Sheet, scan: &LayerScan) {
        sheet.close_window();
        if self.has_names {
            write_names(sheet, scan);
        }
        let mut right = sheet.title_end_px();
        for (name, direction) in [("recoater", self.recoater), ("gas flow", self.gas)] {
            if let Some(direction) = direction {
                right.x = arrow(&mut sheet.figure, right, name, direction) - LINE_PX;
            }
        }
    }
}

/// Draws a name and its arrow so that they end at `right`, and returns where they start.
fn arrow(figure: &mut Figure, right: Point, name: &str, direction: Point) -> f64 {
    let center = right - Point::new(ARROW_PX / 2.0, 0.0);
    let half = Point::new(direction.x, -direction.y) * (ARROW_PX / 2.0);
    let ends = [
        center - half,
        center + half * 0.45 + half.left() * 0.35,
        center + half * 0.45 - half.left() * 0.35,
    ];
    let segments = ends.map(|end| Segment::new(center + half, end)).into();
    figure.items.push(Item::Lines { segments, width: 2.5, colour: INK });
    let at = right - Point::new(ARROW_PX + (name.len() + 1) as f64 * CHARACTER_PX, LINE_PX / 2.0);
    figure.items.push(Item::Text { at, text: name.to_owned() });
    at.x
}
