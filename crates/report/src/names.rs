//! Writes the parts' names on a layer's picture, as many as stay legible.

use meltpath_scan_model::{Bounds, LayerScan, Point, Segment};
use unicode_width::UnicodeWidthChar;

use crate::clip::clip_segment;
use crate::figure::{CHARACTER_PX, INK, Item, LINE_PX, WHITE};
use crate::sheet::Sheet;

/// A longer name loses its middle, since copies differ at the end.
const MOST_COLUMNS: usize = 24;

/// Around a name's letters.
const PADDING_PX: f64 = 3.0;

/// How many lines below its part's point a name may stand, in order of preference.
const SHIFTS: [f64; 5] = [0.0, 1.25, -1.25, 2.5, -2.5];

/// A part that is in sight, in pixels.
struct Seen<'a> {
    name: &'a str,
    bounds: Bounds,
    /// A point of its own metal near the middle, which may be empty or another part's.
    point: Point,
}

/// Chinese letters take two columns. A PNG gives one even to a mark that takes none.
fn columns(letter: char) -> usize {
    letter.width().unwrap_or(1).max(1)
}

fn shortened(name: &str) -> String {
    fn fitting(letters: impl Iterator<Item = char>) -> usize {
        let mut used = 0;
        let fits = |&letter: &char| {
            used += columns(letter);
            used < MOST_COLUMNS / 2
        };
        letters.take_while(fits).map(char::len_utf8).sum()
    }
    if name.chars().map(columns).sum::<usize>() <= MOST_COLUMNS {
        return name.to_owned();
    }
    let (head, tail) = (fitting(name.chars()), fitting(name.chars().rev()));
    format!("{}..{}", &name[..head], &name[name.len() - tail..])
}

/// The largest first.
fn parts_in_sight<'a>(sheet: &Sheet, scan: &'a LayerScan) -> Vec<Seen<'a>> {
    let paths = || {
        scan.exposures().filter(|exposure| !exposure.role.only_warms()).filter_map(|exposure| {
            let path = Segment::new(sheet.to_px(exposure.from), sheet.to_px(exposure.to));
            Some((exposure.part as usize, clip_segment(path, sheet.view_px.grown(1.0))?))
        })
    };
    let unseen = |name: &'a String| Seen { name, bounds: Bounds::EMPTY, point: Point::default() };
    let mut parts: Vec<Seen<'a>> = scan.parts.iter().map(unseen).collect();
    for (index, path) in paths() {
        let part = &mut parts[index];
        (part.bounds, part.point) = (part.bounds.with(path.from).with(path.to), path.from);
    }
    for (index, path) in paths() {
        let (middle, point) = (parts[index].bounds.center(), &mut parts[index].point);
        if path.distance(middle) < point.distance(middle) {
            *point = path.from.lerp(path.to, path.nearest_share(middle));
        }
    }
    parts.retain(|part| !part.bounds.is_empty() && !part.name.is_empty());
    // To the pixel, so that copies keep their order.
    parts.sort_by_key(|part| -(part.bounds.size().length().round() as i64));
    parts
}

/// Puts each name on its part, or beside it with a line if it would hide the part or another name.
pub(crate) fn write_names(sheet: &mut Sheet, scan: &LayerScan) {
    let room = sheet.view_px.grown(0.75 * LINE_PX);
    let mut taken: Vec<Bounds> = Vec::new();
    for Seen { name, bounds, point } in parts_in_sight(sheet, scan) {
        let text = shortened(name);
        let width_px = text.chars().map(columns).sum::<usize>() as f64 * CHARACTER_PX;
        let half = Point::new(width_px / 2.0 + PADDING_PX, LINE_PX / 2.0);
        // A narrow view leaves the sheet's whole width free.
        let x = point.x.clamp(half.x, f64::from(sheet.figure.width) - half.x);
        let would_hide = bounds.size().y < 2.0 * LINE_PX && bounds.size().x < 4.0 * half.x;
        let mut places = SHIFTS.into_iter().skip(would_hide.into()).map(|lines| {
            let center = Point::new(x, point.y + lines * LINE_PX);
            Bounds { min: center - half, max: center + half }
        });
        let is_free = |label: &Bounds| {
            let stem = Bounds::around([point, label.center()]);
            room.min.y <= label.min.y
                && label.max.y <= room.max.y
                && !taken.iter().any(|other| other.meets(*label) || other.meets(stem))
        };
        let Some(label) = places.find(is_free) else {
            sheet.figure.names_left_out += 1;
            continue;
        };
        let stem = Segment::new(point, Point::new(point.x, label.center().y));
        taken.extend([label.grown(1.0), Bounds::around([stem.from, stem.to]).grown(1.0)]);
        if !label.contains(point) {
            sheet.add(Item::Lines { segments: vec![stem], width: 1.5, colour: INK });
        }
        sheet.add(Item::Block { bounds: label.grown(1.0), colour: INK });
        sheet.add(Item::Block { bounds: label, colour: WHITE });
        sheet.add(Item::Text { at: label.min + Point::new(PADDING_PX, 0.0), text });
    }
}
