//! How one part is melted: its contours, its fill, and the zones of that fill.

use std::sync::Arc;

use meltpath_scan_model::{Exposure, ParameterSet, Point, Result, Role};
use meltpath_slicing_geometry::layer;

use super::fill::Fill;
use super::order::PartTurn;
use super::parameters::{BeamKeys, Parameters};
use super::support::SupportSettings;
use crate::choices::{ContourKind, PartRole, When};
use crate::keys::{key, name};
use crate::schema::Table;
use crate::typed::{Key, Name};
use crate::values::Values;

/// One layer's geometry, in which each part has its recipe. The layout gives it, and the planner takes it.
pub type LayerGeometry = layer::Geometry<Arc<Recipe>>;

/// One part of a [`LayerGeometry`].
pub type PartSection = layer::Part<Arc<Recipe>>;

/// How one part is melted.
#[derive(Clone, Debug)]
pub struct Recipe {
    /// Whether the part is a support, all of whose exposures have that role.
    pub is_support: bool,
    /// The loops along its outline.
    pub contours: Contours,
    /// What covers its inside, if anything.
    pub fill: Option<Fill>,
    /// Each zone takes its share of what the ones before have left of the fill. The last is the core.
    pub zones: Vec<Zone>,
    /// How its overhangs are judged and supported.
    pub support: SupportSettings,
    /// The beam of its supports.
    pub support_parameters: Parameters,
    /// When it is melted, and by which beam.
    pub turn: PartTurn,
}

/// The loops along a part's outline.
#[derive(Clone, Copy, Debug)]
pub struct Contours {
    /// How many there are.
    pub count: usize,
    /// How far inside the outline the first one lies.
    pub offset_mm: f64,
    /// How far each of the others lies inside the one before.
    pub spacing_mm: f64,
    /// Whether they are melted before the fill.
    pub before_fill: bool,
    /// Whether the centre line of a wall that is too thin for one runs on to the nearest.
    pub join_thin_walls: bool,
    /// As spots: their spacing, and the number of places that they are taken from.
    pub spots: Option<(f64, usize)>,
    /// Their beam.
    pub parameters: Parameters,
}

/// A share of the fill that has a spacing and a beam of its own.
#[derive(Clone, Copy, Debug)]
pub struct Zone {
    /// Which share it is.
    pub kind: ZoneKind,
    /// The distance between its lines, or between its spots along each axis.
    pub spacing_mm: Point,
    /// The key that this spacing comes from.
    pub spacing_key: Name,
    /// Its beam.
    pub parameters: Parameters,
}

/// Which share of the fill a zone is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ZoneKind {
    /// What has powder within this many layers below it. With none, the zone is empty.
    Downskin(usize),
    /// What has powder within this many layers above it. With none, the zone is empty.
    Upskin(usize),
    /// All the rest.
    Core,
}

impl ZoneKind {
    /// How many layers below and above decide where it lies.
    pub fn reach(self) -> [usize; 2] {
        match self {
            Self::Downskin(layers) => [layers, 0],
            Self::Upskin(layers) => [0, layers],
            Self::Core => [0, 0],
        }
    }

    /// Whether it can ever hold any of the fill.
    pub fn is_used(self) -> bool {
        self == Self::Core || self.reach() != [0, 0]
    }

    /// The role of its exposures in `fill`.
    pub fn role(self, fill: &Fill) -> Role {
        match self {
            Self::Downskin(_) => Role::Downskin,
            Self::Upskin(_) => Role::Upskin,
            Self::Core if fill.has_lines() => Role::Hatch,
            Self::Core => Role::Spot,
        }
    }

    /// The table that holds its beam.
    pub(crate) fn table(self) -> Table {
        match self {
            Self::Downskin(_) => Table::Downskin,
            Self::Upskin(_) => Table::Upskin,
            Self::Core => Table::Beam,
        }
    }
}

impl Recipe {
    /// `values` are the job's, with the part's own `table` laid over them.
    pub(crate) fn new(values: &Values, table: &Values) -> Result<Self> {
        let fill = Fill::new(values)?;
        let contours = contours(values)?;
        let layers = |key: Key<usize>| if fill.is_some() { values.get(key) } else { 0 };
        let kinds = [
            (ZoneKind::Downskin(layers(key::DOWNSKIN_LAYERS)), Some(key::DOWNSKIN_SPACING_MM)),
            (ZoneKind::Upskin(layers(key::UPSKIN_LAYERS)), Some(key::UPSKIN_SPACING_MM)),
            (ZoneKind::Core, None),
        ];
        let zone = |(index, (kind, spacing)): (u8, (ZoneKind, Option<Key<_>>))| {
            let stated = spacing.and_then(|key| Some((values.get(key)?, key.spec.name)));
            let (spacing_mm, spacing_key) =
                stated.unwrap_or((values.get(key::FILL_SPACING_MM), name::FILL_SPACING_MM));
            let beam = BeamKeys { job: values, table: kind.table(), holder: values };
            Zone {
                kind,
                spacing_mm,
                spacing_key,
                parameters: beam.parameters(ParameterSet::Zone(index)),
            }
        };
        let zones: Vec<Zone> = (0..).zip(kinds).map(zone).collect();
        if let Some(fill) = &fill {
            // The core first, as the others take their faults from it.
            zones.iter().rev().try_for_each(|zone| check_zone(values, zone, fill))?;
        }
        let support_beam = BeamKeys { job: values, table: Table::Support, holder: values };
        let recipe = Self {
            is_support: false,
            turn: PartTurn::new(values, table, fill)?,
            contours,
            fill,
            zones,
            support: SupportSettings::new(values),
            support_parameters: support_beam.parameters(ParameterSet::Support),
        };
        Ok(match values.get(key::PART_ROLE).unwrap_or(PartRole::Part) {
            PartRole::Part => recipe,
            PartRole::Support => recipe.for_support(),
        })
    }

    /// The zone that takes what the others leave.
    pub fn core(&self) -> &Zone {
        self.zones.last().expect("a recipe has a core")
    }

    /// How many layers below and above its zones look at.
    pub fn reach(&self) -> [usize; 2] {
        [0, 1].map(|side| self.zones.iter().map(|zone| zone.kind.reach()[side]).max().unwrap_or(0))
    }

    /// The same recipe for a support, which has no skins, and whose core has the supports' beam.
    pub fn for_support(&self) -> Self {
        let mut support = Self { is_support: true, ..self.clone() };
        for zone in &mut support.zones {
            match &mut zone.kind {
                ZoneKind::Downskin(layers) | ZoneKind::Upskin(layers) => *layers = 0,
                ZoneKind::Core => zone.parameters = self.support_parameters,
            }
        }
        support
    }

    /// The parameters that an exposure from a file most likely had. Files do not say.
    pub(crate) fn likely_parameters(&self, exposure: &Exposure) -> &Parameters {
        let of_zone = |table: Table| self.zones.iter().find(|zone| zone.kind.table() == table);
        let is_loop = exposure.cell.is_none() && self.contours.parameters.beam.makes(exposure);
        let zone = match exposure.role {
            Role::Contour => return &self.contours.parameters,
            Role::Support if is_loop => return &self.contours.parameters,
            Role::Support => return &self.support_parameters,
            Role::Downskin => of_zone(Table::Downskin),
            Role::Upskin => of_zone(Table::Upskin),
            _ => None,
        };
        &zone.unwrap_or(self.core()).parameters
    }
}

fn contours(values: &Values) -> Result<Contours> {
    let beam = BeamKeys { job: values, table: Table::Contour, holder: values };
    let contours = Contours {
        count: values.get(key::CONTOUR_COUNT),
        offset_mm: values.get(key::CONTOUR_OFFSET_MM),
        spacing_mm: values.get(key::CONTOUR_SPACING_MM),
        before_fill: values.get(key::CONTOUR_WHEN) == When::Before,
        join_thin_walls: values.get(key::VERSION) > 1,
        spots: match values.get(key::CONTOUR_KIND) {
            ContourKind::Lines => None,
            ContourKind::Spots => {
                Some((values.get(key::CONTOUR_SPOT_SPACING_MM), values.get(key::CONTOUR_PLACES)))
            }
        },
        parameters: beam.parameters(ParameterSet::Contour),
    };
    if contours.count > 0 && contours.spots.is_some() {
        check_dwell(values, Table::Contour, &contours.parameters)?;
    }
    Ok(contours)
}

fn check_zone(values: &Values, zone: &Zone, fill: &Fill) -> Result<()> {
    if fill.has_lines() && zone.spacing_mm.x != zone.spacing_mm.y {
        let help = "give one number, or `fill.kind = \"spots\"`";
        return Err(values.refuse(&[zone.spacing_key], "lines have one spacing", help));
    }
    let table = if zone.kind == ZoneKind::Core { Table::Fill } else { zone.kind.table() };
    if fill.has_lines() || !zone.kind.is_used() {
        Ok(())
    } else {
        check_dwell(values, table, &zone.parameters)
    }
}

/// Refuses spots of `table` that are shorter than the machine can make.
fn check_dwell(values: &Values, table: Table, parameters: &Parameters) -> Result<()> {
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
