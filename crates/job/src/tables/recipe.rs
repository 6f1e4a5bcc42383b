//! How one part is melted: its contours, its fill, and the zones of that fill.

use std::sync::Arc;

use meltpath_scan_model::{Exposure, ParameterSet, Result, Role};
use meltpath_slicing_geometry::layer;

use super::fill::Fill;
use super::order::PartTurn;
use super::parameters::{BeamKeys, Parameters, beam_key_in, for_contour};
use super::support::SupportSettings;
use super::zone::{ListedZone, Zone, ZoneKind, check_dwell, zones};
use crate::choices::{ContourKind, PartRole, When};
use crate::keys::key;
use crate::schema::Table;
use crate::values::{Value, Values};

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
    /// The beam of each of them, or one for all.
    contour_beams: Vec<ContourBeam>,
    /// What covers its inside, if anything.
    pub fill: Option<Fill>,
    /// Each zone takes its share of what the ones before have left of the fill. The last is the core.
    pub zones: Vec<Zone>,
    /// Where the zones of its `[[part.zone]]` tables lie, in the tables' order.
    pub listed_zones: Vec<ListedZone>,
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
    /// The beam of the first.
    pub parameters: Parameters,
}

/// The beam of one contour.
#[derive(Clone, Copy, Debug)]
pub struct ContourBeam {
    /// What it is as a rule.
    pub usual: Parameters,
    /// What it is over powder, if `[downskin.contour]` says.
    pub over_powder: Option<Parameters>,
}

impl Recipe {
    /// `values` are the job's, with the part's own `table` laid over them.
    pub(crate) fn new(values: &Values, table: &Values) -> Result<Self> {
        let fill = Fill::new(values)?;
        let (mut zones, listed_zones) = zones(values, fill)?;
        let contour_beams = contour_beams(values, zones.len())?;
        let contours = contours(values, &contour_beams)?;
        // Without a fill, only contours may look for powder.
        for zone in zones.iter_mut().filter(|_| fill.is_none()) {
            match &mut zone.kind {
                ZoneKind::Downskin(_)
                    if contours.count > 0 && contour_beams[0].over_powder.is_some() => {}
                ZoneKind::Downskin(skin) | ZoneKind::Upskin(skin) => skin.layers = 0,
                ZoneKind::Listed(_) | ZoneKind::Core => {}
            }
        }
        let support_beam = BeamKeys { job: values, table: Table::Support, holder: values };
        let recipe = Self {
            is_support: false,
            turn: PartTurn::new(values, table, fill)?,
            contours,
            contour_beams,
            fill,
            zones,
            listed_zones,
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

    /// The same recipe for a support, which has no skins or listed zones, and whose core has the supports' beam.
    pub fn for_support(&self) -> Self {
        let mut support = Self { is_support: true, ..self.clone() };
        support.listed_zones.clear();
        support.zones.retain(|zone| !matches!(zone.kind, ZoneKind::Listed(_)));
        for zone in &mut support.zones {
            match &mut zone.kind {
                ZoneKind::Downskin(skin) | ZoneKind::Upskin(skin) => skin.layers = 0,
                ZoneKind::Listed(_) | ZoneKind::Core => zone.parameters = self.support_parameters,
            }
        }
        support
    }

    /// The beam of the contour with this index, from the outline inward.
    pub fn contour_beam(&self, index: usize) -> &ContourBeam {
        &self.contour_beams[index.min(self.contour_beams.len() - 1)]
    }

    pub(crate) fn of_contours(&self) -> impl Iterator<Item = &Parameters> {
        self.contour_beams
            .iter()
            .flat_map(|beam| [&beam.usual].into_iter().chain(&beam.over_powder))
    }

    /// Those of its zones' and its contours' parameters that are marked with `set`.
    pub(crate) fn parameters(&self, set: ParameterSet) -> &Parameters {
        let mut all =
            self.zones.iter().rev().map(|zone| &zone.parameters).chain(self.of_contours());
        all.find(|parameters| parameters.set == set).unwrap_or(&self.core().parameters)
    }

    /// The parameters that an exposure from a file most likely had. Files do not say.
    pub(crate) fn likely_parameters(&self, exposure: &Exposure) -> &Parameters {
        let makes_it = |parameters: &&Parameters| parameters.beam.makes(exposure);
        let of_table = |table: Table| {
            let zones = self.zones.iter().filter(move |zone| zone.kind.table() == table);
            zones.map(|zone| &zone.parameters)
        };
        let of_loop = || self.of_contours().find(makes_it);
        let found = match exposure.role {
            Role::Contour => of_loop().or(Some(&self.contours.parameters)),
            Role::Support if exposure.cell.is_none() => {
                of_loop().or(Some(&self.support_parameters))
            }
            Role::Support => Some(&self.support_parameters),
            Role::Downskin => of_table(Table::Downskin).next(),
            Role::Upskin => of_table(Table::Upskin).next(),
            _ => of_table(Table::Beam).chain(of_table(Table::Zone)).find(makes_it),
        };
        found.unwrap_or(&self.core().parameters)
    }
}

/// The beam of each contour, or one for all. Their parameter sets are numbered on from `first_set`.
fn contour_beams(values: &Values, first_set: usize) -> Result<Vec<ContourBeam>> {
    const TABLES: [Table; 2] = [Table::Contour, Table::DownskinContour];
    /// With the zones', their parameter sets are numbered in one byte.
    const LONGEST_LIST: usize = 64;
    let (count, mut distinct, mut differs_over_powder) = (values.get(key::CONTOUR_COUNT), 1, false);
    for (table, spec) in
        TABLES.into_iter().flat_map(|table| Table::Beam.keys().map(move |spec| (table, spec)))
    {
        let path = beam_key_in(table, spec.name);
        let Some((value, origin)) = values.entry(&path) else { continue };
        differs_over_powder |= table == Table::DownskinContour;
        let Value::Numbers(list) = value else { continue };
        if count > 0 && list.len() != count {
            let plural = if list.len() == 1 { "" } else { "s" };
            let problem = format!(
                "`{path}` lists {} value{plural}, and `contour.count` is {count}",
                list.len()
            );
            let help = "give one value for each contour, from the outline inward, or a single number for all";
            return Err(origin.refuse(&problem, help));
        } else if list.len() > LONGEST_LIST {
            let problem = format!("`{path}` lists more than {LONGEST_LIST} values");
            return Err(origin.refuse(&problem, "give a single number for all contours"));
        }
        distinct = distinct.max(list.len());
    }
    let beam = |index: usize| {
        let parameters = |tables: &[Table]| {
            let set = match (index, tables.len()) {
                (0, 1) => ParameterSet::Contour,
                (_, 1) => ParameterSet::Zone((first_set + index) as u8),
                _ => ParameterSet::OverPowder(index as u8),
            };
            let own = &for_contour(values, tables, index);
            BeamKeys { job: own, table: Table::Beam, holder: own }.parameters(set)
        };
        ContourBeam {
            usual: parameters(&TABLES[..1]),
            over_powder: differs_over_powder.then(|| parameters(&TABLES)),
        }
    };
    Ok((0..distinct).map(beam).collect())
}

fn contours(values: &Values, beams: &[ContourBeam]) -> Result<Contours> {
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
        parameters: beams[0].usual,
    };
    for beam in beams.iter().filter(|_| contours.count > 0 && contours.spots.is_some()) {
        check_dwell(values, Table::Contour, &beam.usual)?;
        if let Some(parameters) = &beam.over_powder {
            check_dwell(values, Table::DownskinContour, parameters)?;
        }
    }
    Ok(contours)
}
