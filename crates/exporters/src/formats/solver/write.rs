//! Writes a folder for each layer, with a path file for each heat source and its shape beside it.
//!
//! A solver's source has one width, so a beam gets one for each of its diameters, all on the same
//! clock. They are numbered from 1 without a gap, since 3DThesis stops at the first one.

use std::fs;
use std::path::{Path, PathBuf};

use meltpath_scan_model::{Exposure, LayerScan, Point, Role};

use super::heading::END_MARK;
use super::{ADAMANTINE_SOURCES, FOAM_SOURCES, Solver};
use crate::number::exact_list;
use crate::{Header, Sink, WriteError};

struct Folder {
    path: PathBuf,
    header: Header,
    solver: Solver,
}

pub(super) fn create(
    path: &Path,
    header: &Header,
    solver: Solver,
) -> Result<Box<dyn Sink>, WriteError> {
    Ok(Box::new(Folder { path: path.to_owned(), header: header.clone(), solver }))
}

impl Folder {
    /// `unit_w` is the power that a 1 in the file stands for.
    fn path_file(&self, scan: &LayerScan, source: &Source<'_>, unit_w: f64) -> Vec<u8> {
        let Source { beam, exposures, .. } = source;
        let (columns, per_mm) = match self.solver {
            Solver::Thesis => ("X(mm)\tY(mm)\tZ(mm)\tPmod", 1.0),
            Solver::AdditiveFoam => ("X(m)\tY(m)\tZ(m)\tPower(W)", 1e3),
            Solver::Adamantine => ("X(m)\tY(m)\tZ(m)\tPmod", 1e3),
        };
        // The solver skips this line, so it can hold the layer's height, the beam, and a role that
        // keeps this source's diameter apart from the others' on reading. The path lies at z = 0.
        let role = |spots: bool, usual: Role| {
            let roles = exposures.iter().filter(|e| e.is_spot() == spots).map(|e| e.role);
            roles.min_by_key(|&role| role != usual).unwrap_or(usual).name()
        };
        let (z_mm, lines, spots) = (scan.z_mm, role(false, Role::Hatch), role(true, Role::Spot));
        let mut out =
            format!("Mode\t{columns}\tVel(m/s)/Time(s)\tz_mm={z_mm} beam={beam} lines={lines} spots={spots}\n")
                .into_bytes();
        let mut row = |mode: u8, to: Point, power_w: f64, value: f64| {
            out.push(mode);
            exact_list(
                &mut out,
                b'\t',
                &[to.x / per_mm, to.y / per_mm, 0.0, power_w / unit_w, value],
            );
            out.push(b'\n');
        };
        let (mut at, mut now_us) = (None, 0.0);
        for exposure in exposures {
            // To a picosecond, so that a path read back and written again has the same digits.
            let gap_us =
                Some(((exposure.t_us - now_us) * 1e6).round() / 1e6).filter(|&gap| gap > 0.0);
            if gap_us.is_some()
                || at.is_none_or(|at| at != exposure.from && exposure.from != exposure.to)
            {
                row(b'1', exposure.from, 0.0, gap_us.unwrap_or_default() / 1e6);
            }
            match exposure.speed_mm_s() {
                Some(speed_mm_s) => row(b'0', exposure.to, exposure.power_w, speed_mm_s / 1e3),
                None => row(b'1', exposure.to, exposure.power_w, exposure.duration_us / 1e6),
            }
            (at, now_us) =
                (Some(exposure.to), now_us + gap_us.unwrap_or_default() + exposure.duration_us);
        }
        if exposures.is_empty() {
            row(b'1', Point::default(), 0.0, 0.0);
        }
        if self.solver != Solver::Adamantine {
            return out;
        }
        // adamantine wants a count of the rows, and splits them at spaces alone.
        out.iter_mut().filter(|byte| **byte == b'\t').for_each(|tab| *tab = b' ');
        let rows = memchr::memchr_iter(b'\n', &out).count() - 1;
        [format!("Number of path segments\n{rows}\n").as_bytes(), &out, END_MARK.as_bytes(), b"\n"]
            .concat()
    }
}

/// What one path file holds.
struct Source<'a> {
    beam: usize,
    diameter_mm: f64,
    /// The role of its sweeps, if it only warms.
    warms: Option<Role>,
    exposures: Vec<&'a Exposure>,
}

/// The sources of a layer, beam by beam. An idle beam has none, and an empty layer has an idle one.
fn sources(scan: &LayerScan) -> Vec<Source<'_>> {
    let mut sources: Vec<Source<'_>> = Vec::new();
    for (beam, exposures) in scan.beams.iter().enumerate() {
        let mut by_role = [None; Role::ALL.len()];
        for exposure in exposures {
            let index = *by_role[exposure.role as usize].get_or_insert_with(|| {
                let (diameter_mm, warms) =
                    (exposure.diameter_mm, Some(exposure.role).filter(|role| role.only_warms()));
                let fits = |known: &Source<'_>| {
                    (known.beam, known.diameter_mm, known.warms) == (beam, diameter_mm, warms)
                };
                sources.iter().position(fits).unwrap_or_else(|| {
                    sources.push(Source { beam, diameter_mm, warms, exposures: Vec::new() });
                    sources.len() - 1
                })
            });
            sources[index].exposures.push(exposure);
        }
    }
    if sources.is_empty() {
        sources.push(Source { beam: 0, diameter_mm: 0.1, warms: None, exposures: Vec::new() });
    }
    sources
}

impl Sink for Folder {
    fn append(&mut self, scan: &LayerScan, _: &[u8]) -> Result<(), WriteError> {
        let folder = self.path.join(format!("layer_{:07}", scan.number.0));
        fs::create_dir(&folder)?;
        let Header { absorptivity, depth_mm, spread, .. } = self.header;
        let depth_m = self.solver.depth_m(depth_mm);
        let (sources, mut entries) = (sources(scan), String::new());
        for (name, source) in (1..).zip(&sources) {
            let width_m = spread * source.diameter_mm * self.solver.width_m_per_mm();
            let path_name = format!("{}{name}.txt", self.solver.path_prefix());
            let powers_w = source.exposures.iter().map(|exposure| exposure.power_w);
            let unit_w = if self.solver == Solver::AdditiveFoam {
                1.0
            } else {
                powers_w.fold(1.0, f64::max)
            };
            fs::write(folder.join(&path_name), self.path_file(scan, source, unit_w))?;
            match self.solver {
                Solver::Thesis => {
                    let beam = format!(
                        "Shape\n{{\n\tWidth_X\t{width_m:e}\n\tWidth_Y\t{width_m:e}\n\tDepth_Z\t{depth_m:e}\n}}\n\
                         Intensity\n{{\n\tPower\t{unit_w}\n\tEfficiency\t{absorptivity}\n}}\n"
                    );
                    fs::write(folder.join(format!("Beam.{name}.txt")), beam)?;
                }
                Solver::AdditiveFoam => {
                    entries += &format!(
                        "\nbeam_{name}\n{{\n    pathName {path_name};\n    absorptionModel constant;\n    \
                         constantCoeffs {{ eta {absorptivity}; }}\n    heatSourceModel superGaussian;\n    \
                         superGaussianCoeffs {{ k 2.0; dimensions ({width_m:e} {width_m:e} {depth_m:e}); nPoints (10 10 10); }}\n}}\n"
                    );
                }
                Solver::Adamantine => {
                    entries += &format!(
                        "  beam_{}\n  {{\n    type goldak\n    scan_path_file {path_name}\n    scan_path_file_format segment\n    \
                         max_power {unit_w}\n    absorption_efficiency {absorptivity}\n    diameter {:e}\n    depth {depth_m:e}\n  }}\n",
                        name - 1,
                        2.0 * width_m
                    );
                }
            }
        }
        match self.solver {
            Solver::Thesis => {}
            Solver::AdditiveFoam => {
                let head = format!(
                    "FoamFile {{ version 2.0; format ascii; class dictionary; object {FOAM_SOURCES}; }}"
                );
                let names: Vec<String> =
                    (1..=sources.len()).map(|name| format!("beam_{name}")).collect();
                fs::write(
                    folder.join(FOAM_SOURCES),
                    format!("{head}\n\nsources ({});\n{entries}", names.join(" ")),
                )?;
            }
            Solver::Adamantine => {
                fs::write(
                    folder.join(ADAMANTINE_SOURCES),
                    format!("sources\n{{\n  n_beams {}\n{entries}}}\n", sources.len()),
                )?;
            }
        }
        Ok(())
    }

    fn finish(self: Box<Self>) -> Result<(), WriteError> {
        Ok(())
    }
}
