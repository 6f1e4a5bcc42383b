//! A process map: the regimes over two settings.

use meltpath_scan_model::{Bounds, Point, Segment};

use crate::figure::{Colour, Figure, INK, Item, LINE_PX, WHITE};
use crate::fit::{dots, label, tick_step};
use crate::sheet::short;

const PLOT: Bounds = Bounds { min: Point::new(100.0, 90.0), max: Point::new(820.0, 650.0) };
const KEY_PX: f64 = 850.0;

/// Pale enough for marks to show on, and told apart by lightness too.
const REGIMES: [Colour; 4] =
    [[0xb4, 0xcd, 0xea], [0xe4, 0xf3, 0xd5], [0xe2, 0x8f, 0x85], [0xf2, 0xc8, 0x79]];

/// How a setting is marked.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mark {
    /// A measured track that is sound.
    Track,
    /// One that has broken into beads.
    Balled,
    /// The job's own setting.
    Job,
    /// The middle of the window.
    Middle,
}

/// What a process map shows.
pub struct ProcessMap {
    /// The lines above it.
    pub title: [String; 2],
    /// The name of the axis across, and of the one upward, each with its values in rising order.
    pub axes: [(String, Vec<f64>); 2],
    /// The names of the four regimes: too little heat, good, too much heat, and balling.
    pub regimes: [String; 4],
    /// Each setting that has been predicted, with the index of its regime.
    pub cells: Vec<(Point, usize)>,
    /// The settings to mark.
    pub marks: Vec<(Point, Mark)>,
}

/// The stretch of the axis that is nearer to `value` than to any other of `values`.
fn cell(values: &[f64], value: f64) -> [f64; 2] {
    let at = values.partition_point(|&own| own < value);
    let (before, after) = (at.checked_sub(1).map(|at| values[at]), values.get(at + 1).copied());
    let steps = [before.map(|own| value - own), after.map(|own| own - value)];
    let half = |side: usize| steps[side].or(steps[1 - side]).unwrap_or(0.2 * value) / 2.0;
    [(value - half(0)).max(0.0), value + half(1)]
}

impl Mark {
    fn draw(self, at: Point, items: &mut Vec<Item>) {
        let dot = |width, colour| dots([at].into_iter(), width, colour);
        let cross = |arm: Point, width| {
            let segments = [arm, arm.left()].map(|arm| Segment::new(at - arm, at + arm)).into();
            Item::Lines { segments, width, colour: INK }
        };
        match self {
            Self::Track => items.push(dot(7.0, INK)),
            Self::Balled => items.push(cross(Point::new(4.0, 4.0), 1.5)),
            Self::Job => items.extend([dot(17.0, INK), dot(11.0, WHITE)]),
            Self::Middle => items.push(cross(Point::new(10.0, 0.0), 3.0)),
        }
    }
}

impl ProcessMap {
    /// The picture, with its key.
    pub fn figure(&self) -> Figure {
        let cell_of = |at: Point| {
            let [x, y] = [cell(&self.axes[0].1, at.x), cell(&self.axes[1].1, at.y)];
            [Point::new(x[0], y[0]), Point::new(x[1], y[1])]
        };
        let corners = self.cells.iter().flat_map(|own| cell_of(own.0));
        let view = Bounds::around(
            corners.chain(self.marks.iter().flat_map(|own| [own.0 * 0.98, own.0 * 1.02])),
        );
        let place = |at: Point| {
            let (share, size) = (at - view.min, PLOT.size());
            Point::new(
                PLOT.min.x + size.x * share.x / view.size().x,
                PLOT.max.y - size.y * share.y / view.size().y,
            )
        };
        let mut items = Vec::new();
        for (line, text) in [0.0, 1.0].into_iter().zip(&self.title) {
            items.push(Item::Text {
                at: Point::new(30.0, 10.0 + line * LINE_PX),
                text: text.clone(),
            });
        }
        for &(at, regime) in &self.cells {
            // Whole pixels leave no seam between two cells.
            let whole = |at: Point| Point::new(at.x.round(), at.y.round());
            let bounds = Bounds::around(cell_of(at).map(place).map(whole));
            items.push(Item::Block { bounds, colour: REGIMES[regime] });
        }

        let corners = PLOT.corners();
        let mut segments: Vec<_> =
            (0..4).map(|at| Segment::new(corners[at], corners[(at + 1) % 4])).collect();
        let ticks = |low: f64, high: f64| {
            let step = tick_step(0.75 * (high - low));
            ((low / step).ceil() as i64..=(high / step).floor() as i64)
                .map(move |tick| tick as f64 * step)
        };
        let across = ticks(view.min.x, view.max.x)
            .map(|x| (x, Point::new(x, view.min.y), Point::new(0.0, 6.0), 3.3));
        let upward = ticks(view.min.y, view.max.y)
            .map(|y| (y, Point::new(view.min.x, y), Point::new(-6.0, 0.0), 5.5));
        for (value, at, out, apart) in across.chain(upward) {
            segments.push(Segment::new(place(at), place(at) + out));
            items.push(label(place(at) + out * apart, short(value)));
        }
        items.extend([
            Item::Lines { segments, width: 1.0, colour: INK },
            label(Point::new(PLOT.center().x, PLOT.max.y + 46.0), self.axes[0].0.clone()),
            label(Point::new(PLOT.min.x - 20.0, PLOT.min.y - 18.0), self.axes[1].0.clone()),
        ]);
        self.marks.iter().for_each(|&(at, mark)| mark.draw(place(at), &mut items));
        self.add_key(&mut items);
        Figure { width: 1120, height: 720, items, names_left_out: 0 }
    }

    fn add_key(&self, items: &mut Vec<Item>) {
        let mut rows =
            (0..).map(|row| Point::new(KEY_PX + 10.0, PLOT.min.y + 12.0 + 30.0 * f64::from(row)));
        let text = |at: Point, text: &str| Item::Text {
            at: at + Point::new(20.0, -LINE_PX / 2.0),
            text: text.to_owned(),
        };
        let shown = (0..4).filter(|&regime| self.cells.iter().any(|own| own.1 == regime));
        for (regime, at) in shown.zip(&mut rows) {
            let bounds = Bounds::around([at]).grown(10.0);
            items.extend([
                Item::Block { bounds, colour: REGIMES[regime] },
                text(at, &self.regimes[regime]),
            ]);
        }
        let marks = [
            (Mark::Job, "the job's setting"),
            (Mark::Middle, "middle of the window"),
            (Mark::Track, "track of the table"),
            (Mark::Balled, "track that balled"),
        ];
        let shown =
            marks.into_iter().filter(|(mark, _)| self.marks.iter().any(|own| own.1 == *mark));
        for ((mark, name), at) in shown.zip(rows) {
            mark.draw(at, items);
            items.push(text(at, name));
        }
    }
}
