//! Reads a solver's path file, or a folder of them. A row without power is a gap.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::path::{Path, PathBuf};

use meltpath_scan_model::{
    Decimals, Exposure, FileError, LayerNumber, MAX_EXPOSURES, Place, Point, Role, Segment,
    excerpt, text, tidy,
};

use super::{FOAM_SOURCES, Solver};
use crate::read::{
    Builder, Facts, Numbering, Opened, Probe, Source, Stated, files_in, layer_number,
};

fn number(word: &str, decimals: &Decimals) -> Option<f64> {
    decimals.read(word, || (Place::Whole, String::new())).ok()
}

fn parse_row(line: &str, decimals: &Decimals) -> Option<[f64; 6]> {
    let mut words = line.split_whitespace().map(|word| number(word, decimals));
    let row = [(); 6].map(|()| words.next().flatten());
    let row = row.iter().all(Option::is_some).then(|| row.map(Option::unwrap_or_default))?;
    (words.next().is_none() && (row[0] == 0.0 || row[0] == 1.0)).then_some(row)
}

/// Where the rows start. Above them is the header, with any title.
fn rows_start(start: &str) -> Option<usize> {
    text::title_end(start, |line| parse_row(line, &Decimals::default()).is_some())
}

/// The solver that a header's units or its name for the power point to.
fn named_by(header: &str) -> Option<Solver> {
    let header = header.to_ascii_lowercase();
    let clues = [
        ("(mm)", Solver::Thesis),
        ("(m)", Solver::AdditiveFoam),
        ("pmod", Solver::Thesis),
        ("(w)", Solver::AdditiveFoam),
    ];
    clues.into_iter().find(|(clue, _)| header.contains(clue)).map(|(_, solver)| solver)
}

/// The beam's number from 1, if `name` is one of the solver's path files.
fn beam_of(name: &str, solver: Solver) -> Option<f64> {
    let [name, prefix] =
        [name.rsplit('/').next()?, solver.path_prefix()].map(str::to_ascii_lowercase);
    let rest = name.strip_prefix(&prefix[..prefix.len() - 1])?;
    match rest.strip_suffix(".txt").unwrap_or(rest) {
        "" => Some(1.0),
        numbered => text::finite(numbered.strip_prefix(['.', '_'])?.split('_').next()?),
    }
}

pub(super) fn detect(probe: &Probe<'_>) -> Option<Solver> {
    let has_paths =
        |solver: &Solver| probe.members.iter().any(|name| beam_of(name, *solver).is_some());
    if !probe.members.is_empty() {
        return [Solver::Thesis, Solver::AdditiveFoam].into_iter().find(has_paths);
    }
    let (header, rest) = probe.text.split_at(rows_start(probe.text)?);
    // Below a longer text, six numbers in a line could be anything.
    if text::first_lines(header).count() > 1 {
        return named_by(text::first_lines(header).last()?.1);
    }
    let rows: Vec<[f64; 6]> = text::numbered_lines(rest)
        .filter_map(|(_, line)| parse_row(line, &Decimals::default()))
        .collect();
    // Without units in the header: no plate is a metre wide, and no factor on the power is near ten.
    let in_watts_and_metres =
        rows.iter().any(|r| r[4] >= 10.0) && rows.iter().all(|r| r[1].abs().max(r[2].abs()) < 0.5);
    let by_size = if in_watts_and_metres { Solver::AdditiveFoam } else { Solver::Thesis };
    Some(named_by(header).unwrap_or(by_size))
}

/// The number after `key` in a solver's settings, which are in lower case.
fn setting(text: &str, key: &str) -> Option<f64> {
    let lines = text::numbered_lines(text)
        .filter_map(|(_, line)| line.split('#').next()?.split("//").next());
    let mut words = lines
        .flat_map(|line| line.split(|c: char| c.is_whitespace() || "(){};".contains(c)))
        .filter(|word| !word.is_empty());
    words.find(|word| *word == key)?;
    number(words.next()?, &Decimals::default())
}

/// The power that a 1 stands for, and the source's diameter, from the files beside `path`.
fn beam_beside(path: &Path, solver: Solver) -> (Option<f64>, Option<f64>) {
    let name = path.file_name().unwrap_or_default().to_string_lossy().to_ascii_lowercase();
    let read = |name: &str| {
        let mut beside = fs::read_dir(path.with_file_name(".")).ok()?.flatten();
        let found = beside.find(|entry| entry.file_name().eq_ignore_ascii_case(name))?;
        Some(text::decode(&fs::read(found.path()).ok()?).to_ascii_lowercase())
    };
    let (unit_w, width_m) = match solver {
        Solver::Thesis => {
            let beam = name
                .strip_prefix("path")
                .and_then(|rest| read(&format!("beam{rest}")))
                .unwrap_or_default();
            (setting(&beam, "power"), setting(&beam, "width_x"))
        }
        Solver::AdditiveFoam => {
            let sources = read(FOAM_SOURCES).unwrap_or_default();
            (
                Some(1.0),
                sources
                    .split_once(&format!("{name};"))
                    .and_then(|(_, own)| setting(own, "dimensions")),
            )
        }
    };
    (unit_w, width_m.map(|metres| metres / solver.width_m_per_mm()))
}

/// One path file.
struct Rows {
    /// The height that our own header states.
    z_mm: Option<f64>,
    /// Each lit exposure on the file's clock, with its height and its line.
    lit: Vec<(Exposure, f64, u64)>,
}

fn no_row(line: &str, place: Place) -> FileError {
    let problem = format!("{} is not a row of `mode x y z power value`", excerpt(line.trim()));
    FileError::damaged(place, problem)
}

/// The lines of `path` and of the layer's files `before` it. They stand in for its exposures, as they
/// are counted far faster.
fn check_lines(path: &Path, before: u64) -> Result<u64, FileError> {
    let most = MAX_EXPOSURES as u64;
    let lines = before + text::count_lines(File::open(path)?, most - before)?;
    if lines > most {
        let problem = format!("the paths have more than {most} lines");
        return Err(FileError::new(Place::Whole, problem, "split the build"));
    }
    Ok(lines)
}

fn read_rows(path: &Path, solver: Solver, builder: &mut Builder) -> Result<Rows, FileError> {
    let (unit_w, source_mm) = beam_beside(path, solver);
    let diameter_mm = source_mm.map(|mm| tidy(mm / builder.defaults.spread));
    let per_unit_mm = if solver == Solver::Thesis { 1.0 } else { 1e3 };
    let plain = Stated { diameter_mm, ..Stated::nothing(builder.part(""), Role::Hatch) };
    let (mut text, decimals) = (text::TextReader::new(File::open(path)?), Decimals::default());
    let title = text.skip_title(|start| rows_start(start).unwrap_or(0))?.to_ascii_lowercase();
    let (above, header) = title.trim_end().rsplit_once(['\n', '\r']).unwrap_or(("", title.trim()));
    if named_by(header).is_none() {
        if !above.trim().is_empty() {
            return Err(no_row(header, Place::line_at(title.as_bytes(), above.len() + 1)));
        }
        let taken = match solver {
            Solver::Thesis => "3DThesis's millimetres",
            Solver::AdditiveFoam => "AdditiveFOAM's metres",
        };
        builder.note("assumed", &format!("no header states its units; it is read in {taken}"));
    }
    let stated = |key: &str| header.split_whitespace().find_map(|word| word.strip_prefix(key));
    let roles = [("lines=", Role::Hatch), ("spots=", Role::Spot)]
        .map(|(key, role)| stated(key).and_then(Role::from_name).unwrap_or(role));
    let mut rows =
        Rows { z_mm: stated("z_mm=").and_then(|mm| number(mm, &decimals)), lit: Vec::new() };
    let (mut at, mut now_us, mut is_placed) = (Point::default(), 0.0, !header.is_empty());
    text.for_each_line(|number, line| {
        let Some([mode, x, y, z, power, value]) = parse_row(line, &decimals) else {
            let is_header = number == 1 && named_by(line).is_some();
            return if line.trim().is_empty() || is_header {
                Ok(())
            } else {
                Err(no_row(line, Place::Line(number)))
            };
        };
        if !std::mem::replace(&mut is_placed, true) && mode == 0.0 && power != 0.0 {
            return Err(FileError::damaged(
                Place::Line(number),
                "has no header, and starts within a path",
            ));
        }
        let to = Point::new(x * per_unit_mm, y * per_unit_mm).tidy();
        let path = Segment::new(if mode == 0.0 { at } else { to }, to);
        let duration_us = match (mode, path.length_mm()) {
            (0.0, 0.0) => 0.0,
            (0.0, length_mm) => length_mm / value * 1e3,
            _ => tidy(value * 1e6),
        };
        if !(duration_us >= 0.0 && duration_us.is_finite()) {
            let problem = format!("the speed or time is {value}");
            return Err(FileError::new(Place::Line(number), problem, "give a positive number"));
        }
        if power != 0.0 {
            let role = roles[usize::from(mode == 1.0 && duration_us > 0.0)];
            let mut exposure =
                builder.exposure(path, duration_us, &Stated { role, power_w: unit_w, ..plain });
            (exposure.t_us, exposure.power_w) = (now_us, tidy(exposure.power_w * power));
            rows.lit.push((exposure, tidy(z * per_unit_mm), number));
        }
        (at, now_us) = (to, now_us + duration_us);
        Ok(())
    })?;
    Ok(rows)
}

pub(super) fn open(path: &Path, builder: &mut Builder, solver: Solver) -> Opened {
    if !path.is_dir() {
        return open_file(path, builder, solver);
    }
    let mut layers: BTreeMap<LayerNumber, Vec<(String, usize)>> = BTreeMap::new();
    let mut folders = Vec::new();
    for name in files_in(path)? {
        let place = || Place::Member(name.clone(), Box::new(Place::Whole));
        let folder = name.split_once('/').map_or("", |(folder, _)| folder).to_ascii_lowercase();
        let stated = folder.strip_prefix("layer_").and_then(text::finite);
        let number = layer_number(stated.unwrap_or(1.0), 0, place)?;
        folders.extend(stated.map(|_| number));
        if let Some(beam) = beam_of(&name, solver) {
            let beam = Builder::beam_index(beam - 1.0, place)?;
            layers.entry(number).or_default().push((name, beam));
        }
    }
    if let Some(number) = folders.iter().find(|number| !layers.contains_key(number)) {
        let problem =
            format!("the folder of layer {number} has no `{}1.txt`", solver.path_prefix());
        return Err(FileError::new(Place::Whole, problem, "restore it, or remove the folder"));
    }
    let mut heights = Vec::new();
    for (number, files) in layers.iter().take(2) {
        check_layer(path, files)?;
        let rows = read_rows(&path.join(&files[0].0), solver, builder)
            .map_err(|error| error.in_member(&files[0].0))?;
        heights.extend(rows.z_mm.map(|z_mm| (f64::from(number.0), z_mm)));
    }
    let mut facts = Facts { layer_count: Some(layers.len() as u64), ..Facts::default() };
    facts.learn_thickness(&heights);
    Ok((facts, Box::new(Folder { path: path.to_owned(), solver, layers })))
}

fn check_layer(folder: &Path, files: &[(String, usize)]) -> Result<u64, FileError> {
    files.iter().try_fold(0, |lines, (name, _)| {
        check_lines(&folder.join(name), lines).map_err(|error| error.in_member(name))
    })
}

struct Folder {
    path: PathBuf,
    solver: Solver,
    /// Each layer's files, with their beams.
    layers: BTreeMap<LayerNumber, Vec<(String, usize)>>,
}

impl Source for Folder {
    fn next_layer(
        &mut self,
        builder: &mut Builder,
    ) -> Result<Option<(LayerNumber, f64)>, FileError> {
        let Some((number, files)) = self.layers.pop_first() else { return Ok(None) };
        check_layer(&self.path, &files)?;
        let mut z_mm = number.top_mm(builder.defaults.layer_mm);
        for (name, beam) in files {
            let mut add = || {
                let rows = read_rows(&self.path.join(&name), self.solver, builder)?;
                z_mm = rows.z_mm.unwrap_or(z_mm);
                rows.lit.into_iter().try_for_each(|(exposure, _, line)| {
                    builder.push(beam, exposure, || Place::Line(line))
                })
            };
            add().map_err(|error| error.in_member(&name))?;
        }
        Ok(Some((number, z_mm)))
    }
}

/// A lone file may climb through several layers.
fn open_file(path: &Path, builder: &mut Builder, solver: Solver) -> Opened {
    check_lines(path, 0)?;
    let rows = read_rows(path, solver, builder)?;
    let layers: Vec<Vec<_>> =
        rows.lit.chunk_by(|a, b| (a.1 - b.1).abs() <= 1e-4).map(<[_]>::to_vec).collect();
    let heights: Vec<_> =
        layers.iter().map(|lit| (lit[0].1 + rows.z_mm.unwrap_or_default(), true)).collect();
    let numbering = Numbering::new(&heights, builder.defaults.layer_mm)?;
    let facts = Facts {
        layer_mm: numbering.layer_mm,
        layer_count: Some(numbering.count()),
        ..Facts::default()
    };
    let numbered =
        numbering.numbers.into_iter().zip(heights).map(|(number, (z_mm, _))| (number, z_mm));
    Ok((
        facts,
        Box::new(Lone { layers: numbered.zip(layers).rev().collect(), start_us: Some(0.0) }),
    ))
}

type Lit = Vec<(Exposure, f64, u64)>;

struct Lone {
    /// The next is last.
    layers: Vec<((LayerNumber, f64), Lit)>,
    /// The first layer starts with the file; each later one, with its first exposure.
    start_us: Option<f64>,
}

impl Source for Lone {
    fn next_layer(
        &mut self,
        builder: &mut Builder,
    ) -> Result<Option<(LayerNumber, f64)>, FileError> {
        let Some((layer, lit)) = self.layers.pop() else { return Ok(None) };
        let start_us = self.start_us.take().unwrap_or(lit[0].0.t_us);
        for (exposure, _, line) in lit {
            builder.push(0, Exposure { t_us: exposure.t_us - start_us, ..exposure }, || {
                Place::Line(line)
            })?;
        }
        Ok(Some(layer))
    }
}
