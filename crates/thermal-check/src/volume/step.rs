//! One step of one tile.
//!
//! The finest level is explicit. It conducts along x, y and z in turn, each from the potentials that
//! the turn before leads to. With constant properties and a step of a sixth of the cell's square over
//! the diffusivity, that is exact to the fourth order.
//!
//! A coarser level has twice the cell and four times the step, but the same planes, so it is implicit
//! along its columns.

use std::cell::RefCell;

use fearless_simd::prelude::*;
use fearless_simd_macros::simd;

use super::metal::{Cells, Phases, flushed};
use super::model::Model;
use super::source::Source;
use super::tile::{Link, Plane, Rim, Scale, Slab, Tile};
use crate::lanes::{LANES, Lanes, Row, each_lane, load, splat};

/// What the tiles of a level share for one step.
pub(super) struct Step<'a> {
    pub(super) model: &'a Model,
    pub(super) source: &'a Source<'a>,
    pub(super) scale: Scale,
    pub(super) ticks: [u64; 2],
    /// How much of the next coarser level's step has passed.
    pub(super) progress: f32,
    /// Every tile's rims at the start.
    pub(super) rims: &'a [Vec<[Rim; 4]>],
}

impl Step<'_> {
    fn duration_s(&self) -> f32 {
        ((self.ticks[1] - self.ticks[0]) as f64 * self.model.tick_s) as f32
    }

    /// The heat that a cell gains for each unit that flows in through its sides.
    fn rate(&self) -> f32 {
        self.duration_s() / self.scale.cell_mm().powi(2) as f32
    }

    /// How far the potential is taken to follow the heat from one turn to the next.
    fn lead(&self) -> f32 {
        if self.scale.level == 0 { self.model.metal.diffusivity_mm2_s as f32 } else { 0.0 }
    }
}

#[derive(Default)]
pub(super) struct Scratch {
    /// The heat that each cell gains.
    gains: Vec<Plane>,
    /// What flows in through each slab's sides.
    inflows: Vec<[Row; 4]>,
    /// How far each cell's new potential follows that of the cell below.
    leans: Vec<Plane>,
}

thread_local! {
    pub(super) static SCRATCH: RefCell<Scratch> = RefCell::default();
}

/// Advances the tile with this `index` in its level.
#[simd]
pub(super) fn advance<S: Simd>(
    simd: S,
    tile: &mut Tile,
    index: usize,
    step: &Step<'_>,
    work: &mut Scratch,
) {
    let (model, planes) = (step.model, tile.slabs.len());
    work.gains.resize(planes, Plane::ZERO);
    work.leans.resize(planes, Plane::ZERO);
    work.inflows.resize(planes, Default::default());
    through_sides(simd, tile, index, step, &mut work.inflows);

    let (phases, cell_mm) = (model.metal.phases, step.scale.cell_mm());
    let rates = [step.rate(), step.lead()];
    for ((slab, inflows), gain) in tile.slabs.iter().zip(&work.inflows).zip(&mut work.gains) {
        match slab.has_powder {
            true => sideways::<S, true>(simd, phases, slab, inflows, rates, gain),
            false => sideways::<S, false>(simd, phases, slab, inflows, rates, gain),
        }
    }
    let deposit = |gains: &mut [Plane]| {
        step.source.deposit(tile.key, step.scale, step.ticks, &model.depths, gains);
    };
    let lost = if step.scale.level == 0 {
        let mut lost = down_explicitly(simd, &tile.slabs, step, &mut work.gains);
        deposit(&mut work.gains);
        through_surface(simd, &tile.slabs[0], model, &mut work.gains[0], &mut lost);
        lost
    } else {
        deposit(&mut work.gains);
        down_implicitly(simd, &tile.slabs, step, work)
    };
    tile.lost_j += tile.uncovered_sum(simd, &lost) * cell_mm * cell_mm;
    if tile.record.is_some() {
        note_freezings(simd, tile, step, work);
    }
    tile.settle(simd, &work.gains, &model.metal);
    if step.scale.level == 0 {
        tile.hot = hot_cells(simd, &tile.slabs, model).map(|at| step.scale.bounds(tile.key, at));
        if let Some(record) = &mut tile.record {
            record.note(simd, &tile.slabs, model);
        }
    }
}

#[inline(always)]
fn through_sides<S: Simd>(
    simd: S,
    tile: &mut Tile,
    index: usize,
    step: &Step<'_>,
    inflows: &mut [[Row; 4]],
) {
    let (phases, duration_s) = (step.model.metal.phases, step.duration_s());
    let lead = step.rate() * step.lead();
    for (side, link) in tile.links.iter_mut().enumerate() {
        for (plane, (inflows, own)) in inflows.iter_mut().zip(&step.rims[index]).enumerate() {
            let own = own[side].cells(simd);
            let inflow = match link {
                Link::Wall => splat(simd, 0.0),
                Link::Tile(other) if side >= 2 && lead > 0.0 => {
                    let other = step.rims[*other][plane][side ^ 1].cells(simd);
                    phases.flow::<S, true>(led_rim(phases, other, lead), led_rim(phases, own, lead))
                }
                Link::Tile(other) => {
                    phases.flow::<S, true>(step.rims[*other][plane][side ^ 1].cells(simd), own)
                }
                Link::Seam(seam) => seam.inflow(phases, plane, own, step.progress, duration_s),
            };
            inflow.store_array(&mut inflows[side]);
        }
    }
}

/// A row at a tile's side after the turn along x, as the tiles on both sides can know it: its two
/// end cells stay as they are.
#[inline(always)]
fn led_rim<S: Simd>(phases: Phases, rim: Cells<S>, lead: f32) -> Cells<S> {
    const INNER: Row = [0., 1., 1., 1., 1., 1., 1., 1., 1., 1., 1., 1., 1., 1., 1., 0.];
    let [from_east, to_west] = along_row::<S, true>(phases, rim, [0.0; 2]);
    rim.led((from_east - to_west) * load(rim.solid.simd, &INNER), lead)
}

/// What flows into each cell of a row from the east, and what flows out of it to the west.
#[inline(always)]
fn along_row<S: Simd, const HAS_POWDER: bool>(
    phases: Phases,
    own: Cells<S>,
    [west, east]: [f32; 2],
) -> [Lanes<S>; 2] {
    let next = Cells {
        potential: own.potential.slide::<1>(own.potential),
        solid: own.solid.slide::<1>(own.solid),
    };
    let to_west = splat(own.solid.simd, -west).slide::<15>(phases.flow::<S, HAS_POWDER>(next, own));
    [to_west.slide::<1>(east), to_west]
}

/// Sets `gain` to what conduction within the slab gives.
#[inline(always)]
fn sideways<S: Simd, const HAS_POWDER: bool>(
    simd: S,
    phases: Phases,
    slab: &Slab,
    inflows: &[Row; 4],
    [rate, lead]: [f32; 2],
    gain: &mut Plane,
) {
    let (mut from_south, mut south) = (load(simd, &inflows[2]), slab.cells(simd, 0));
    let mut south_inflow = splat(simd, 0.0);
    for row in 0..LANES {
        let own = slab.cells(simd, row);
        let [from_east, to_west] =
            along_row::<S, HAS_POWDER>(phases, own, [inflows[0][row], inflows[1][row]]);
        let own = own.led(from_east - to_west, rate * lead);
        if row > 0 {
            from_south = phases.flow::<S, HAS_POWDER>(south, own);
            ((south_inflow - from_south) * rate).store_array(&mut gain[row - 1]);
        }
        (south, south_inflow) = (own, from_east - to_west + from_south);
    }
    ((south_inflow + load(simd, &inflows[3])) * rate).store_array(&mut gain[LANES - 1]);
}

/// Adds conduction along the columns. Returns what each loses to the floor, in J/mm².
#[inline(always)]
fn down_explicitly<S: Simd>(
    simd: S,
    slabs: &[Slab],
    step: &Step<'_>,
    gains: &mut [Plane],
) -> Plane {
    let (depths, phases) = (&step.model.depths, step.model.metal.phases);
    let (mut sinking, lead) = (Plane::ZERO, step.lead());
    for (plane, slab) in slabs.iter().enumerate() {
        let (rate, per_mm) =
            (step.duration_s() * depths.per_gap[plane], 1.0 / depths.thickness_mm[plane]);
        let (gain, deeper) = gains[plane..].split_first_mut().expect("each slab has its gains");
        let below = slabs.get(plane + 1).zip(deeper.first());
        for row in 0..LANES {
            let sideways = load(simd, &gain[row]);
            let own = slab.cells(simd, row).led(sideways, lead);
            let down = match below {
                Some((below, gain)) => {
                    let cells = below.cells(simd, row).led(load(simd, &gain[row]), lead);
                    match below.has_powder || slab.has_powder {
                        true => phases.flow::<S, true>(own, cells),
                        false => phases.flow::<S, false>(own, cells),
                    }
                }
                None => own.potential * phases.contact(own.solid, own.solid),
            } * rate;
            (sideways + (load(simd, &sinking[row]) - down) * per_mm).store_array(&mut gain[row]);
            down.store_array(&mut sinking[row]);
        }
    }
    sinking
}

/// Takes the surface's losses from the `gains` of its slab, and adds them to `lost`.
#[inline(always)]
fn through_surface<S: Simd>(
    simd: S,
    slab: &Slab,
    model: &Model,
    gains: &mut Plane,
    lost: &mut Plane,
) {
    let Some(losses) = &model.losses else { return };
    for row in 0..LANES {
        let gain = load(simd, &gains[row]);
        let heat = load(simd, &slab.heat[row]) + gain;
        let mut shares =
            (heat / model.metal.phases.density(load(simd, &slab.solid[row]))).to_array();
        for share in &mut shares {
            *share = losses.share.at(*share);
        }
        let loss = heat * load(simd, &shares);
        (gain - loss).store_array(&mut gains[row]);
        (load(simd, &lost[row]) + loss * model.depths.thickness_mm[0]).store_array(&mut lost[row]);
    }
}

/// The share of the fall between two cells that drives heat.
#[inline(always)]
fn openness<S: Simd>(phases: Phases, one: Cells<S>, other: Cells<S>) -> Lanes<S> {
    let fall = one.potential - other.potential;
    let cold =
        one.potential.min(phases.solidus_potential) - other.potential.min(phases.solidus_potential);
    let contact = phases.contact(one.solid, other.solid);
    contact - (contact - 1.0) * ((fall - cold).abs() / (fall.abs() + 1e-12))
}

/// The same by backward Euler, with the least capacity that a cell can have, so that no potential
/// overshoots. The elimination only adds and multiplies what is positive, and so keeps the heat in
/// single precision however long the step.
#[inline(always)]
fn down_implicitly<S: Simd>(simd: S, slabs: &[Slab], step: &Step<'_>, work: &mut Scratch) -> Plane {
    let Model { depths, metal, losses, .. } = step.model;
    let (phases, least_capacity) = (metal.phases, (1.0 / metal.diffusivity_mm2_s) as f32);
    let mut to_gas = Plane::ZERO;
    if let Some(losses) = losses {
        for row in 0..LANES {
            let density = phases.density(load(simd, &slabs[0].solid[row]));
            let heats = (load(simd, &slabs[0].heat[row]) / density).to_array();
            for (to_gas, heat) in to_gas[row].iter_mut().zip(heats) {
                *to_gas = losses.conductance.at(heat) * step.duration_s();
            }
        }
    }
    // What the planes above add to a cell's capacity and heat, and the link to the plane below.
    let (mut capacities, mut heats, mut links) = (to_gas, Plane::ZERO, Plane::ZERO);
    for (plane, slab) in slabs.iter().enumerate() {
        let (rate, thickness) =
            (step.duration_s() * depths.per_gap[plane], depths.thickness_mm[plane]);
        let (gains, leans) = (&mut work.gains[plane], &mut work.leans[plane]);
        for row in 0..LANES {
            let own = slab.cells(simd, row);
            let link = match slabs.get(plane + 1) {
                Some(below) if below.has_powder || slab.has_powder => {
                    openness(phases, own, below.cells(simd, row)) * rate
                }
                Some(_) => splat(simd, rate),
                None => phases.contact(own.solid, own.solid) * rate,
            };
            let capacity = match slab.has_powder {
                true => phases.density(own.solid) * (least_capacity * thickness),
                false => splat(simd, least_capacity * thickness),
            };
            let heat = capacity * own.potential
                + load(simd, &gains[row]) * thickness
                + load(simd, &heats[row]);
            let capacity = capacity + load(simd, &capacities[row]);
            let inverse = splat(simd, 1.0) / (capacity + link);
            let lean = link * inverse;
            (heat * inverse).store_array(&mut gains[row]);
            lean.store_array(&mut leans[row]);
            (capacity * lean).store_array(&mut capacities[row]);
            (heat * lean + 1e-25).store_array(&mut heats[row]);
            link.store_array(&mut links[row]);
        }
    }
    let (mut potentials, mut lost) = (Plane::ZERO, Plane::ZERO);
    for (plane, slab) in slabs.iter().enumerate().rev() {
        let (gains, leans) = (&mut work.gains[plane], &work.leans[plane]);
        for row in 0..LANES {
            let below = load(simd, &leans[row]) * load(simd, &potentials[row]);
            let potential = flushed(simd, load(simd, &gains[row]) + below);
            potential.store_array(&mut potentials[row]);
            let mut gain = (potential - load(simd, &slab.potential[row])) * least_capacity;
            if slab.has_powder {
                gain *= phases.density(load(simd, &slab.solid[row]));
            }
            gain.store_array(&mut gains[row]);
        }
        if plane + 1 == slabs.len() {
            for row in 0..LANES {
                (load(simd, &potentials[row]) * load(simd, &links[row]))
                    .store_array(&mut lost[row]);
            }
        }
    }
    for row in 0..LANES {
        (load(simd, &lost[row]) + load(simd, &potentials[row]) * load(simd, &to_gas[row]))
            .store_array(&mut lost[row]);
    }
    lost
}

/// Records the cells that this step takes down through the liquidus. The gradient is that of the
/// heat's flow through their faces, so cold powder beside a cell adds none.
#[inline(always)]
fn note_freezings<S: Simd>(simd: S, tile: &mut Tile, step: &Step<'_>, work: &Scratch) {
    let (Model { depths, metal, .. }, Some(record)) = (step.model, &mut tile.record) else {
        return;
    };
    let (phases, slabs) = (metal.phases, &tile.slabs);
    let [capacity, conductivity] = metal.alloy.at(metal.alloy.liquidus_k).map(|value| value as f32);
    for (plane, slab) in slabs[..slabs.len() - 1].iter().enumerate() {
        if slab.highest < phases.solidus_potential {
            continue;
        }
        for row in 0..LANES {
            let (heat, gain) = (load(simd, &slab.heat[row]), load(simd, &work.gains[plane][row]));
            let freezes =
                heat.simd_ge(phases.liquidus_heat) & (heat + gain).simd_lt(phases.liquidus_heat);
            if !freezes.any_true() {
                continue;
            }
            let (own, inflows) = (slab.cells(simd, row), &work.inflows[plane]);
            let [from_east, to_west] =
                along_row::<S, true>(phases, own, [inflows[0][row], inflows[1][row]]);
            let from_south = match row {
                0 => load(simd, &inflows[2]),
                _ => phases.flow::<S, true>(slab.cells(simd, row - 1), own),
            };
            let from_north = match row + 1 {
                LANES => load(simd, &inflows[3]),
                next => phases.flow::<S, true>(slab.cells(simd, next), own),
            };
            let per_cell = (1.0 / step.scale.grid_mm) as f32;
            let (x, y) = ((from_east + to_west) * per_cell, (from_north - from_south) * per_cell);
            let mut z = splat(simd, 0.0);
            if plane > 0 {
                let (above, below) = (&slabs[plane - 1], &slabs[plane + 1]);
                z = phases.flow::<S, true>(above.cells(simd, row), own) * depths.per_gap[plane - 1]
                    + phases.flow::<S, true>(own, below.cells(simd, row)) * depths.per_gap[plane];
            }
            let gradients = ((x * x + y * y + z * z).sqrt() * (500.0 / conductivity)).to_array();
            let coolings = (gain * (-1.0 / (capacity * step.duration_s()))).to_array();
            for lane in each_lane(freezes.to_bitmask()) {
                record.freeze([plane, row, lane], gradients[lane], coolings[lane]);
            }
        }
    }
}

/// The rows and columns around the cells that are above the solidus, or on the surface and above a threshold.
#[inline(always)]
fn hot_cells<S: Simd>(simd: S, slabs: &[Slab], model: &Model) -> Option<[[u32; 2]; 2]> {
    let (mut rows, mut columns) = (0u16, 0u16);
    for (plane, slab) in slabs.iter().enumerate() {
        let least =
            if plane == 0 { model.hot_potential } else { model.metal.phases.solidus_potential };
        if slab.highest >= least {
            for row in 0..LANES {
                let lanes = load(simd, &slab.potential[row]).simd_ge(least).to_bitmask() as u16;
                columns |= lanes;
                rows |= u16::from(lanes != 0) << row;
            }
        }
    }
    (rows != 0)
        .then(|| [rows, columns].map(|bits| [bits.trailing_zeros(), 16 - bits.leading_zeros()]))
}
