//! One layer's scan as a chunk, to a micrometre and a microsecond. `web/scan.js` reads it.

use meltpath_scan_model::{Exposure, LayerScan, Outline, Point};
use serde_json::json;

use super::chunk::{Chunk, steps};

fn micrometres(point: Point) -> [i64; 2] {
    [steps(point.x, 1e-3), steps(point.y, 1e-3)]
}

pub(super) fn dwell_us(exposure: &Exposure) -> Option<f64> {
    exposure.is_spot().then_some(exposure.duration_us)
}

pub(super) fn pack(scan: &LayerScan, outlines: &[&Outline]) -> Vec<u8> {
    let mut columns: [Vec<i64>; 12] = std::array::from_fn(|_| Vec::with_capacity(scan.len()));
    let (mut at, mut ended_us) = ([0; 2], 0);
    for exposure in scan.exposures() {
        let (from, to) = (micrometres(exposure.from), micrometres(exposure.to));
        let [dx, dy] = [to[0] - from[0], to[1] - from[1]];
        let thousandths = |value: Option<f64>| value.map_or(0, |value| steps(value, 1e-3).max(1));
        let (speed, dwell) = (thousandths(exposure.speed_mm_s()), thousandths(dwell_us(exposure)));
        let start_us = steps(exposure.t_us, 1.0);
        let row = [
            from[0] - at[0],
            from[1] - at[1],
            dx,
            dy,
            start_us - ended_us,
            speed,
            dwell,
            steps(exposure.power_w, 1e-3),
            steps(exposure.diameter_mm, 1e-6),
            exposure.role as i64,
            exposure.part.into(),
            exposure.cell.map_or(-1, i64::from),
        ];
        columns.iter_mut().zip(row).for_each(|(column, value)| column.push(value));
        // The reader repeats this sum bit for bit, so only the gap after it need be stored.
        let lasts_us = match speed {
            0 => dwell as f64 / 1e3,
            _ => (dx as f64 * dx as f64 + dy as f64 * dy as f64).sqrt() * 1e6 / speed as f64,
        };
        (at, ended_us) = (to, start_us + lasts_us.floor() as i64);
    }
    let counts: Vec<usize> = scan.beams.iter().map(Vec::len).collect();
    let mut chunk = Chunk::new(&json!({"counts": counts, "duration_us": scan.duration_us()}));
    columns.iter().for_each(|column| chunk.column(column));

    let rings = || outlines.iter().flat_map(|outline| outline.rings());
    chunk.column(&rings().map(|ring| ring.len() as i64).collect::<Vec<_>>());
    for axis in 0..2 {
        chunk.column(&rings().flatten().map(|&at| micrometres(at)[axis]).collect::<Vec<_>>());
    }
    chunk.finish()
}
