//! Writes the records of CLI+, each after the statements that set the beam and the scanner for it.
//!
//! CLI+ has no pause. A vector before which the beam waits is a record of its own, with a longer jump delay.

use meltpath_scan_model::{Exposure, LayerScan, Role, Timing};

use super::write::{layer, record, vectors};
use crate::clock::{Stored, in_decimals, run_up_us};
use crate::write::is_outline;
use crate::{Header, WriteError};

/// In the order of [`Stored::settings`].
const SETTINGS: [&str; 4] = ["$$POWER/", "$$SPEED/", "$$FOCUS/", "$$PARAM/spot_diameter,double,"];

const JUMP_DELAY: &str = "$$PARAM/jump_delay,double,";

fn state(out: &mut Vec<u8>, statement: &str, value: f64) {
    record(out, true, (statement, 0), &[], [value].into_iter());
}

/// Writes vectors of one beam. It states every setting anew, so that it depends on nothing before it.
pub(super) fn stretch(out: &mut Vec<u8>, beam: usize, timing: Timing, stored: &[Stored]) {
    if stored.is_empty() {
        return;
    }
    out.extend_from_slice(format!("$$PARAM/laser_index,int,{}\n", beam + 1).as_bytes());
    if timing.jump_mm_s.is_finite() {
        state(out, "$$PARAM/jump_speed,double,", timing.jump_mm_s);
    }
    let delays_us = [
        (JUMP_DELAY, timing.jump_delay_us),
        ("$$PARAM/mark_delay,double,", timing.mark_delay_us),
        ("$$PARAM/laser_on_delay,double,", timing.scanner.laser_on_us),
        ("$$PARAM/laser_off_delay,double,", timing.scanner.laser_off_us),
        ("$$PARAM/polygon_delay,double,", timing.scanner.polygon_delay_us),
    ];
    delays_us.into_iter().for_each(|(statement, us)| state(out, statement, us));
    let (mut settings, mut skywriting) = ([None; 4], None);
    for run in stored.chunk_by(|a, b| a.goes_on_with(b) && a.pause_us + b.pause_us == 0.0) {
        let first = &run[0];
        for ((statement, stated), value) in
            SETTINGS.into_iter().zip(&mut settings).zip(first.settings())
        {
            if stated.replace(value) != Some(value) {
                state(out, statement, value);
            }
        }
        let is_on = run_up_us(timing, &first.exposure, first.speed_mm_s).is_some();
        if skywriting.replace(is_on) != Some(is_on) {
            out.extend_from_slice(format!("$$PARAM/sky_writing_enabled,bool,{is_on}\n").as_bytes());
        }
        if first.pause_us > 0.0 {
            state(out, JUMP_DELAY, timing.jump_delay_us + first.pause_us);
        }
        vectors(out, true, run.iter().map(|stored| &stored.exposure));
        if first.pause_us > 0.0 {
            state(out, JUMP_DELAY, timing.jump_delay_us);
        }
    }
}

pub(super) fn encode(
    scan: &LayerScan,
    header: &Header,
    out: &mut Vec<u8>,
) -> Result<(), WriteError> {
    let role_of =
        |exposure: &Exposure| if is_outline(exposure) { Role::Contour } else { Role::Hatch };
    let (timing, beams) = in_decimals(scan, header.timing, role_of);
    layer(out, true, scan.z_mm);
    beams.iter().enumerate().for_each(|(beam, stored)| stretch(out, beam, timing, stored));
    Ok(())
}
