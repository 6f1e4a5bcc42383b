//! The key to a study: a table with one row for each coupon.

use meltpath_scan_model::Point;
use meltpath_thermal_check::Setting;

use super::shapes::Shape;
use crate::compare::sweep::Trial;
use crate::window::pace;

/// One coupon.
pub(super) struct Row<'a> {
    pub(super) label: String,
    pub(super) at_mm: Point,
    pub(super) setting: Setting,
    pub(super) trial: &'a Trial,
}

pub(super) fn table(
    rows: &[Row<'_>],
    shape: &Shape,
    alloy: &str,
    layer_mm: f64,
) -> csv::Result<Vec<u8>> {
    let mut paces: Vec<&str> = rows.iter().map(|row| pace(row.setting).1).collect();
    paces.sort_unstable();
    paces.dedup();
    let own: Vec<&str> =
        ["power_w"].into_iter().chain(paces.iter().copied()).chain(["diameter_mm"]).collect();
    let mut others: Vec<&str> = Vec::new();
    for (key, _) in rows.iter().flat_map(|row| row.trial) {
        let has_column = key.strip_prefix("beam.").is_some_and(|name| own.contains(&name));
        others.extend((!has_column && !others.contains(&key.as_str())).then_some(key.as_str()));
    }
    let mut table = csv::Writer::from_writer(Vec::new());
    let first = ["label", "x_mm", "y_mm", "material", "powder_mm"];
    table.write_record([&first[..], &own, &others, shape.measures()].concat())?;
    for Row { label, at_mm, setting, trial } in rows {
        let mut cells = vec![
            label.clone(),
            at_mm.x.to_string(),
            at_mm.y.to_string(),
            alloy.to_owned(),
            layer_mm.to_string(),
        ];
        cells.push(setting.power_w.to_string());
        let paced = |name: &&str| {
            Some(pace(*setting))
                .filter(|own| own.1 == *name)
                .map_or(String::new(), |own| own.0.to_string())
        };
        cells.extend(paces.iter().map(paced).chain([setting.diameter_mm.to_string()]));
        // A spreadsheet would run a value that starts as a formula does.
        let as_text = |value: &String| match value.starts_with(['=', '+', '-', '@'])
            && value.parse::<f64>().is_err()
        {
            true => format!("'{value}"),
            false => value.clone(),
        };
        let tried = |key: &&str| {
            trial.iter().rfind(|word| word.0 == *key).map_or(String::new(), |word| as_text(&word.1))
        };
        cells
            .extend(others.iter().map(tried).chain(shape.measures().iter().map(|_| String::new())));
        table.write_record(cells)?;
    }
    table.into_inner().map_err(|error| error.into_error().into())
}
