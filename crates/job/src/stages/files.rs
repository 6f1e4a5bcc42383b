//! What the readers and the writers of scan files need.

use meltpath_exporters::{Defaults, Facts, Header, PackageSettings};
use meltpath_scan_model::{LayerScan, Result, Scanner, Timing};

use super::layout::Thickness;
use crate::keys::name;
use crate::tables::machine::Machine;
use crate::tables::zone::Zone;
use crate::typed::Origins;

/// The settings for reading and writing scan files.
#[derive(Clone, Debug)]
pub struct FileSettings {
    /// The thickness of a layer, where a file states none.
    pub thickness: Thickness,
    /// What a Freemelt package needs beside the scan.
    pub package: PackageSettings,
    pub(crate) machine: Machine,
    /// Of the plain recipe.
    pub(crate) core: Zone,
    pub(crate) origins: Origins,
}

impl FileSettings {
    /// What a reader uses where its file is silent.
    pub fn defaults(&self) -> Defaults {
        let (beam, coupling) = (self.core.parameters.beam, self.core.parameters.coupling);
        Defaults { beam, coupling, timing: self.machine.timing, layer_mm: self.thickness.mm }
    }

    /// The header of a build that is planned.
    pub fn header(&self, parts: &[String], layer_mm: f64) -> Header {
        let coupling = self.core.parameters.coupling;
        Header {
            parts: parts.to_vec(),
            layer_mm,
            line_offset_mm: Some(self.core.spacing_mm.y),
            voltage_kv: self.machine.voltage_kv,
            absorptivity: coupling.absorptivity,
            depth_mm: coupling.depth_mm,
            spread: coupling.spread,
            timing: self.machine.timing,
            keepout: self.machine.keepout,
            gzip: false,
            package: self.package.clone(),
        }
    }

    /// The header of a scan that was read. What its file says of the machine stands, unless the user set it.
    pub fn header_of_file(&self, parts: &[String], layer_mm: f64, facts: &Facts) -> Header {
        let (job, is_set) = (self.header(parts, layer_mm), |name| self.origins.is_set(name));
        let of_keepout =
            [name::MACHINE_SEPARATION_MM, name::MACHINE_PLUME_MM, name::MACHINE_GAS_FLOW_DEG];
        Header {
            keepout: facts
                .keepout
                .filter(|_| !of_keepout.into_iter().any(is_set))
                .unwrap_or(job.keepout),
            line_offset_mm: facts
                .line_offset_mm
                .or(job.line_offset_mm.filter(|_| is_set(name::FILL_SPACING_MM))),
            timing: facts.timing.map_or(job.timing, |file| {
                let pick =
                    |name, of: fn(Timing) -> f64| of(if is_set(name) { job.timing } else { file });
                let sets_skywriting =
                    is_set(name::SCANNER_SKYWRITING) || is_set(name::SCANNER_ACCELERATION_MM_S2);
                Timing {
                    jump_mm_s: pick(name::MACHINE_JUMP_MM_S, |timing| timing.jump_mm_s),
                    jump_delay_us: pick(name::MACHINE_JUMP_DELAY_US, |timing| timing.jump_delay_us),
                    mark_delay_us: pick(name::MACHINE_MARK_DELAY_US, |timing| timing.mark_delay_us),
                    skywriting_us: pick(name::MACHINE_SKYWRITING_US, |timing| timing.skywriting_us),
                    scanner: Scanner {
                        laser_on_us: pick(name::SCANNER_LASER_ON_US, |timing| {
                            timing.scanner.laser_on_us
                        }),
                        laser_off_us: pick(name::SCANNER_LASER_OFF_US, |timing| {
                            timing.scanner.laser_off_us
                        }),
                        polygon_delay_us: pick(name::SCANNER_POLYGON_DELAY_US, |timing| {
                            timing.scanner.polygon_delay_us
                        }),
                        ..if sets_skywriting { job.timing.scanner } else { file.scanner }
                    },
                }
            }),
            voltage_kv: facts
                .voltage_kv
                .filter(|_| !is_set(name::MACHINE_VOLTAGE_KV))
                .unwrap_or(job.voltage_kv),
            package: PackageSettings {
                template: self.package.template.clone().or(facts.package.clone()),
                template_is_input: self.package.template.is_none() && facts.package.is_some(),
                ..self.package.clone()
            },
            ..job
        }
    }

    /// Refuses a spot of `scan` that the machine cannot make.
    pub fn check_dwells(&self, scan: &LayerScan) -> Result<()> {
        let least_us = self.machine.min_dwell_us;
        let mut exposures = scan.exposures().take_while(|_| least_us > 0.0);
        let Some(spot) = exposures.find(|spot| spot.is_spot() && spot.duration_us < least_us)
        else {
            return Ok(());
        };
        let problem = format!(
            "the spot in layer {} at {} lasts {} µs, and the machine needs {least_us} µs",
            scan.number, spot.from, spot.duration_us
        );
        Err(self.origins.refuse(
            name::MACHINE_MIN_DWELL_US,
            &problem,
            "plan the scan again with a longer dwell",
        ))
    }
}
