//! The table `[order]`, but for the keys of grain control.

use std::sync::Arc;

use meltpath_path_planning::thermal::Pick;
use meltpath_path_planning::{CellOrder, Genetics, Mtsp, SpotOrder};
use meltpath_scan_model::{Point, Refusal, Result};

use super::fill::Fill;
use super::machine::pinned_beam;
use crate::choices::{Named, OrderKind};
use crate::keys::{key, name};
use crate::schema::Table;
use crate::typed::{Name, Origins};
use crate::values::Values;

/// The order of a layer's cells and of its spots. A plate may have both, and `order.kind` names one order:
/// whichever it does not suit gets its default.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Order {
    /// Of the cells, and of the walls of no thickness.
    pub cells: CellOrderer,
    /// Of the spots that fill.
    pub spots: SpotOrderer,
    /// Scales the searches.
    pub effort: f64,
    /// The `mtsp` that the search for an order of spots must match, if that is the job's own.
    pub rival: Option<Mtsp>,
    /// The direction of the gas, if each beam must advance steadily against it.
    pub against_gas: Option<Point>,
    kind: Option<OrderKind>,
}

/// When one part is melted, and by which beam.
#[derive(Clone, Debug)]
pub struct PartTurn {
    /// Its order, where it is melted in a turn of its own.
    pub order: Order,
    /// Whether it has a `[part.order]`, and so always such a turn.
    pub has_own_order: bool,
    /// The beam that the job gives it.
    pub source: Option<usize>,
    /// Whether it sets `order.kind` itself, and the refusal if that does not suit its fill.
    pub(crate) own_kind: Option<Result<(), Refusal>>,
}

/// The keys of `[order]` that a part cannot have for itself.
pub(crate) const OF_WHOLE_JOB: [Name; 6] = [
    name::ORDER_PARTS,
    name::ORDER_TARGET,
    name::ORDER_TARGET_MM,
    name::ORDER_MELT_DEPTH_MM,
    name::ORDER_MAX_DWELLS,
    name::ORDER_SURROGATE,
];

impl PartTurn {
    /// `values` are the job's, with the part's own `table` laid over them.
    pub(crate) fn new(values: &Values, table: &Values, fill: Option<Fill>) -> Result<Self> {
        if let Some(&name) = OF_WHOLE_JOB.iter().find(|&&name| table.origin(name).is_some()) {
            let problem = format!("`{name}` holds for all the parts, so one cannot have its own");
            return Err(table.refuse(&[name], &problem, "move it to the job's `[order]`"));
        }
        let has_own_kind = table.origin(name::ORDER_KIND).is_some();
        let mut order = Order::new(values)?;
        if has_own_kind && order.spots == SpotOrderer::Grain {
            let problem = "the order `grain` times a whole layer, so one part cannot have it alone";
            return Err(table.refuse(
                &[name::ORDER_KIND],
                problem,
                "move it to the job's `[order]`",
            ));
        }
        if let CellOrderer::Rule(CellOrder::Spread { touch_mm, .. }) = &mut order.cells {
            *touch_mm = TOUCH_SPACINGS * values.get(key::FILL_SPACING_MM).x;
        }
        let suits = || order.check_suits(fill.into_iter(), &Origins(Arc::new(table.clone())));
        Ok(Self {
            order,
            has_own_order: Table::Order.keys().any(|key| table.origin(key.name).is_some()),
            source: pinned_beam(values)?,
            own_kind: has_own_kind.then(suits),
        })
    }
}

/// What puts cells in order.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum CellOrderer {
    /// A rule, or a search that needs only the cells' places.
    Rule(CellOrder),
    /// A search for the most even heat.
    Thermal,
    /// A genetic search over orders and patterns, and which plan of its front to melt.
    Nsga2(Genetics, Pick),
}

/// What puts spots in order.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum SpotOrderer {
    /// A rule that needs only the spots' places.
    Rule(SpotOrder),
    /// A search for the fewest crossings of the job's thresholds.
    Thermal,
    /// Grain control, which times the spots too.
    Grain,
}

/// The kinds that suit cells, and those that suit spots, as a refusal lists them.
const OF_CELLS: &[OrderKind] = {
    use OrderKind::*;
    &[Sequential, Chessboard, Random, Tsp, Ga, Spread, Thermal, Nsga2]
};
const OF_SPOTS: &[OrderKind] = {
    use OrderKind::*;
    &[Raster, Interlaced, Hilbert, Sierpinski, Random, Mtsp, Thermal, Grain]
};

impl Order {
    pub(crate) fn new(values: &Values) -> Result<Self> {
        let (kind, effort) = (values.get(key::ORDER_KIND), values.get(key::ORDER_EFFORT));
        let (four_islands, [along_mm, across_mm]) =
            (has_four_islands(values)?, values.get(key::ORDER_SKIP_MM));
        let own_mtsp = mtsp(values);
        let (tsp, mtsp) = (
            CellOrderer::Rule(CellOrder::Tsp { effort }),
            SpotOrderer::Rule(SpotOrder::Mtsp(own_mtsp)),
        );
        let (of_cells, of_spots) =
            (|rule| (CellOrderer::Rule(rule), mtsp), |rule| (tsp, SpotOrderer::Rule(rule)));
        let gas_deg =
            values.get(key::MACHINE_GAS_FLOW_DEG).filter(|_| values.get(key::VERSION) > 1);
        let usual = if gas_deg.is_some() { OrderKind::Sequential } else { OrderKind::Tsp };
        let (cells, spots) = match kind.unwrap_or(usual) {
            OrderKind::Tsp | OrderKind::Mtsp => (tsp, mtsp),
            OrderKind::Sequential => of_cells(CellOrder::Sequential),
            OrderKind::Chessboard => of_cells(CellOrder::Chessboard),
            OrderKind::Ga => of_cells(CellOrder::Ga(genetics(values, 30, 100))),
            OrderKind::Spread => of_cells(CellOrder::Spread { touch_mm: touch_mm(values), effort }),
            OrderKind::Nsga2 => {
                (CellOrderer::Nsga2(genetics(values, 100, 600), values.get(key::ORDER_PICK)), mtsp)
            }
            OrderKind::Random => {
                let rule = SpotOrder::Random { min_jump_mm: values.get(key::ORDER_MIN_JUMP_MM) };
                (CellOrderer::Rule(CellOrder::Random), SpotOrderer::Rule(rule))
            }
            OrderKind::Thermal => (CellOrderer::Thermal, SpotOrderer::Thermal),
            OrderKind::Raster => of_spots(SpotOrder::Raster),
            OrderKind::Interlaced => of_spots(SpotOrder::Interlaced {
                skip_mm: Point::new(along_mm, across_mm),
                four_islands,
            }),
            OrderKind::Hilbert => of_spots(SpotOrder::Hilbert),
            OrderKind::Sierpinski => of_spots(SpotOrder::Sierpinski),
            OrderKind::Grain => (tsp, SpotOrderer::Grain),
        };
        let rival =
            (spots == SpotOrderer::Thermal && values.get(key::VERSION) > 1).then_some(own_mtsp);
        let is_sequential = cells == CellOrderer::Rule(CellOrder::Sequential);
        let against_gas = gas_deg.filter(|_| is_sequential).map(Point::direction);
        Ok(Self { cells, spots, effort, rival, against_gas, kind })
    }

    /// The order that simulates nothing, and melts spots by `rule`.
    pub fn with_plain_spots(self, rule: SpotOrder) -> Self {
        let cells = CellOrderer::Rule(CellOrder::Tsp { effort: self.effort });
        Self { cells, spots: SpotOrderer::Rule(rule), ..self }
    }

    /// How far each spot should lie from the one before.
    pub fn min_jump_mm(&self) -> f64 {
        match self.spots {
            SpotOrderer::Rule(SpotOrder::Random { min_jump_mm }) => min_jump_mm,
            _ => 0.0,
        }
    }

    /// The order of contours, which take a short route whatever the order of the cells.
    pub fn of_contours(&self) -> CellOrder {
        match self.cells {
            CellOrderer::Rule(CellOrder::Tsp { .. })
            | CellOrderer::Thermal
            | CellOrderer::Nsga2(..) => CellOrder::Tsp { effort: self.effort },
            CellOrderer::Rule(_) => self
                .against_gas
                .map_or(CellOrder::Tsp { effort: 0.0 }, |gas| CellOrder::Upwind { gas }),
        }
    }

    /// Whether it puts a few hundred cells in order within milliseconds.
    pub fn is_quick(&self) -> bool {
        use CellOrder::{Chessboard, Random, Sequential, Tsp};
        matches!(self.cells, CellOrderer::Rule(Sequential | Chessboard | Random | Tsp { .. }))
            && matches!(self.spots, SpotOrderer::Rule(_))
            && self.effort <= 1.0
    }

    /// Whether it is chosen by simulating the layer as a sheet.
    pub fn simulates_sheet(&self) -> bool {
        !matches!(self.cells, CellOrderer::Rule(_)) || self.spots == SpotOrderer::Thermal
    }

    /// Whether each cell must be filled in every pattern, for it to choose from.
    pub fn chooses_patterns(&self) -> bool {
        matches!(self.cells, CellOrderer::Nsga2(..))
    }

    /// Refuses a kind that suits none of `fills`.
    pub(crate) fn check_suits(
        &self,
        fills: impl Iterator<Item = Fill>,
        origins: &Origins,
    ) -> Result<()> {
        let mut suitable =
            fills.map(|fill| if fill.has_lines() { OF_CELLS } else { OF_SPOTS }).peekable();
        match (self.kind, suitable.peek().copied()) {
            (Some(kind), Some(first)) if !suitable.any(|kinds| kinds.contains(&kind)) => {
                let problem = format!("the order `{}` does not go with this fill", kind.name());
                let names: Vec<_> = first.iter().map(|kind| kind.name()).collect();
                let help = format!("use one of {}, or change `fill.kind`", names.join(", "));
                Err(origins.refuse(name::ORDER_KIND, &problem, &help))
            }
            _ => Ok(()),
        }
    }
}

/// `population` and `generations` stand where the job is silent.
fn genetics(values: &Values, population: usize, generations: usize) -> Genetics {
    Genetics {
        population: values.get(key::ORDER_POPULATION).unwrap_or(population),
        generations: values.get(key::ORDER_GENERATIONS).unwrap_or(generations),
        crossover: values.get(key::ORDER_CROSSOVER),
    }
}

/// Cells this many spacings apart touch: at a corner, each one's lines may end a whole spacing short.
const TOUCH_SPACINGS: f64 = 2.0;

fn touch_mm(values: &Values) -> f64 {
    let parts = values.get(key::PART);
    let spacings = parts.iter().filter_map(|(part, _)| part.find(key::FILL_SPACING_MM));
    TOUCH_SPACINGS
        * spacings.map(|spacing| spacing.x).fold(values.get(key::FILL_SPACING_MM).x, f64::max)
}

fn has_four_islands(values: &Values) -> Result<bool> {
    match values.get(key::ORDER_ISLANDS) {
        1 => Ok(false),
        4 => Ok(true),
        _ => {
            let problem = "`order.islands` must be 1 or 4";
            Err(values.refuse(&[name::ORDER_ISLANDS], problem, "4 melts the quarters in turn"))
        }
    }
}

fn mtsp(values: &Values) -> Mtsp {
    Mtsp {
        spots_between: values.get(key::ORDER_SPOTS_BETWEEN),
        return_mm: values.get(key::ORDER_RETURN_MM),
        effect_mm: values.get(key::ORDER_EFFECT_MM),
        start: values.get(key::ORDER_START),
        select: values.get(key::ORDER_SELECT),
    }
}
