//! The files that a map is written as.

use std::path::Path;

use meltpath_file_io::xml::escape;
use meltpath_report::Figure;
use meltpath_report::process_map::{self, Mark};
use meltpath_scan_model::Point;
use meltpath_thermal_check::Setting;
use serde_json::Value;

use super::outcome::{ProcessMap, fields};
use crate::error::{Error, Result};
use crate::file_names::extension;
use crate::window::pace;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Png,
    Svg,
    Page,
    Table,
    Job,
}

impl Kind {
    pub(super) fn of(path: &Path) -> Result<Self> {
        Ok(match &*extension(path) {
            "png" => Self::Png,
            "svg" => Self::Svg,
            "html" => Self::Page,
            "csv" => Self::Table,
            "toml" => Self::Job,
            _ => {
                let problem =
                    "a map is written as .png, .svg, .html, .csv or .toml; end the name so";
                return Err(Error::usage(format!("{}: {problem}", path.display())));
            }
        })
    }

    /// The file, or why there is none.
    pub(super) fn write(self, map: &ProcessMap) -> Result<Vec<u8>, &'static str> {
        if self != Self::Table && !map.is_plane {
            return Err(
                "this needs a grid over the power and the speed or dwell alone; write a .csv, or give `--try` only those",
            );
        }
        let text = match self {
            Self::Png => return Ok(figure(map).to_png()),
            Self::Svg => figure(map).to_svg(),
            Self::Page => page(map),
            Self::Table => table(map),
            Self::Job => {
                let cure = "no setting of the map is good; widen `--try`, or lower `fill.spacing_mm` or `slice.layer_mm`";
                let setting = map.middle.ok_or(cure)?.setting;
                let (pace, key) = pace(setting);
                let (power_w, diameter_mm) = (setting.power_w, setting.diameter_mm);
                format!(
                    "# The middle of the process window. Give it as the last --job.\n[beam]\npower_w = {power_w}\n{key} = {pace}\ndiameter_mm = {diameter_mm}\n"
                )
            }
        };
        Ok(text.into_bytes())
    }
}

/// No cell holds a user's text.
fn table(map: &ProcessMap) -> String {
    let cell = |value: Value| match value {
        Value::String(word) => word,
        Value::Null => String::new(),
        number => number.to_string(),
    };
    let rows = map.points.iter().map(|own| fields(own).map(|field| cell(field.1)).join(",") + "\n");
    fields(&map.own).map(|field| field.0).join(",") + "\n" + &rows.collect::<String>()
}

fn page(map: &ProcessMap) -> String {
    let svg = figure(map).to_svg();
    let messages = map.warnings.iter().map(|warning| format!("Warning: {}", warning.message));
    let lines: String = map
        .lines()
        .into_iter()
        .chain(messages)
        .map(|line| format!("<li>{}</li>\n", escape(&line)))
        .collect();
    format!(
        "<!doctype html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n<meta name=\"viewport\" content=\"width=device-width\">\n\
         <title>Process map</title>\n<style>body{{font:16px/1.5 sans-serif;max-width:1120px;margin:auto}}svg{{max-width:100%;height:auto}}</style>\n\
         <h1>Process map</h1>\n{}<ul>\n{lines}</ul>\n</html>\n",
        &svg[svg.find("<svg").unwrap_or(0)..]
    )
}

fn figure(map: &ProcessMap) -> Figure {
    let place = |setting: Setting| Point::new(pace(setting).0, setting.power_w);
    let shown = map.points.first().unwrap_or(&map.own).setting;
    let is_alike = |own: Setting| {
        own.is_spot() == shown.is_spot() && (own.diameter_mm / shown.diameter_mm - 1.0).abs() < 0.15
    };
    let axis = |name: &str, of: fn(Point) -> f64| {
        let mut values: Vec<f64> = map.points.iter().map(|own| of(place(own.setting))).collect();
        values.sort_by(f64::total_cmp);
        values.dedup();
        (name.to_owned(), values)
    };
    let tracks = map.tracks.iter().map(|own| {
        (own.setting, if own.has_balled == Some(true) { Mark::Balled } else { Mark::Track })
    });
    let marks = tracks
        .chain([(map.own.setting, Mark::Job)])
        .chain(map.middle.map(|own| (own.setting, Mark::Middle)));
    let hidden = map.tracks.iter().filter(|own| !is_alike(own.setting)).count();
    let hidden = if hidden > 0 {
        format!("; {hidden} tracks of other diameters are not shown")
    } else {
        String::new()
    };
    let picture = process_map::ProcessMap {
        title: [
            format!("Process map of {} with a beam of {} mm", map.alloy, shown.diameter_mm),
            format!(
                "layers of {} mm, and a spacing of {} mm{hidden}",
                map.layer_mm, map.spacing_mm
            ),
        ],
        axes: [
            axis(if shown.is_spot() { "dwell, us" } else { "speed, mm/s" }, |at| at.x),
            axis("power, W", |at| at.y),
        ],
        regimes: [
            "lack of fusion",
            "good",
            if map.is_laser { "keyhole" } else { "too deep" },
            "balling",
        ]
        .map(str::to_owned),
        cells: map.points.iter().map(|own| (place(own.setting), own.regime as usize)).collect(),
        marks: marks
            .filter(|own| is_alike(own.0))
            .map(|(setting, mark)| (place(setting), mark))
            .collect(),
    };
    picture.figure()
}
