//! The zones of a part's fill: those of `[[part.zone]]`, the two skins, and the core.

use std::path::PathBuf;

use meltpath_file_io::excerpt;
use meltpath_scan_model::{ParameterSet, Point, Result, Role};

use super::fill::Fill;
use super::parameters::{BeamKeys, Parameters};
use crate::keys::{key, name};
use crate::origin::Origin;
use crate::schema::Table;
use crate::typed::{Key, Name};
use crate::values::Values;

/// A part's parameter sets are numbered in one byte, and its contours need some too.
const MOST_LISTED: usize = 100;

/// A share of the fill that has a spacing and a beam of its own.
#[derive(Clone, Copy, Debug)]
pub struct Zone {
    /// Which share it is.
    pub kind: ZoneKind,
    /// What covers it, if anything covers the part.
    pub fill: Option<Fill>,
    /// The distance between its lines, or between its spots along each axis.
    pub spacing_mm: Point,
    /// The key that this spacing comes from.
    pub spacing_key: Name,
    /// How far its lines reach into the zones after it.
    pub overlap_mm: f64,
    /// Its beam.
    pub parameters: Parameters,
}

/// Which share of the fill a zone is.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ZoneKind {
    /// That of the part's `[[part.zone]]` table with this index.
    Listed(usize),
    /// What has powder below it.
    Downskin(Skin),
    /// What has powder above it.
    Upskin(Skin),
    /// All the rest.
    Core,
}

/// Where a skin lies.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Skin {
    /// It has powder within this many layers. With none, it is empty.
    pub layers: usize,
    /// It lies at faces that lean out by more than this for each millimetre that they rise.
    pub lean: f64,
    /// Where it is narrower, it is widened.
    pub min_width_mm: f64,
}

/// What a `[[part.zone]]` table says of where its zone lies.
#[derive(Clone, Debug)]
pub struct ListedZone {
    /// What messages call it.
    pub title: String,
    /// Where it lies.
    pub region: ZoneRegion,
}

/// Where a listed zone lies.
#[derive(Clone, Debug)]
pub enum ZoneRegion {
    /// In the mesh of this file, which is drawn in the part's coordinates.
    Mesh(PathBuf),
    /// In the layers that are cut from the first height above the plate up to the second.
    Heights([f64; 2]),
    /// Within this distance of the part's outline.
    Rim(f64),
}

impl ListedZone {
    /// Its file, if it has one.
    pub fn path(&self) -> Option<&PathBuf> {
        match &self.region {
            ZoneRegion::Mesh(path) => Some(path),
            _ => None,
        }
    }
}

impl ZoneKind {
    /// How many layers below and above decide where it lies.
    pub fn reach(self) -> [usize; 2] {
        match self {
            Self::Downskin(skin) => [skin.layers, 0],
            Self::Upskin(skin) => [0, skin.layers],
            Self::Listed(_) | Self::Core => [0, 0],
        }
    }

    /// Whether it can ever hold any of the fill.
    pub fn is_used(self) -> bool {
        matches!(self, Self::Listed(_) | Self::Core) || self.reach() != [0, 0]
    }

    /// The role of its exposures in `fill`.
    pub fn role(self, fill: &Fill) -> Role {
        match self {
            Self::Downskin(_) => Role::Downskin,
            Self::Upskin(_) => Role::Upskin,
            _ if fill.has_lines() => Role::Hatch,
            _ => Role::Spot,
        }
    }

    /// The table that holds its beam.
    pub(crate) fn table(self) -> Table {
        match self {
            Self::Listed(_) => Table::Zone,
            Self::Downskin(_) => Table::Downskin,
            Self::Upskin(_) => Table::Upskin,
            Self::Core => Table::Beam,
        }
    }
}

/// The keys of a skin's table.
struct SkinKeys {
    kind: fn(Skin) -> ZoneKind,
    layers: Key<usize>,
    spacing_mm: Key<Option<Point>>,
    angle_deg: Key<f64>,
    min_width_mm: Key<f64>,
    overlap_mm: Key<f64>,
}

const SKINS: [SkinKeys; 2] = [
    SkinKeys {
        kind: ZoneKind::Downskin,
        layers: key::DOWNSKIN_LAYERS,
        spacing_mm: key::DOWNSKIN_SPACING_MM,
        angle_deg: key::DOWNSKIN_ANGLE_DEG,
        min_width_mm: key::DOWNSKIN_MIN_WIDTH_MM,
        overlap_mm: key::DOWNSKIN_OVERLAP_MM,
    },
    SkinKeys {
        kind: ZoneKind::Upskin,
        layers: key::UPSKIN_LAYERS,
        spacing_mm: key::UPSKIN_SPACING_MM,
        angle_deg: key::UPSKIN_ANGLE_DEG,
        min_width_mm: key::UPSKIN_MIN_WIDTH_MM,
        overlap_mm: key::UPSKIN_OVERLAP_MM,
    },
];

/// The zones of a part with these `values` and this `fill`, in the order in which they take their shares, and
/// where the listed ones lie.
pub(crate) fn zones(values: &Values, fill: Option<Fill>) -> Result<(Vec<Zone>, Vec<ListedZone>)> {
    let set = |index: usize| ParameterSet::Zone(index as u8);
    let core = Zone {
        kind: ZoneKind::Core,
        fill,
        spacing_mm: values.get(key::FILL_SPACING_MM),
        spacing_key: name::FILL_SPACING_MM,
        overlap_mm: 0.0,
        parameters: BeamKeys { job: values, table: Table::Beam, holder: values }
            .parameters(set(SKINS.len())),
    };
    // The core first, as the others take their faults from it.
    check(values, values, &core)?;
    let mut zones = Vec::new();
    for keys in SKINS {
        let steepest = Point::direction(values.get(keys.angle_deg));
        let kind = (keys.kind)(Skin {
            layers: values.get(keys.layers),
            lean: steepest.x / steepest.y,
            min_width_mm: values.get(keys.min_width_mm),
        });
        let beam = BeamKeys { job: values, table: kind.table(), holder: values };
        let mut zone = Zone {
            kind,
            overlap_mm: values.get(keys.overlap_mm),
            parameters: beam.parameters(set(zones.len())),
            ..core
        };
        if let Some(spacing_mm) = values.get(keys.spacing_mm) {
            (zone.spacing_mm, zone.spacing_key) = (spacing_mm, keys.spacing_mm.spec.name);
        }
        check(values, values, &zone)?;
        zones.push(zone);
    }
    let (tables, mut listed) = (values.get(key::ZONE), Vec::new());
    if let Some((_, origin)) = tables.get(MOST_LISTED) {
        let problem = format!("a part has at most {MOST_LISTED} zones");
        return Err(origin.refuse(&problem, "draw those with the same keys as one mesh"));
    }
    for (index, entry) in tables.iter().enumerate() {
        let title =
            entry.0.get(key::ZONE_NAME).map_or((index + 1).to_string(), |name| excerpt(&name));
        listed.push(ListedZone { title: format!("zone {title}"), region: region(entry)? });
        let zone =
            listed_zone(values, &entry.0, ZoneKind::Listed(index), set(SKINS.len() + 1 + index))?;
        zones.insert(0, zone);
    }
    zones.push(core);
    Ok((zones, listed))
}

fn region((table, origin): &(Values, Origin)) -> Result<ZoneRegion> {
    let regions = [
        table.path(key::ZONE_FILE).map(ZoneRegion::Mesh),
        table.get(key::ZONE_Z_MM).map(ZoneRegion::Heights),
        table.get(key::ZONE_WITHIN_MM).map(ZoneRegion::Rim),
    ];
    let mut regions = regions.into_iter().flatten();
    let help = "give it one of `file`, `z_mm` and `within_mm`";
    match (regions.next(), regions.next()) {
        (None, _) => Err(origin.refuse("this zone does not say where it lies", help)),
        (_, Some(_)) => {
            let names = [name::ZONE_WITHIN_MM, name::ZONE_Z_MM];
            Err(table.refuse(&names, "this zone is given in two ways", help))
        }
        (Some(ZoneRegion::Heights([low, high])), _) if low >= high => Err(table.refuse(
            &[name::ZONE_Z_MM],
            "this zone holds nothing",
            "give the lower height first",
        )),
        (Some(region), None) => Ok(region),
    }
}

/// The zone of one `table` of a part that has these `values`.
fn listed_zone(values: &Values, table: &Values, kind: ZoneKind, set: ParameterSet) -> Result<Zone> {
    let mut layered = values.clone();
    layered.layer_with_source(table);
    let fill = Fill::new(&layered)?;
    if let Some(name) =
        [name::FILL_INSET_MM, name::FILL_THIN_MM].into_iter().find(|&name| table.is_set(name))
    {
        let problem = format!("`{name}` belongs to a whole part");
        return Err(table.refuse(&[name], &problem, "set it under `[part.fill]`"));
    }
    let has_lines = |fill: Option<Fill>| fill.map(|fill| fill.has_lines());
    if has_lines(fill) != has_lines(Fill::new(values)?) {
        let problem = "a zone has lines if its part has, and spots if its part has";
        let help = "choose a `fill.kind` like the part's, or make this region a part of its own";
        return Err(table.refuse(&[name::FILL_KIND], problem, help));
    }
    let own_spacing = table.get(key::ZONE_SPACING_MM);
    let spacing_mm = own_spacing.unwrap_or(layered.get(key::FILL_SPACING_MM));
    let usual_overlap_mm = if values.get(key::VERSION) > 1 { spacing_mm.x / 2.0 } else { 0.0 };
    let zone = Zone {
        kind,
        fill,
        spacing_mm,
        spacing_key: own_spacing.map_or(name::FILL_SPACING_MM, |_| name::ZONE_SPACING_MM),
        overlap_mm: table.get(key::ZONE_OVERLAP_MM).unwrap_or(usual_overlap_mm),
        parameters: BeamKeys { job: &layered, table: Table::Zone, holder: table }.parameters(set),
    };
    check(values, &layered, &zone).map(|()| zone)
}

/// `own` are the job's `values`, with the zone's table over them if it has one.
fn check(values: &Values, own: &Values, zone: &Zone) -> Result<()> {
    let Some(fill) = zone.fill else { return Ok(()) };
    if fill.has_lines() && zone.spacing_mm.x != zone.spacing_mm.y {
        let help = "give one number, or `fill.kind = \"spots\"`";
        return Err(own.refuse(&[zone.spacing_key], "lines have one spacing", help));
    }
    let table = if zone.kind == ZoneKind::Core { Table::Fill } else { zone.kind.table() };
    if fill.has_lines() || !zone.kind.is_used() {
        Ok(())
    } else {
        check_dwell(values, table, &zone.parameters)
    }
}

/// Refuses spots of `table` that are shorter than the machine can make.
pub(crate) fn check_dwell(values: &Values, table: Table, parameters: &Parameters) -> Result<()> {
    let (dwell_us, least_us) = (parameters.beam.dwell_us, values.get(key::MACHINE_MIN_DWELL_US));
    if dwell_us >= least_us {
        return Ok(());
    }
    let problem = format!(
        "the {}'s spots last {dwell_us} µs, and the machine needs {least_us} µs",
        table.header()
    );
    let help = "raise `dwell_us` to `machine.min_dwell_us` or more, and lower the power to match";
    Err(values.refuse(&[name::MACHINE_MIN_DWELL_US], &problem, help))
}
