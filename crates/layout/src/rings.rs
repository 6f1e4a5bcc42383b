//! A slicer's rings, checked and filled. Whatever is not taken as it came gets a warning.

use meltpath_file_io::excerpt;
use meltpath_scan_model::{
    Bounds, HAIRLINE_MM, LayerNumber, MAX_COORDINATE_MM, Outline, Plate, Point, Refusal, Result,
    Ring, Segment, Warning, edges, ring_length_mm, signed_area_mm2,
};
use meltpath_slicing_geometry::{distinct_walls, region};

/// No outline has this many crossings. Points out of order do, and filling them would take all memory.
const MOST_CROSSINGS: f64 = 100_000.0;

/// A ring or a wall, as it was given.
pub type Path = Vec<[f64; 2]>;

/// Where the rings come from.
pub(crate) struct Rings<'a> {
    pub(crate) layer: LayerNumber,
    pub(crate) part: &'a str,
}

/// How far snapping to the grid may change a ring's area.
fn slack_mm2(ring: &[Point]) -> f64 {
    ring_length_mm(ring) * region::GRID_MM
}

/// The area that a ring fills by itself.
fn filled_mm2(ring: &Ring) -> f64 {
    region::fill_non_zero(std::slice::from_ref(ring)).area_mm2()
}

fn encloses_nothing(ring: &Ring) -> bool {
    // The two lobes of a figure of eight cancel, so the signed area alone does not tell.
    ring.len() < 3
        || (signed_area_mm2(ring).abs() <= slack_mm2(ring) && filled_mm2(ring) <= slack_mm2(ring))
}

fn center(ring: &[Point]) -> Point {
    if ring.is_empty() { Point::default() } else { Bounds::around(ring.iter().copied()).center() }
}

/// Whether a sample of the pairs of edges shows more than [`MOST_CROSSINGS`].
fn is_tangle(rings: &[Ring]) -> bool {
    const SURE_HITS: usize = 20;
    let count = rings.iter().map(Vec::len).sum::<usize>();
    let pairs = (count as f64).powi(2) / 2.0;
    if pairs <= MOST_CROSSINGS {
        return false;
    }
    let all: Vec<Segment> = rings.iter().flat_map(|ring| edges(ring)).collect();
    let straddles = |a: Segment, b: Segment| {
        a.step().cross(b.from - a.from) * a.step().cross(b.to - a.from) < 0.0
    };
    // Steps of the golden section spread the partners evenly.
    let partner =
        |index: usize| ((index as f64 * 0.618_033_988_749_895).fract() * count as f64) as usize;
    let crosses = |index: &usize| {
        let (a, b) = (all[*index], all[partner(*index).min(count - 1)]);
        straddles(a, b) && straddles(b, a)
    };
    let hits = (0..count).filter(crosses).count();
    hits >= SURE_HITS && hits as f64 / count as f64 * pairs > MOST_CROSSINGS
}

impl Rings<'_> {
    fn place(&self, list: &str) -> String {
        format!("`{list}` of {}", excerpt(self.part))
    }

    /// `list` is their name in the request.
    fn paths(&self, given: &[Path], list: &str, plate: Option<Plate>) -> Result<Vec<Ring>> {
        let point = |path: usize, index: usize, [x, y]: [f64; 2]| {
            let at = || {
                format!("layer {}: {}", self.layer, self.place(&format!("{list}[{path}][{index}]")))
            };
            if !(x.abs() <= MAX_COORDINATE_MM && y.abs() <= MAX_COORDINATE_MM) {
                let cure = "give finite numbers, in millimetres";
                return Err(Refusal::new(
                    "request",
                    format!("{} is [{x:?}, {y:?}], which is on no plate; {cure}", at()),
                ));
            }
            let point = Point::new(x, y);
            match plate.filter(|plate| !plate.contains(point)) {
                Some(plate) => {
                    let cure = "the origin is its centre, so move the part, or set a larger `machine.plate_mm`";
                    Err(Refusal::new(
                        "placement",
                        format!("{} is {point}, off the {plate}; {cure}", at()),
                    ))
                }
                None => Ok(point),
            }
        };
        let path = |(path, points): (usize, &Path)| {
            points.iter().enumerate().map(|(index, &xy)| point(path, index, xy)).collect()
        };
        given.iter().enumerate().map(path).collect()
    }

    fn rings(&self, given: &[Path], list: &str, plate: Option<Plate>) -> Result<Vec<Ring>> {
        let rings = self.paths(given, list, plate)?;
        if is_tangle(&rings) {
            return Err(Refusal::new(
                "request",
                format!(
                    "layer {}: the edges of {} cross more than {MOST_CROSSINGS} times; give each ring's points in their order around it",
                    self.layer,
                    self.place(list)
                ),
            ));
        }
        Ok(rings)
    }

    /// One warning for all the paths of `list` that are left out, given by their `indices`.
    fn left_out(
        &self,
        list: &str,
        paths: &[Ring],
        indices: &[usize],
        flaw: &str,
        cure: &str,
    ) -> Option<Warning> {
        let (&first, more) = indices.split_first()?;
        let others =
            if more.is_empty() { String::new() } else { format!(", as were {} more", more.len()) };
        let message = format!(
            "{} {flaw}, and was left out{others}; {cure}",
            self.place(&format!("{list}[{first}]"))
        );
        Some(Warning::located("degenerate-ring", self.layer, center(&paths[first]), &message))
    }

    /// The area to melt.
    pub(crate) fn outline(
        &self,
        given: &[Path],
        plate: Plate,
        warnings: &mut Vec<Warning>,
    ) -> Result<Outline> {
        let rings = self.rings(given, "rings", Some(plate))?;
        let flat: Vec<usize> =
            (0..rings.len()).filter(|&index| encloses_nothing(&rings[index])).collect();
        let cure = "a ring needs three points that are not in line";
        warnings.extend(self.left_out("rings", &rings, &flat, "encloses nothing", cure));
        let (indices, rings): (Vec<usize>, Vec<Ring>) = rings
            .into_iter()
            .enumerate()
            .filter(|(index, _)| flat.binary_search(index).is_err())
            .unzip();
        let outline = region::fill_non_zero(&rings);
        warnings.extend(self.crossing(&rings, &indices, &outline));
        Ok(outline)
    }

    /// The warning, if `outline` is not simply what `rings` bound. `indices` are theirs in the request.
    fn crossing(&self, rings: &[Ring], indices: &[usize], outline: &Outline) -> Option<Warning> {
        let slack: f64 = rings.iter().map(|ring| slack_mm2(ring)).sum();
        let signed: f64 = rings.iter().map(|ring| signed_area_mm2(ring)).sum();
        let size = |ring: &Ring| signed_area_mm2(ring).abs();
        // Either all of it is wound once in one direction, or each ring has come through as it was.
        if (signed.abs() - outline.area_mm2()).abs() <= slack
            || (rings.iter().map(size).sum::<f64>() - outline.rings().map(size).sum::<f64>()).abs()
                <= slack
        {
            return None;
        }
        let crosses_itself = |ring: &Ring| (filled_mm2(ring) - size(ring)).abs() > slack_mm2(ring);
        let (at, message) = match rings.iter().position(crosses_itself) {
            Some(ring) => {
                let place = self.place(&format!("rings[{}]", indices[ring]));
                (
                    center(&rings[ring]),
                    format!(
                        "{place} crosses itself, and all that it winds around was filled; check the slicer"
                    ),
                )
            }
            None => {
                let doubled = region::difference(outline, &region::fill_even_odd(rings));
                let at = doubled
                    .polygons
                    .first()
                    .map_or_else(|| center(&rings[0]), |polygon| center(&polygon.rings[0]));
                let message = format!(
                    "{} cross or overlap, and all that they wind around was filled; a hole must lie within a ring, and run the other way",
                    self.place("rings")
                );
                (at, message)
            }
        };
        Some(Warning::located("crossing-rings", self.layer, at, &message))
    }

    /// The walls to melt: each stretch once, and none within `outline`.
    pub(crate) fn walls(
        &self,
        given: &[Path],
        outline: &Outline,
        plate: Plate,
        warnings: &mut Vec<Warning>,
    ) -> Result<Vec<Vec<Point>>> {
        let mut walls = self.paths(given, "walls", Some(plate))?;
        let is_point =
            |wall: &[Point]| wall.iter().all(|point| point.distance(wall[0]) <= HAIRLINE_MM);
        let points: Vec<usize> =
            (0..walls.len()).filter(|&index| is_point(&walls[index])).collect();
        warnings.extend(self.left_out(
            "walls",
            &walls,
            &points,
            "has no length",
            "a wall needs two points",
        ));
        walls.retain(|wall| !is_point(wall));
        Ok(distinct_walls(&walls, outline))
    }

    /// What is solid in another layer. Its own request reports its flaws.
    pub(crate) fn neighbour(&self, given: &[Path], list: &str) -> Result<Outline> {
        let mut rings = self.rings(given, list, None)?;
        rings.retain(|ring| !encloses_nothing(ring));
        Ok(region::fill_non_zero(&rings))
    }
}
