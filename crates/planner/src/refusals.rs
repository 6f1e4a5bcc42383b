//! Says what no beam can melt.

use meltpath_file_io::excerpt;
use meltpath_path_planning::Unreachable;
use meltpath_scan_model::{Bounds, Refusal};

use crate::paths::Paths;
use crate::task::Task;

pub(crate) fn unreachable(
    task: Task<'_>,
    &Unreachable { at, mark, most_power_w }: &Unreachable,
) -> Refusal {
    let (layer, names) = (task.layer(), &task.geometry.names);
    let name = names.get(mark.part as usize).filter(|name| !name.is_empty());
    let of_part = name.map(|name| format!(" of {}", excerpt(name))).unwrap_or_default();
    let what = format!("the {}{of_part}", mark.cell.map_or(mark.role.name(), |_| "cell"));
    let problem = match (most_power_w, mark.cell) {
        (Some(most_w), _) => format!(
            "{what} needs {} W, and the sources that reach it give at most {most_w} W; lower `power_w`, or raise `max_power_w`",
            mark.beam.power_w
        ),
        (None, Some(_)) => format!(
            "no source's field holds all of {what}; move the part, widen `field_mm` so that fields overlap by a whole cell, or lower `fill.size_mm`"
        ),
        (None, None) => {
            format!("no source's field reaches {what}; move the part, or widen `field_mm`")
        }
    };
    Refusal::new("unreachable", format!("layer {layer} at {at}: {problem}"))
}

/// The refusal of the `paths` of a `part` that is pinned to a `beam` which cannot melt them.
pub(crate) fn pinned(task: Task<'_>, part: usize, beam: usize, paths: &Paths) -> Refusal {
    let source = task.settings.machine.sources[beam];
    let beyond = paths.ends().find(|&at| !source.reaches(Bounds::around([at])));
    let (lack, cure) = match (beyond, source.max_power_w) {
        (None, Some(most_w)) => (
            format!("which gives at most {most_w} W of the {} W that it needs", paths.power_w()),
            "lower `power_w`, raise `max_power_w`",
        ),
        _ => ("whose field does not reach here".to_owned(), "move the part, widen `field_mm`"),
    };
    let (at, name) =
        (beyond.unwrap_or(paths.bounds().center()), excerpt(&task.geometry.names[part]));
    let problem =
        format!("`source` pins {name} to beam {beam}, {lack}; {cure}, or give another `source`");
    Refusal::new("unreachable", format!("layer {} at {at}: {problem}", task.layer()))
}
