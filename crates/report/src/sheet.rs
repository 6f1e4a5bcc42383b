//! The frame around a view of the plate: title, scale bar and legend.

use meltpath_scan_model::{Bounds, Point, Segment, edges};

use crate::clip::clip;
use crate::figure::{CHARACTER_PX, Colour, Figure, INK, Item, LINE_PX, WHITE};

const WIDTH_PX: f64 = 1200.0;
const MARGIN_PX: f64 = 30.0;
const FOOT_PX: f64 = 3.0 * LINE_PX + 30.0;

/// The widest that a track is drawn.
pub(crate) const WIDEST_PX: f64 = 40.0;

/// A subject is not enlarged further than to this width, unless a window asks for it.
const LEAST_VIEW_MM: f64 = 0.5;

/// Where the legend starts, and its width.
const LEGEND_PX: (f64, f64) = (420.0, WIDTH_PX - MARGIN_PX - 420.0);

/// A perceptually even colour for `share`, from 0 to 1.
pub(crate) fn shade(share: f64) -> Colour {
    // The scale's lightest end would vanish on white.
    colorous::VIRIDIS.eval_continuous(0.95 * share).as_array()
}

/// After so many kinds, their colours repeat.
pub(crate) const TINTS: usize = 20;

/// A colour that differs from its neighbours'.
pub(crate) fn tint(index: usize) -> Colour {
    /// Far from each other, and from the first ten.
    const MORE: [u32; 10] = [
        0x00_2b_8f, 0xff_d6_00, 0x7d_f0_9a, 0x6b_00_1f, 0xd9_00_ff, 0x00_4d_40, 0xa8_d8_ff,
        0xff_b8_a0, 0x4b_00_82, 0x5c_5c_00,
    ];
    let more = || std::array::from_fn(|at| MORE[index % MORE.len()].to_be_bytes()[at + 1]);
    colorous::CATEGORY10.get(index % TINTS).map_or_else(more, |own| own.as_array())
}

/// `value` to four significant digits, without an exponent.
pub(crate) fn short(value: f64) -> String {
    let decimals = (3.0 - value.abs().log10().floor()).clamp(0.0, 6.0) as usize;
    let text = format!("{value:.decimals$}");
    if decimals > 0 { text.trim_end_matches('0').trim_end_matches('.').to_owned() } else { text }
}

/// `view`, or if it holds nothing, a little of the plate's middle.
pub(crate) fn or_origin(view: Bounds) -> Bounds {
    if view.is_empty() { Bounds::around([Point::default()]).grown(5.0) } else { view }
}

pub(crate) struct Sheet {
    pub(crate) figure: Figure,
    pub(crate) px_per_mm: f64,
    center_mm: Point,
    center_px: Point,
    /// Where the view lies on the sheet.
    pub(crate) view_px: Bounds,
    /// While a window is open: the title and the foot, which will be drawn over what spills from it.
    held_back: Option<Vec<Item>>,
}

impl Sheet {
    /// A sheet that shows `view`, under two lines of title.
    pub(crate) fn new(view: Bounds, title: [String; 2]) -> Self {
        let view = or_origin(view);
        Self::showing(view, view, title.into())
    }

    /// The same, where the foot states the ranges of only a `part` of the view.
    pub(crate) fn showing(view: Bounds, part: Bounds, title: Vec<String>) -> Self {
        Self::scaled(view, part, title, LEAST_VIEW_MM)
    }

    /// A sheet that shows nothing outside `window`. Call [`Self::close_window`] after the subject.
    pub(crate) fn through(window: Bounds, title: [String; 2]) -> Self {
        let mut sheet = Self::scaled(window, window, title.into(), 0.0);
        sheet.view_px = Bounds::around([window.min, window.max].map(|at| sheet.to_px(at)));
        sheet.held_back = Some(std::mem::take(&mut sheet.figure.items));
        sheet
    }

    fn scaled(view: Bounds, part: Bounds, title: Vec<String>, least_mm: f64) -> Self {
        let (size, title_px) = (view.size(), title.len() as f64 * LINE_PX + 30.0);
        let room_px = WIDTH_PX - 2.0 * MARGIN_PX;
        let px_per_mm = room_px / size.x.max(size.y).max(least_mm);
        let view_px = (size.y * px_per_mm).max(100.0).ceil();
        let figure = Figure {
            width: WIDTH_PX as u32,
            height: (title_px + view_px + FOOT_PX) as u32,
            items: Vec::new(),
            names_left_out: 0,
        };
        let center_px = Point::new(WIDTH_PX / 2.0, title_px + view_px / 2.0);
        let half = Point::new(room_px, view_px) * 0.5;
        let view_px = Bounds { min: center_px - half, max: center_px + half };
        let center_mm = view.center();
        let mut sheet = Self { figure, px_per_mm, center_mm, center_px, view_px, held_back: None };
        for (row, text) in (0..).map(f64::from).zip(title) {
            sheet.text(Point::new(MARGIN_PX, 15.0 + row * LINE_PX), text);
        }
        sheet.scale_bar(part);
        sheet
    }

    pub(crate) fn to_px(&self, point: Point) -> Point {
        let offset = (point - self.center_mm) * self.px_per_mm;
        self.center_px + Point::new(offset.x, -offset.y)
    }

    pub(crate) fn add(&mut self, item: Item) {
        match self.held_back {
            Some(_) => self.figure.items.extend(clip(item, self.view_px.grown(WIDEST_PX / 2.0))),
            None => self.figure.items.push(item),
        }
    }

    /// Covers what has spilled from the window, if there is one, and frames it.
    pub(crate) fn close_window(&mut self) {
        let Some(held_back) = self.held_back.take() else { return };
        let corners = self.view_px.corners();
        let rings = vec![self.view_px.grown(WIDEST_PX + 2.0).corners().into(), corners.into()];
        self.add(Item::Area { rings, colour: WHITE });
        self.add(Item::Lines { segments: edges(&corners).collect(), width: 1.0, colour: INK });
        self.figure.items.extend(held_back);
    }

    /// The middle of the right end of a title of two lines.
    pub(crate) fn title_end_px(&self) -> Point {
        Point::new(WIDTH_PX - MARGIN_PX, 15.0 + LINE_PX)
    }

    fn text(&mut self, at: Point, text: String) {
        self.add(Item::Text { at, text });
    }

    /// The top of a line of the foot.
    fn foot_px(&self, line: f64) -> f64 {
        f64::from(self.figure.height) - FOOT_PX + 20.0 + line * LINE_PX
    }

    fn scale_bar(&mut self, view: Bounds) {
        let most_mm = 250.0 / self.px_per_mm;
        let decade = 10f64.powf(most_mm.log10().floor());
        let length_mm = [5.0, 2.0]
            .into_iter()
            .map(|step| step * decade)
            .find(|&mm| mm <= most_mm)
            .unwrap_or(decade);
        let from = Point::new(MARGIN_PX, self.foot_px(0.5));
        let to = from + Point::new(length_mm * self.px_per_mm, 0.0);
        self.add(Item::Lines { segments: vec![Segment::new(from, to)], width: 3.0, colour: INK });
        self.text(Point::new(to.x + 10.0, self.foot_px(0.0)), format!("{} mm", short(length_mm)));
        for (line, axis, low, high) in
            [(1.0, 'x', view.min.x, view.max.x), (2.0, 'y', view.min.y, view.max.y)]
        {
            self.text(
                Point::new(MARGIN_PX, self.foot_px(line)),
                format!("{axis} {low:.2} to {high:.2} mm"),
            );
        }
    }

    /// A legend for [`shade`], from `low` to `high`.
    pub(crate) fn colour_scale(&mut self, name: &str, low: f64, high: f64) {
        const STEPS: u32 = 125;
        let (left, width) = LEGEND_PX;
        for step in 0..STEPS {
            let corner = |step: u32, line: f64| {
                Point::new(left + width * f64::from(step) / f64::from(STEPS), self.foot_px(line))
            };
            let bounds = Bounds { min: corner(step, 0.1), max: corner(step + 1, 0.9) };
            self.add(Item::Block { bounds, colour: shade(f64::from(step) / f64::from(STEPS - 1)) });
        }
        for (share, line, text) in [0.0, 0.25, 0.5, 0.75, 1.0]
            .map(|share| (share, 1.0, short(low + share * (high - low))))
            .into_iter()
            .chain([(0.5, 2.0, name.to_owned())])
        {
            let x = left + share * (width - text.chars().count() as f64 * CHARACTER_PX);
            self.text(Point::new(x, self.foot_px(line)), text);
        }
    }

    /// A legend of named colours, as many as fit.
    pub(crate) fn colour_key(&mut self, entries: &[(Colour, String)]) {
        const COLUMNS: usize = 6;
        let (left, width) = LEGEND_PX;
        for (index, (colour, name)) in entries.iter().enumerate().take(3 * COLUMNS) {
            let x = left + width * (index % COLUMNS) as f64 / COLUMNS as f64;
            let at = Point::new(x, self.foot_px((index / COLUMNS) as f64));
            let bounds =
                Bounds { min: at + Point::new(0.0, 3.0), max: at + Point::new(14.0, 17.0) };
            self.add(Item::Block { bounds, colour: *colour });
            self.text(at + Point::new(20.0, 0.0), name.chars().take(11).collect());
        }
    }
}
