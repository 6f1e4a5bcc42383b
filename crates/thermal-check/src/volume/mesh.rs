//! The levels of tiles, which follow the beams and the melt.
//!
//! A tile refines one quarter of its parent. The parent stays, and holds the means of its cells. The
//! cells just outside a tile are never more than one level coarser.

use std::collections::BTreeMap;

use fearless_simd::{Level, dispatch};
use meltpath_scan_model::Bounds;
use rayon::prelude::*;

use super::model::{Model, common};
use super::record::Record;
use super::seam::Seam;
use super::shape::{Shape, snapped};
use super::source::Source;
use super::tile::{Key, Link, Plane, Tile, beside, parent};
use super::transfer::{lowered, prolong};

/// A coarse cell warms all its powder at once, so along an outline each level stays this much longer.
const EDGE_LINGER: f64 = 4.0;

/// The solid shares of a tile that was dropped. `None` stands for a plane without powder.
struct Kept {
    solids: Vec<Option<Box<Plane>>>,
    has_edge: bool,
}

impl Kept {
    fn new(solids: impl Iterator<Item = Plane>, has_edge: bool) -> Self {
        let solids = solids.map(|solid| (solid != Plane::ONE).then(|| Box::new(solid))).collect();
        Self { solids, has_edge }
    }

    fn plane(&self, plane: usize) -> &Plane {
        self.solids[plane].as_deref().unwrap_or(&Plane::ONE)
    }
}

pub(super) struct Mesh<'a> {
    pub(super) model: &'a Model,
    pub(super) simd: Level,
    /// From the finest. Each level's tiles are sorted by their keys.
    pub(super) levels: Vec<Vec<Tile>>,
    shape: Shape,
    kept: BTreeMap<(usize, Key), Kept>,
    /// Those of the finest tiles that were dropped. `None` while earlier layers are replayed.
    records: Option<BTreeMap<Key, Record>>,
    /// What the dropped tiles lost.
    lost_j: f64,
}

/// Calls `work` on each tile and its index, on several threads if there are enough.
pub(super) fn each(tiles: &mut [Tile], work: impl Fn(usize, &mut Tile) + Sync + Send) {
    if tiles.len() < 4 || rayon::current_num_threads() == 1 {
        tiles.iter_mut().enumerate().for_each(|(index, tile)| work(index, tile));
    } else {
        tiles.par_iter_mut().enumerate().for_each(|(index, tile)| work(index, tile));
    }
}

pub(super) fn find(tiles: &[Tile], key: Key) -> Option<usize> {
    tiles.binary_search_by_key(&key, |tile| tile.key).ok()
}

fn quarter(key: Key) -> usize {
    (2 * (key[0] & 1) + (key[1] & 1)) as usize
}

fn keys([first, last]: [Key; 2]) -> impl Iterator<Item = Key> {
    (first[0]..=last[0]).flat_map(move |row| (first[1]..=last[1]).map(move |column| [row, column]))
}

fn has_edge(solids: &[Plane]) -> bool {
    solids.iter().any(|solid| solid.values().any(|share| (share - solid[0][0]).abs() > 0.01))
}

impl<'a> Mesh<'a> {
    /// At the preheat.
    pub(super) fn new(model: &'a Model, shape: Shape, simd: Level) -> Self {
        let levels = (0..=model.top_level).map(|_| Vec::new()).collect();
        let mut mesh =
            Self { model, simd, levels, shape, kept: BTreeMap::new(), records: None, lost_j: 0.0 };
        for key in keys(model.roots) {
            let mut tile = mesh.cold_tile(model.top_level, key);
            dispatch!(simd, simd => tile.settle(simd, &[], &model.metal));
            mesh.levels[model.top_level].push(tile);
        }
        mesh.link(model.top_level);
        mesh
    }

    fn cold_tile(&mut self, level: usize, key: Key) -> Tile {
        let mut tile = match self.kept.remove(&(level, key)) {
            Some(kept) => {
                let solids = (0..kept.solids.len()).map(|plane| *kept.plane(plane));
                Tile { has_edge: kept.has_edge, ..Tile::new(key, solids) }
            }
            None => {
                let solids = self.shape.solids(key, level);
                Tile { has_edge: has_edge(&solids), ..Tile::new(key, solids.into_iter()) }
            }
        };
        if let (0, Some(records)) = (level, &mut self.records) {
            tile.record = Some(records.remove(&key).unwrap_or_else(|| Record::new(self.model)));
        }
        tile
    }

    /// The tiles of `level` near the strokes within `ticks` or near the melt, sorted, each with how
    /// long it is to stay after that.
    fn wanted(&self, level: usize, source: &Source<'_>, ticks: [u64; 2]) -> Vec<(Key, f64)> {
        let (model, mut wanted) = (self.model, Vec::new());
        let (scale, allowed, linger) =
            (model.scale(level), model.allowed(level, model.window), model.linger(level));
        let ([first, last], mut latest) = (model.extent(level), None);
        let mut want = |bounds: Bounds, linger: f64| {
            let bounds = common(bounds, allowed);
            let corners = [bounds.min, bounds.max].map(|corner| scale.key_at(corner));
            if !bounds.is_empty() && latest.replace(corners) != Some(corners) {
                let low = [0, 1].map(|axis| corners[0][axis].max(first[axis]));
                let high = [0, 1].map(|axis| corners[1][axis].min(last[axis]));
                wanted.extend(keys([low, high]).map(|key| (key, linger)));
            }
        };
        for stroke in source.during(ticks) {
            let (path, reach_mm) = (stroke.path, model.reach_mm(level, &stroke));
            if stroke.bounds().grown(reach_mm).meets(allowed) {
                let pieces = (2.0 * path.length_mm() / scale.tile_mm()).ceil().max(1.0);
                for piece in 0..pieces as u64 {
                    let ends = [piece, piece + 1].map(|end| end as f64 / pieces);
                    let ends = ends.map(|share| path.from.lerp(path.to, share));
                    want(Bounds::around(ends).grown(reach_mm), linger);
                }
            }
        }
        // By the time that a pool freezes, its heat is no longer young.
        for hot in self.levels[0].iter().filter_map(|tile| tile.hot) {
            want(hot.grown(model.margin_mm(level)), linger / 8.0);
        }
        wanted.sort_unstable_by(|a, b| a.0.cmp(&b.0).then(b.1.total_cmp(&a.1)));
        wanted.dedup_by_key(|(key, _)| *key);
        wanted
    }

    /// Adds and drops tiles of `level`, for the next coarser level's step over `ticks`.
    pub(super) fn regrid(&mut self, level: usize, source: &Source<'_>, ticks: [u64; 2]) {
        let (model, mut added) = (self.model, Vec::new());
        let [first, last] = model.extent(level);
        let until = |linger: f64, has_edge: bool| {
            ticks[1] + (linger * if has_edge && level > 0 { EDGE_LINGER } else { 1.0 }) as u64
        };
        for (key, linger) in self.wanted(level, source, ticks) {
            let is_nested = |key: Key| {
                (0..2).any(|axis| !(first[axis]..=last[axis]).contains(&key[axis]))
                    || find(&self.levels[level + 1], parent(key)).is_some()
            };
            if let Some(index) = find(&self.levels[level], key) {
                let tile = &mut self.levels[level][index];
                tile.until = tile.until.max(until(linger, tile.has_edge));
            } else if (0..4).all(|side| is_nested(beside(key, side))) {
                let tile = self.cold_tile(level, key);
                added.push(Tile { until: until(linger, tile.has_edge), ..tile });
            }
        }
        let coarser = &self.levels[level + 1];
        each(&mut added, |_, tile| {
            let at = |key: Key| find(coarser, key).map(|index| &coarser[index]);
            let own = at(parent(tile.key)).expect("two of a tile's neighbours share its parent");
            let around = [0, 1, 2, 3].map(|side| at(beside(own.key, side)));
            prolong(model.metal.phases, (own, around), tile, quarter(tile.key));
            dispatch!(self.simd, simd => tile.settle(simd, &[], &model.metal));
        });

        let finer = level.checked_sub(1).map_or(&[][..], |finer| &self.levels[finer]);
        let mut needed: Vec<Key> = finer
            .iter()
            .flat_map(|tile| (0..4).map(|side| parent(beside(tile.key, side))))
            .collect();
        needed.sort_unstable();
        let is_done =
            |tile: &mut Tile| tile.until <= ticks[0] && needed.binary_search(&tile.key).is_err();
        for tile in self.levels[level].extract_if(.., is_done) {
            self.lost_j += tile.lost_j;
            let solids = tile.slabs.iter().map(|slab| slab.solid);
            self.kept.insert((level, tile.key), Kept::new(solids, tile.has_edge));
            if let (Some(records), Some(record)) = (&mut self.records, tile.record) {
                records.insert(tile.key, record);
            }
        }
        if !added.is_empty() {
            self.levels[level].append(&mut added);
            self.levels[level].sort_by_key(|tile| tile.key);
        }
        self.link(level);
    }

    fn link(&mut self, level: usize) {
        let (own, coarser) = self.levels.split_at_mut(level + 1);
        let (own, coarser) = (&mut own[level], coarser.first_mut().map_or(&mut [][..], |c| c));
        coarser.iter_mut().for_each(|tile| tile.children = [None; 4]);
        for index in 0..own.len() {
            let key = own[index].key;
            own[index].links = [0, 1, 2, 3].map(|side| {
                let next = beside(key, side);
                let seam = || Some(Link::Seam(Seam::new(key, side, find(coarser, parent(next))?)));
                find(own, next).map(Link::Tile).or_else(seam).unwrap_or_default()
            });
            if let Some(above) = find(coarser, parent(key)) {
                coarser[above].children[quarter(key)] = Some(index);
            }
        }
    }

    /// The heat in the mesh, between two steps of its coarsest level.
    pub(super) fn stored_j(&self) -> f64 {
        let (model, top) = (self.model, self.model.top_level);
        let slabs = self.levels[top].iter().flat_map(|tile| tile.slabs.iter().enumerate());
        let heat_j_mm2 = slabs
            .map(|(plane, slab)| slab.heat.sum() * f64::from(model.depths.thickness_mm[plane]));
        heat_j_mm2.sum::<f64>() * model.scale(top).cell_mm().powi(2)
    }

    /// What has left through the surface and the floor.
    pub(super) fn lost_j(&self) -> f64 {
        self.levels.iter().flatten().fold(self.lost_j, |sum, tile| sum + tile.lost_j)
    }

    /// Spreads `by_mm` of cold powder, which makes the bed `shape`. What has melted stays solid.
    pub(super) fn recoat(&mut self, shape: Shape, by_mm: f64) {
        let (model, depths) = (self.model, &self.model.depths);
        let joined = |level: usize, key: Key, old: Vec<Plane>| {
            let mut solids = shape.solids(key, level);
            let has_edge = has_edge(&solids);
            for (solid, old) in solids.iter_mut().zip(old.into_iter().map(snapped)) {
                solid.values_mut().zip(old.values()).for_each(|(new, old)| *new = new.max(*old));
            }
            (solids, has_edge)
        };
        for (&(level, key), kept) in &mut self.kept {
            let (solids, has_edge) =
                joined(level, key, lowered(depths, |at| kept.plane(at), by_mm));
            *kept = Kept::new(solids.into_iter(), has_edge);
        }
        // What sinks through the floor is lost.
        let floor_mm = depths.faces_mm[depths.len()];
        for tile in &self.levels[model.top_level] {
            for (plane, slab) in tile.slabs.iter().enumerate() {
                let sunk_mm = depths.overlap(plane, floor_mm - by_mm..floor_mm)
                    * f64::from(depths.thickness_mm[plane]);
                self.lost_j +=
                    slab.heat.sum() * sunk_mm * model.scale(model.top_level).cell_mm().powi(2);
            }
        }
        for (level, tiles) in self.levels.iter_mut().enumerate() {
            each(tiles, |_, tile| {
                let heats = lowered(depths, |at| &tile.slabs[at].heat, by_mm);
                let old = lowered(depths, |at| &tile.slabs[at].solid, by_mm);
                let (solids, has_edge) = joined(level, tile.key, old);
                for ((slab, heat), solid) in tile.slabs.iter_mut().zip(heats).zip(solids) {
                    (slab.heat, slab.solid, slab.has_powder) = (heat, solid, solid != Plane::ONE);
                }
                tile.has_edge = has_edge;
                dispatch!(self.simd, simd => tile.settle(simd, &[], &model.metal));
            });
        }
        self.shape = shape;
    }

    /// From now on, the finest level records what becomes of its points.
    pub(super) fn start_records(&mut self) {
        self.records = Some(BTreeMap::new());
        self.levels[0].iter_mut().for_each(|tile| tile.record = Some(Record::new(self.model)));
    }

    pub(super) fn into_records(mut self) -> BTreeMap<Key, Record> {
        let mut records = self.records.unwrap_or_default();
        records.extend(self.levels[0].drain(..).filter_map(|tile| Some((tile.key, tile.record?))));
        records
    }
}
