//! Scans to test with.

use meltpath_scan_model::{Beam, Coupling, Exposure, Mark, Material, Point, Role};

pub const IN718: Material = Material {
    density_kg_m3: 7451.0,
    specific_heat_j_kg_k: 600.0,
    conductivity_w_m_k: 26.6,
    emissivity: 0.6,
    liquidus_k: 1610.0,
    preheat_k: 353.0,
};
pub const HOT_IN718: Material = Material { preheat_k: 1273.0, ..IN718 };
pub const SURFACE: Coupling = Coupling { absorptivity: 0.4, depth_mm: 0.0, spread: 1.0 };
pub const KEYHOLE: Coupling = Coupling { absorptivity: 0.7, depth_mm: 0.15, spread: 1.3 };

/// A seeded stream of shares from 0 to 1.
pub struct Chance(pub u64);

impl Chance {
    pub fn share(&mut self) -> f64 {
        self.0 =
            self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (self.0 >> 11) as f64 / (1u64 << 53) as f64
    }

    pub fn within(&mut self, low: f64, high: f64) -> f64 {
        low + self.share() * (high - low)
    }

    pub fn pick<'a, T>(&mut self, items: &'a [T]) -> &'a T {
        &items[(self.share() * items.len() as f64) as usize]
    }
}

pub fn exposure(
    from: Point,
    to: Point,
    t_us: f64,
    duration_us: f64,
    power_w: f64,
    diameter_mm: f64,
) -> Exposure {
    let role = if from == to { Role::Spot } else { Role::Hatch };
    let spot = Mark::plain(role, Beam::default()).spot(from);
    Exposure { to, t_us, duration_us, power_w, diameter_mm, ..spot }
}

/// A zigzag of the default laser from the origin, turned by `angle_deg`.
pub fn raster(length_mm: f64, lines: u32, angle_deg: f64) -> Vec<Exposure> {
    let (along, across) = (Point::direction(angle_deg), Point::direction(angle_deg + 90.0));
    let duration_us = length_mm / 960.0 * 1e6;
    let line = |line: u32| {
        let ends = [line % 2, 1 - line % 2]
            .map(|end| along * (f64::from(end) * length_mm) + across * (f64::from(line) * 0.11));
        exposure(ends[0], ends[1], f64::from(line) * (duration_us + 22.0), duration_us, 285.0, 0.1)
    };
    (0..lines).map(line).collect()
}

/// A square of `side` x `side` spots, 0.2 mm apart, shuffled.
pub fn spots(side: u32, chance: &mut Chance) -> Vec<Exposure> {
    let mut places: Vec<(f64, Point)> = (0..side * side)
        .map(|n| (chance.share(), Point::new((n % side).into(), (n / side).into()) * 0.2))
        .collect();
    places.sort_by(|a, b| a.0.total_cmp(&b.0));
    (0..)
        .zip(places)
        .map(|(n, (_, at))| exposure(at, at, f64::from(n) * 100.0, 100.0, 2400.0, 0.25))
        .collect()
}

/// Vectors, spots and pauses of every size, power and diameter, within a square of `size_mm`.
pub fn scribble(count: usize, size_mm: f64, chance: &mut Chance) -> Vec<Exposure> {
    let (mut at, mut t_us) = (Point::default(), 0.0);
    let next = |_| {
        let anywhere = Point::new(chance.share(), chance.share()) * size_mm;
        if chance.share() < 0.5 {
            (at, t_us) = (
                Point::new(chance.share(), chance.share()) * size_mm,
                t_us + 10f64.powf(chance.within(0.0, 3.5)),
            );
        }
        let to = if chance.share() < 0.3 { at } else { at.lerp(anywhere, chance.share().powi(2)) };
        let duration_us = if to == at {
            chance.within(10.0, 300.0)
        } else {
            at.distance(to) / 10f64.powf(chance.within(-3.5, -2.4))
        };
        let made = exposure(
            at,
            to,
            t_us,
            duration_us,
            chance.within(50.0, 400.0),
            10f64.powf(chance.within(-1.4, -0.4)),
        );
        (at, t_us) = (to, made.end_us());
        made
    };
    (0..count).map(next).collect()
}
