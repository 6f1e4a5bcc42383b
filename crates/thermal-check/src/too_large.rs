//! The refusal of work that is too large.

use meltpath_scan_model::Bounds;

/// Work that would not fit in memory, or in a day. It is refused before it starts.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("needs about {estimate:.1e} {what}, and the limit is {limit:.0e}")]
pub struct TooLarge {
    what: &'static str,
    estimate: f64,
    limit: f64,
    /// Whether a coarser grid would help.
    pub is_grid: bool,
}

impl TooLarge {
    /// Refuses an `estimate` of `what` that is over `limit`.
    pub fn check(what: &'static str, estimate: f64, limit: f64, is_grid: bool) -> Result<(), Self> {
        if estimate <= limit { Ok(()) } else { Err(Self { what, estimate, limit, is_grid }) }
    }

    /// Refuses a grid so fine that its points within `bounds` cannot be numbered from the origin.
    pub fn check_reach(bounds: Bounds, grid_mm: f64) -> Result<(), Self> {
        if bounds.is_empty() {
            return Ok(());
        }
        let far_mm = [bounds.min.x, bounds.min.y, bounds.max.x, bounds.max.y]
            .into_iter()
            .fold(0.0, |far: f64, mm| far.max(mm.abs()));
        Self::check(
            "grid points from the origin to its farthest place",
            far_mm / grid_mm,
            1e8,
            true,
        )
    }

    /// Refuses a grid of `grid_mm` over `area_mm2` that has too many points.
    pub fn check_area(area_mm2: f64, grid_mm: f64) -> Result<(), Self> {
        Self::check(
            "grid points in the plane, at 20 bytes or more each",
            area_mm2 / (grid_mm * grid_mm),
            2e8,
            true,
        )
    }
}
