//! Orients a job's parts and arranges their copies, so that a job with explicit poses can be written.

mod kinds;
mod standing;

use std::sync::Arc;

use meltpath_file_io::excerpt;
use meltpath_job::{Copies, Settings};
use meltpath_scan_model::{Bounds, Frame, Outline, Point, Refusal, Result};
use meltpath_slicing_geometry::{Extent, Pose, region};
use rayon::prelude::*;

use crate::arrange::{Bed, Footprint, Packing, Piece, arrange, placed};
use crate::drawing::size_text;
use crate::fit::tightest;
use crate::orient::Orientation;
use kinds::{Kind, kinds};
use standing::{Standing, stand};

/// What is asked beside the job.
#[derive(Clone, Copy)]
pub struct Wishes<'a> {
    /// So many of each part, in place of its own `copies`.
    pub copies: Option<usize>,
    /// Whether each part keeps its `rotate_deg`.
    pub keep_orientation: bool,
    /// Once this is true, the work soon ends with a refusal.
    pub is_cancelled: &'a (dyn Fn() -> bool + Sync),
    /// Called from any thread when a part is oriented, with the number of different parts.
    pub on_part: &'a (dyn Fn(usize) + Sync),
}

impl Wishes<'_> {
    fn proceed(&self) -> Result<()> {
        if (self.is_cancelled)() { Err(Refusal::new("interrupted", "interrupted")) } else { Ok(()) }
    }
}

/// One copy of a part, in its place.
#[derive(Clone, Debug)]
pub struct PosedCopy {
    /// The index of its `[[part]]` table.
    pub table: usize,
    /// The chosen orientation, and then its alternatives.
    pub orientations: Arc<[Orientation]>,
    /// Whether it is a slice file, which takes neither `rotate_deg` nor a lift.
    pub is_sliced: bool,
    /// Its turn on the plate.
    pub turn_deg: f64,
    /// Where the centre of its box goes.
    pub at_mm: Point,
}

/// The copies of all the parts of `settings`, table by table. It uses the current pool's threads, and
/// its result does not depend on their number.
pub fn pose_parts(settings: &Settings, wishes: &Wishes<'_>) -> Result<Vec<PosedCopy>> {
    let (files, kinds) =
        (&settings.layout.parts, kinds(&settings.layout, wishes.keep_orientation)?);
    // One more than a job may have is enough to be refused.
    let count = |copies: Copies| wishes.copies.unwrap_or(copies.count()).min(Copies::MOST + 1);
    let counts: Vec<usize> = files.iter().map(|file| count(file.copies)).collect();
    let standings = stand(settings, &kinds, &counts, wishes)?;

    let mut units: Vec<Unit<'_>> = Vec::new();
    for member in kinds.iter().zip(&standings) {
        let assembly = member.0.joint.map(|joint| joint.assembly);
        match units.iter_mut().find(|unit| assembly.is_some() && unit.assembly == assembly) {
            Some(unit) => unit.members.push(member),
            None => units.push(Unit { assembly, members: vec![member] }),
        }
    }
    let pieces: Vec<Piece> = units.par_iter().map(|unit| unit.piece(&counts)).collect();
    units.iter().zip(&pieces).try_for_each(|(unit, piece)| unit.check_fit(piece, settings))?;
    let bed = Bed::new(&settings.planning.machine);
    let packing = arrange(&pieces, &bed, wishes.is_cancelled);
    wishes.proceed()?;
    let packing = packing.map_err(|most| too_many(settings, &units, &pieces, &most, wishes))?;
    if placed(&packing) > Copies::MOST {
        let problem = format!("a job holds at most {} parts; ask for fewer copies", Copies::MOST);
        return Err(Refusal::new("placement", problem));
    }

    let mut copies = Vec::new();
    for (unit, spots) in units.iter().zip(packing) {
        for &(kind, standing) in &unit.members {
            let tables = kind.tables.iter().flat_map(|&table| {
                std::iter::repeat_n(
                    table,
                    if kind.joint.is_some() { spots.len() } else { counts[table] },
                )
            });
            let own_deg = kind.joint.map_or(0.0, |_| kind.file.turn_deg);
            copies.extend(tables.zip(&spots).map(|(table, spot)| {
                let (frame, pose) = (Frame::turned(spot.turn_deg), pose_of(kind));
                let corners = standing.own_hull.iter().map(|&at| frame.to_plate(pose.apply(at)));
                let Point { x, y } = Bounds::around(corners).center() + spot.shift;
                PosedCopy {
                    table,
                    orientations: standing.orientations.clone(),
                    is_sliced: standing.is_sliced,
                    turn_deg: rounded((own_deg + spot.turn_deg).rem_euclid(360.0), 1e6),
                    at_mm: Point::new(rounded(x, 1e4), rounded(y, 1e4)),
                }
            }));
        }
    }
    copies.sort_by_key(|copy| copy.table);
    Ok(copies)
}

fn rounded(number: f64, per_unit: f64) -> f64 {
    (number * per_unit).round() / per_unit + 0.0
}

fn pose_of(kind: &Kind) -> Pose {
    kind.joint.map_or_else(Pose::default, |joint| joint.pose)
}

/// What moves as one: a kind of part, or an assembly of parts and their supports.
struct Unit<'a> {
    assembly: Option<u32>,
    members: Vec<(&'a Kind, &'a Standing)>,
}

impl Unit<'_> {
    fn piece(&self, counts: &[usize]) -> Piece {
        let (mut shadows, mut corners) = (Vec::<Outline>::new(), Vec::new());
        for &(kind, standing) in &self.members {
            let pose = pose_of(kind);
            let polygons = standing.shadows.iter().flat_map(|shadow| &shadow.polygons);
            shadows.push(polygons.map(|polygon| polygon.map(|at| pose.apply(at))).collect());
            corners.extend(standing.hull.iter().map(|&at| pose.apply(at)));
        }
        let most = |of: &dyn Fn(&Kind, &Standing) -> f64| {
            self.members.iter().map(|own| of(own.0, own.1)).fold(0.0, f64::max)
        };
        let count = |kind: &Kind| kind.tables.iter().map(|&table| counts[table]).sum();
        Piece {
            footprint: Footprint::new(&shadows, region::convex_hull(corners)),
            gap_mm: most(&|kind, _| kind.file.gap_mm),
            margin_mm: most(&|_, standing| standing.margin_mm),
            load_mm3: self.members.iter().map(|own| own.1.volume_mm3).sum(),
            count: self.members.iter().map(|own| count(own.0)).max().unwrap_or(1),
        }
    }

    /// Refuses what fits at no turn. A part that was oriented fits, unless by its label's tab.
    fn check_fit(&self, piece: &Piece, settings: &Settings) -> Result<()> {
        let (plate, hull, file) =
            (settings.layout.plate, &piece.footprint.hull, &self.members[0].0.file);
        if tightest(hull, plate, 0.0).ratio <= 1.0 {
            return Ok(());
        }
        let size =
            size_text(Extent { plan: Bounds::around(hull.iter().copied()), ..Extent::EMPTY });
        let with = file.label.as_ref().map_or("", |_| " with its label");
        let problem = format!(
            "covers {size}{with} in this orientation, and fits the {plate} at no turn; check `slice.unit`, `scale` and `rotate_deg`, or set a larger `machine.plate_mm`"
        );
        Err(Refusal::of_file("placement", &file.path, problem))
    }
}

/// The refusal of `pieces`, of which the packing `most` holds only some.
fn too_many(
    settings: &Settings,
    units: &[Unit<'_>],
    pieces: &[Piece],
    most: &Packing,
    wishes: &Wishes<'_>,
) -> Refusal {
    const MOST_NAMED: usize = 5;
    let (fitting, plate) = (placed(most), settings.layout.plate);
    let short = (units.iter().zip(pieces).zip(most))
        .filter(|((_, piece), spots)| spots.len() < piece.count);
    let mut names: Vec<String> =
        short.map(|((unit, _), _)| excerpt(&unit.members[0].0.file.name)).collect();
    if names.len() > MOST_NAMED {
        names.splice(MOST_NAMED.., ["others".to_owned()]);
    }
    let count = |file: &meltpath_job::PartFile| wishes.copies.unwrap_or(file.copies.count());
    let of_unit = |unit: &Unit<'_>| {
        let of_kind = |kind: &Kind| {
            kind.tables.iter().fold(0usize, |sum, &table| {
                sum.saturating_add(count(&settings.layout.parts[table]))
            })
        };
        unit.members.iter().map(|own| of_kind(own.0)).max().unwrap_or(1)
    };
    let wanted = units.iter().map(of_unit).fold(0, usize::saturating_add);
    let tables: usize = units.iter().map(|unit| unit.members[0].0.tables.len()).sum();
    let of_each = match wishes.copies {
        Some(copies) if tables > 1 => format!(
            ", or {} of each",
            most_of_each(settings, units, pieces, copies.min(fitting / tables + 2), wishes)
        ),
        _ => String::new(),
    };
    let within = if Bed::new(&settings.planning.machine).is_whole() {
        ""
    } else {
        " within the beams' fields"
    };
    let gap_mm = pieces.iter().map(|piece| piece.gap_mm).fold(0.0, f64::max);
    let (parts, verb) = (
        if wanted == 1 { "part does" } else { "parts do" },
        if fitting == 1 { "fits" } else { "fit" },
    );
    let problem = format!(
        "{wanted} {parts} not fit the {plate}{within}, {gap_mm} mm apart: {fitting} {verb}{of_each}, and there is no room for more of {}; ask for fewer, or set a smaller `part.gap_mm`",
        names.join(", ")
    );
    Refusal::new("placement", problem)
}

/// The largest `--copies` under `refused` that fits.
fn most_of_each(
    settings: &Settings,
    units: &[Unit<'_>],
    pieces: &[Piece],
    mut refused: usize,
    wishes: &Wishes<'_>,
) -> usize {
    let (bed, mut pieces, mut fitting) = (Bed::new(&settings.planning.machine), pieces.to_vec(), 0);
    while fitting + 1 < refused && !(wishes.is_cancelled)() {
        let copies = fitting.midpoint(refused);
        for (piece, unit) in pieces.iter_mut().zip(units) {
            piece.count = copies * unit.members[0].0.tables.len();
        }
        match arrange(&pieces, &bed, wishes.is_cancelled) {
            Ok(_) => fitting = copies,
            Err(_) => refused = copies,
        }
    }
    fitting
}
