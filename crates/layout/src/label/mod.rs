//! Raises a text on a part's top face, or on a tab beside a part that has no such face.

mod font;
mod tops;

use std::collections::HashMap;
use std::path::Path;

use meltpath_file_io::excerpt;
use meltpath_job::{Copies, PartFile};
use meltpath_scan_model::{Bounds, Frame, Outline, Plate, Point, Polygon, Refusal, Result};
use meltpath_slicing_geometry::{Extent, Mesh, Pose, Solid, region};

use crate::loading::Loaded;
use font::Line;
use tops::{SAME_HEIGHT_MM, Spot, Tops, frame_of_walls};

/// The heights of capitals that are tried on a face. Below the last, the holes of `e` and `a` would close.
const CAPITALS_MM: [f64; 6] = [5.0, 4.0, 3.4, 2.8, 2.4, 2.0];
const SMALLEST_CAPITAL_MM: f64 = CAPITALS_MM[CAPITALS_MM.len() - 1];

/// How far letters stand out, unless a layer is thicker.
pub(crate) const RELIEF_MM: f64 = 0.5;

/// No plate holds a line of more characters.
const MOST_CHARACTERS: usize = 200;

/// A part that is level over this share of its box has a top face, even if no letter fits on that.
const FLAT_SHARE: f64 = 0.5;

const TAB_CAPITAL_MM: f64 = 2.8;
/// A tab's thickness, its margin around the text, and its distance from the part's box.
const TAB_MM: f64 = 1.0;

/// One copy's label: upright prisms, at their heights and before the body's pose.
#[derive(Clone)]
pub(crate) struct Label {
    prisms: Vec<(Outline, Extent)>,
}

impl Label {
    /// Unites its section at `z_mm` with `outline`, which is that of its body in `pose`.
    pub(crate) fn add_to(&self, outline: &mut Outline, pose: &Pose, z_mm: f64) {
        for (prism, _) in self.prisms.iter().filter(|(_, extent)| Solid::cuts(*extent, z_mm)) {
            let posed = prism.polygons.iter().map(|polygon| polygon.map(|at| pose.apply(at)));
            *outline = region::union([&*outline, &posed.collect()]);
        }
    }
}

/// Where the texts of one table lie, before its pose.
struct Site {
    /// The centre of each text, and its direction.
    center: Point,
    frame: Frame,
    capital_mm: f64,
    base: Base,
}

enum Base {
    /// A face between these heights, before the part is raised.
    Face([f64; 2]),
    Tab(Bounds),
}

/// The labels of one table's copies. All have one size and one place.
pub(crate) struct Labels {
    texts: Vec<String>,
    site: Site,
    relief_mm: f64,
}

impl Labels {
    /// The tab that bears them, if the part itself does not.
    pub(crate) fn tab(&self) -> Option<Bounds> {
        if let Base::Tab(tab) = self.site.base { Some(tab) } else { None }
    }

    /// The foot and the top of the letters, once the part has been raised by `up_mm`.
    pub(crate) fn heights_mm(&self, up_mm: f64) -> [f64; 2] {
        let [foot_mm, face_mm] = match self.site.base {
            // They start within the face, so that no layer can fall between the two.
            Base::Face([low_mm, high_mm]) => [low_mm + up_mm - SAME_HEIGHT_MM, high_mm + up_mm],
            Base::Tab(_) => [0.0, TAB_MM.max(self.relief_mm)],
        };
        [foot_mm, face_mm + self.relief_mm]
    }

    /// The label of the copy with this index.
    pub(crate) fn of_copy(&self, index: usize, up_mm: f64) -> Label {
        let Site { center, frame, capital_mm, .. } = self.site;
        let ink = Line::new(&self.texts[index], capital_mm).outline();
        let letters = ink.polygons.iter().map(|one| one.map(|at| center + frame.to_plate(at)));
        let (letters, [bottom, top]) = (letters.collect::<Outline>(), self.heights_mm(up_mm));
        let extent = Extent { plan: letters.bounds(), bottom, top };
        let tab = self.tab().map(|plan| {
            (Polygon::from(plan).into(), Extent { plan, bottom, top: top - self.relief_mm })
        });
        Label { prisms: tab.into_iter().chain([(letters, extent)]).collect() }
    }
}

/// Finds the labels of a job's tables, in their order.
pub(crate) struct Labeller<'a> {
    plate: Plate,
    relief_mm: f64,
    /// How many copies of each file have had each label.
    numbered: HashMap<(&'a Path, &'a str), usize>,
    /// The grids of the latest mesh, which the next table may list again.
    latest: Option<(*const Mesh, Vec<Tops>)>,
}

impl<'a> Labeller<'a> {
    pub(crate) fn new(plate: Plate, layer_mm: f64) -> Self {
        Self { plate, relief_mm: RELIEF_MM.max(layer_mm), numbered: HashMap::new(), latest: None }
    }

    /// The labels of `file`, if it has any. Their numbers go on from earlier tables with its file and label.
    pub(crate) fn labels(&mut self, file: &'a PartFile, loaded: &Loaded) -> Result<Option<Labels>> {
        let (Some(label), Some(mesh)) = (&file.label, loaded.drawing.meshes().next()) else {
            return Ok(None);
        };
        let refuse = |problem: String| {
            Refusal::of_file("label", &file.path, format!("the label {} {problem}", excerpt(label)))
        };
        if mesh.has_unmeshed() {
            return Err(refuse(
                "needs a plain mesh, and the part has a lattice or slices; remove it".to_owned(),
            ));
        } else if let Some(letter) = font::missing(&label.replace("{n}", "")) {
            return Err(refuse(format!(
                "has the character {}, which the font lacks; it has {}, and `{{n}}` stands for the copy's number",
                excerpt(&letter.to_string()),
                font::repertoire()
            )));
        } else if label.len() > MOST_CHARACTERS {
            return Err(refuse(format!(
                "does not fit: it has over {MOST_CHARACTERS} characters; shorten it"
            )));
        }
        let (before, count) = (
            self.numbered.entry((&file.path, label)).or_default(),
            file.copies.count().min(Copies::MOST),
        );
        let text = |index: usize| label.replace("{n}", &(*before + index + 1).to_string());
        let texts: Vec<String> = (0..count).map(text).collect();
        *before += count;

        let beside = loaded.supports.as_ref().map_or(Bounds::EMPTY, |mesh| mesh.extent.plan);
        let (plate, tops) = (self.plate, self.tops(mesh));
        let site = match on_face(tops, &texts) {
            Some(site) => site,
            None if has_face(tops) => {
                let Point { x, y } = size_mm(&texts, SMALLEST_CAPITAL_MM);
                return Err(refuse(format!(
                    "does not fit on the part's top face, as its smallest letters take {x:.1} x {y:.1} mm; shorten it, or turn a larger face up"
                )));
            }
            None => on_tab(loaded.drawing.extent.plan.union(beside), &texts),
        };
        let labels = Labels { texts, site, relief_mm: self.relief_mm };
        match labels.tab().map(|tab| tab.size().x) {
            Some(length_mm) if length_mm > plate.bounds().size().length() => Err(refuse(format!(
                "does not fit the {plate}, as its tab is {length_mm:.1} mm long; shorten it"
            ))),
            _ => Ok(Some(labels)),
        }
    }

    fn tops(&mut self, mesh: &Mesh) -> &[Tops] {
        let address = std::ptr::from_ref(mesh);
        self.latest.take_if(|(known, _)| *known != address);
        let make = || {
            let frames = [Frame::turned(0.0)].into_iter().chain(frame_of_walls(mesh));
            (address, frames.map(|frame| Tops::new(mesh, frame)).collect())
        };
        &self.latest.get_or_insert_with(make).1
    }
}

/// The size of a box that holds each of `texts`.
fn size_mm(texts: &[String], capital_mm: f64) -> Point {
    let sizes = texts.iter().map(|text| Line::new(text, capital_mm).size_mm);
    Bounds::around(sizes).max
}

/// Each way to lay a box of `size_mm` on a face: the direction of its length, and its spot.
fn spots(tops: &[Tops], size_mm: Point) -> impl Iterator<Item = (Frame, Spot)> {
    tops.iter().flat_map(move |tops| {
        let across = Point::new(size_mm.y, size_mm.x);
        let ways = [(tops.frame, size_mm), (tops.frame.quarter_turned(), across)];
        ways.into_iter().filter_map(|(frame, size_mm)| Some((frame, tops.spot(size_mm)?)))
    })
}

fn has_face(tops: &[Tops]) -> bool {
    tops.iter().any(|tops| tops.level_share() >= FLAT_SHARE)
        || spots(tops, Line::new("H", SMALLEST_CAPITAL_MM).size_mm).next().is_some()
}

/// The largest letters that fit on the highest face that holds any.
fn on_face(tops: &[Tops], texts: &[String]) -> Option<Site> {
    let smallest = spots(tops, size_mm(texts, SMALLEST_CAPITAL_MM));
    let height_mm = smallest.map(|(_, spot)| spot.face_mm[0]).reduce(f64::max)?;
    CAPITALS_MM.into_iter().find_map(|capital_mm| {
        let (frame, Spot { center, face_mm }) = spots(tops, size_mm(texts, capital_mm))
            .find(|(_, spot)| spot.face_mm[1] >= height_mm - SAME_HEIGHT_MM)?;
        Some(Site { center, frame, capital_mm, base: Base::Face(face_mm) })
    })
}

/// A tab in front of the box `part`.
fn on_tab(part: Bounds, texts: &[String]) -> Site {
    let half = size_mm(texts, TAB_CAPITAL_MM) * 0.5 + Point::new(TAB_MM, TAB_MM);
    let center = Point::new(part.center().x, part.min.y - TAB_MM - half.y);
    let base = Base::Tab(Bounds { min: center - half, max: center + half });
    Site { center, frame: Frame::turned(0.0), capital_mm: TAB_CAPITAL_MM, base }
}
