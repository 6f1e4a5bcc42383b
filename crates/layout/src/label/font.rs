//! A font of straight strokes, which stays legible when its letters are 2 mm high.

use meltpath_scan_model::{Bounds, Outline, Point};
use meltpath_slicing_geometry::region;

/// A capital's height in the units of [`GLYPHS`].
const CAPITAL: f64 = 12.0;

/// A narrower stroke is less than two contours and a line of fill.
const THINNEST_STROKE_MM: f64 = 0.4;

/// The width of a space, in the same units.
const SPACE: f64 = 3.0;

/// Each character's strokes, with bars between them. A stroke is its points' x and y, from the left end of the
/// baseline. Small letters are 9 high.
#[rustfmt::skip]
const GLYPHS: [(char, &str); 76] = [
    ('A', "0,0 0,8 3,12 5,12 8,8 8,0|0,5 8,5"),
    ('B', "0,0 0,12 5,12 7,10.5 7,8 5,6 8,4 8,2 6,0 0,0|0,6 5,6"),
    ('C', "8,10 6,12 2,12 0,10 0,2 2,0 6,0 8,2"),
    ('D', "0,0 0,12 5,12 8,9 8,3 5,0 0,0"),
    ('E', "7,0 0,0 0,12 7,12|0,6 5,6"),
    ('F', "0,0 0,12 7,12|0,6 5,6"),
    ('G', "8,10 6,12 2,12 0,10 0,2 2,0 8,0 8,5 5,5"),
    ('H', "0,0 0,12|8,0 8,12|0,6 8,6"),
    ('I', "0,0 5,0|0,12 5,12|2.5,0 2.5,12"),
    ('J', "0,2 2,0 5,0 7,2 7,12"),
    ('K', "0,0 0,12|8,12 2,6 8,0|0,6 2,6"),
    ('L', "0,12 0,0 7,0"),
    ('M', "0,0 0,12 5,5 10,12 10,0"),
    ('N', "0,0 0,12 8,0 8,12"),
    ('O', "3,0 0,3 0,9 3,12 6,12 9,9 9,3 6,0 3,0"),
    ('P', "0,0 0,12 6,12 8,10 8,7 6,5 0,5"),
    ('Q', "3,0 0,3 0,9 3,12 6,12 9,9 9,3 6,0 3,0|5,4 9,-1"),
    ('R', "0,0 0,12 6,12 8,10 8,7.5 6,5.5 0,5.5|4,5.5 8,0"),
    ('S', "0,2 2,0 6,0 8,2 8,4 6,5.7 2,6.3 0,8 0,10 2,12 6,12 8,10"),
    ('T', "0,12 8,12|4,12 4,0"),
    ('U', "0,12 0,2 2,0 6,0 8,2 8,12"),
    ('V', "0,12 4,0 8,12"),
    ('W', "0,12 2.5,0 6,8 9.5,0 12,12"),
    ('X', "0,0 8,12|0,12 8,0"),
    ('Y', "0,12 4,6 8,12|4,6 4,0"),
    ('Z', "0,12 8,12 0,0 8,0"),
    ('a', "1,9 5,9 7,7 7,0 1.5,0 0,1.5 0,3 1.5,4.5 7,4.5"),
    ('b', "0,12 0,0 5,0 7,2 7,6.5 5,8.5 0,8.5"),
    ('c', "6,9 2,9 0,7 0,2 2,0 6,0"),
    ('d', "7,12 7,0 2,0 0,2 0,6.5 2,8.5 7,8.5"),
    ('e', "6,0 2,0 0,2 0,7 2,9 5,9 7,7 7,4.5 0,4.5"),
    ('f', "2,0 2,10 4,12 6,12|0,7.5 5,7.5"),
    ('g', "1,-3 5,-3 7,-1 7,9 2,9 0,7 0,3.5 2,1.5 7,1.5"),
    ('h', "0,12 0,0|0,8.5 5,8.5 7,6.5 7,0"),
    ('i', "0,0 0,7.5|0,11.8 0,12"),
    ('j', "0,-3 1,-3 3,-1 3,7.5|3,11.8 3,12"),
    ('k', "0,12 0,0|6,9 2,4.5 6.5,0|0,4.5 2,4.5"),
    ('l', "0,12 0,2 2,0 3,0"),
    ('m', "0,0 0,9 8,9 10,7 10,0|5,9 5,0"),
    ('n', "0,0 0,9 5,9 7,7 7,0"),
    ('o', "2,0 0,2 0,7 2,9 5,9 7,7 7,2 5,0 2,0"),
    ('p', "0,-3 0,9 5,9 7,7 7,2.5 5,0.5 0,0.5"),
    ('q', "7,-3 7,9 2,9 0,7 0,2.5 2,0.5 7,0.5"),
    ('r', "0,0 0,9|0,6 3,9 5.5,9"),
    ('s', "0,0 5.5,0 7,1.5 7,3 5.5,4.5 1.5,4.5 0,6 0,7.5 1.5,9 6,9"),
    ('t', "2,12 2,2 4,0 6,0|0,8.5 5.5,8.5"),
    ('u', "0,9 0,2 2,0 7,0 7,9"),
    ('v', "0,9 3.5,0 7,9"),
    ('w', "0,9 2.5,0 5.5,6 8.5,0 11,9"),
    ('x', "0,0 7,9|0,9 7,0"),
    ('y', "0,9 3.7,0.5|7,9 2.5,-3 0.5,-3"),
    ('z', "0,9 7,9 0,0 7,0"),
    ('0', "1.5,0 0,1.5 0,10.5 1.5,12 5,12 6.5,10.5 6.5,1.5 5,0 1.5,0"),
    ('1', "0,9 3,12 3,0"),
    ('2', "0,10 2,12 5,12 7,10 7,7.5 0,1 0,0 7,0"),
    ('3', "0,10.5 1.5,12 5,12 7,10 7,8 5,6 7,4 7,2 5,0 1.5,0 0,1.5|2.5,6 5,6"),
    ('4', "2.5,12 0,4 8,4|6,8 6,0"),
    ('5', "7,12 0,12 0,7 5,7 7,5 7,2 5,0 0,0"),
    ('6', "6,12 3,12 0,9 0,2 2,0 5,0 7,2 7,5 5,7 0,7"),
    ('7', "0,12 7,12 2,0"),
    ('8', "2,6 0,8 0,10 2,12 5,12 7,10 7,8 5,6 2,6 0,4 0,2 2,0 5,0 7,2 7,4 5,6"),
    ('9', "1,0 4,0 7,3 7,10 5,12 2,12 0,10 0,7 2,5 7,5"),
    ('-', "0,5.5 4,5.5"),
    ('+', "0,5.5 7,5.5|3.5,2 3.5,9"),
    ('=', "0,3 6,3|0,8 6,8"),
    ('_', "0,-1 7,-1"),
    ('.', "0,0 0,0.2"),
    (',', "1,0.5 0,-2"),
    (':', "0,1 0,1.2|0,8 0,8.2"),
    ('/', "0,0 5,12"),
    ('(', "2.5,12 0,9 0,3 2.5,0"),
    (')', "0,12 2.5,9 2.5,3 0,0"),
    ('#', "2,0 2,12|7,0 7,12|0,3.5 9,3.5|0,8.5 9,8.5"),
    ('%', "0,0 9,12|1,10 1,11.5|8,0.5 8,2"),
    ('<', "6,10 0,5.5 6,1"),
    ('>', "0,10 6,5.5 0,1"),
];

/// The characters that the font has, for a message.
pub(super) fn repertoire() -> String {
    let signs = GLYPHS.iter().map(|glyph| glyph.0).filter(|sign| !sign.is_alphanumeric());
    format!("A to Z, a to z, digits, spaces and `{}`", signs.collect::<String>())
}

/// The first character of `text` that the font lacks.
pub(super) fn missing(text: &str) -> Option<char> {
    text.chars().find(|&letter| letter != ' ' && GLYPHS.iter().all(|glyph| glyph.0 != letter))
}

fn strokes(letter: char) -> impl Iterator<Item = Vec<Point>> {
    let number = |text: &str| text.parse().expect("the font holds numbers");
    let point = move |(x, y)| Point::new(number(x), number(y));
    let glyph = GLYPHS.iter().find(|glyph| glyph.0 == letter);
    let strokes = glyph.into_iter().flat_map(|glyph| glyph.1.split('|'));
    strokes.map(move |all| all.split(' ').filter_map(|xy| xy.split_once(',')).map(point).collect())
}

/// One line of text, centred on the origin.
pub(super) struct Line {
    strokes: Vec<Vec<Point>>,
    stroke_mm: f64,
    /// Of the box around its ink.
    pub(super) size_mm: Point,
}

impl Line {
    /// `text` has no missing character. The strokes of its capitals span `capital_mm`, between their middles.
    pub(super) fn new(text: &str, capital_mm: f64) -> Self {
        let (unit_mm, stroke_mm) =
            (capital_mm / CAPITAL, f64::max(capital_mm / 6.0, THINNEST_STROKE_MM));
        let (mut all, mut left_mm) = (Vec::<Vec<Point>>::new(), 0.0);
        for letter in text.chars() {
            let mut width = if letter == ' ' { SPACE } else { 0.0 };
            for stroke in strokes(letter) {
                width = stroke.iter().map(|point| point.x).fold(width, f64::max);
                let placed = |point: Point| point * unit_mm + Point::new(left_mm, 0.0);
                all.push(stroke.into_iter().map(placed).collect());
            }
            // Three quarters of a stroke's width stay free between two letters.
            left_mm += width * unit_mm + 1.75 * stroke_mm;
        }
        let ink = Bounds::around(all.iter().flatten().copied()).grown(stroke_mm / 2.0);
        all.iter_mut().flatten().for_each(|point| *point = *point - ink.center());
        Self { strokes: all, stroke_mm, size_mm: ink.size() }
    }

    /// Its ink.
    pub(super) fn outline(&self) -> Outline {
        let paths: Vec<&[Point]> = self.strokes.iter().map(Vec::as_slice).collect();
        region::grow_paths(&paths, self.stroke_mm / 2.0)
    }
}
