//! The table `[order]`.

use meltpath_path_planning::thermal::Pick;
use meltpath_path_planning::{CellOrder, Crossover, Genetics, Mtsp, Select, SpotOrder, Start};

use super::values::Values;
use crate::Result;

/// An order that is chosen by simulation.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum HeatOrder {
    Thermal,
    Nsga2(Genetics, Pick),
}

/// `population` and `generations` stand where the job is silent.
fn genetics(values: &Values, population: f64, generations: f64) -> Genetics {
    let named =
        Crossover::NAMED.into_iter().find(|(name, _)| *name == values.text("order.crossover"));
    Genetics {
        population: values.optional("order.population").unwrap_or(population) as usize,
        generations: values.optional("order.generations").unwrap_or(generations) as usize,
        crossover: named.expect("the key takes only these names").1,
    }
}

pub(super) fn heat_order(values: &Values) -> Option<HeatOrder> {
    let pick = match values.text("order.pick") {
        "gradient" => Pick::Gradient,
        "overheat" => Pick::Overheat,
        _ => Pick::Knee,
    };
    match values.text("order.kind") {
        "thermal" => Some(HeatOrder::Thermal),
        "nsga2" => Some(HeatOrder::Nsga2(genetics(values, 100.0, 600.0), pick)),
        _ => None,
    }
}

pub(super) fn cell_order(values: &Values) -> CellOrder {
    match values.text("order.kind") {
        "sequential" => CellOrder::Sequential,
        "chessboard" => CellOrder::Chessboard,
        "random" => CellOrder::Random,
        "ga" => CellOrder::Ga(genetics(values, 30.0, 100.0)),
        "spread" => {
            let own =
                values.tables("part").iter().filter_map(|(own, _)| own.optional("fill.spacing_mm"));
            // At a corner, each of two cells' lines may end a whole spacing short.
            let touch_mm = 2.0 * own.fold(values.number("fill.spacing_mm"), f64::max);
            CellOrder::Spread { touch_mm, effort: values.number("order.effort") }
        }
        _ => CellOrder::Tsp { effort: values.number("order.effort") },
    }
}

pub(super) fn spot_order(values: &Values) -> Result<SpotOrder> {
    let islands = values.count("order.islands");
    if !matches!(islands, 1 | 4) {
        return Err(values.error(
            &["order.islands"],
            "`order.islands` must be 1 or 4",
            "4 melts the quarters in turn",
        ));
    }
    Ok(match values.text("order.kind") {
        "raster" => SpotOrder::Raster,
        "interlaced" => SpotOrder::Interlaced {
            skip_mm: values.pair("order.skip_mm"),
            four_islands: islands == 4,
        },
        "hilbert" => SpotOrder::Hilbert,
        "sierpinski" => SpotOrder::Sierpinski,
        "random" => SpotOrder::Random,
        _ => SpotOrder::Mtsp(Mtsp {
            spots_between: values.count("order.spots_between"),
            return_mm: values.number("order.return_mm"),
            effect_mm: values.number("order.effect_mm"),
            start: match values.text("order.start") {
                "corner" => Start::Corner,
                "center" => Start::Center,
                "corners" => Start::Corners,
                "quadrants" => Start::Quadrants,
                _ => Start::Scattered,
            },
            select: match values.text("order.select") {
                "most-affected" => Select::MostAffected,
                "least-affected" => Select::LeastAffected,
                "first" => Select::First,
                _ => Select::Random,
            },
        }),
    })
}
