//! Writes the generated supports of a plate as a binary STL.

use meltpath_layout::{Layout, Sections};
use meltpath_scan_model::Warning;

use crate::error::Result;
use crate::input::holding::hold;
use crate::options::Options;
use crate::output::Staged;
use crate::stl::write_stl;

/// Generates the supports of `sections` as `build` does, and returns the warnings that `build` would give.
pub(super) fn findings(sections: &mut Sections, options: &Options) -> Result<Vec<Warning>> {
    Ok(hold(sections, options)?.into_iter().map(|finding| finding.warning).collect())
}

/// The same, and writes them to `output`.
pub(super) fn write_supports(
    layout: Layout,
    output: &Staged,
    options: &Options,
) -> Result<Vec<Warning>> {
    let mut sections = Sections::new(layout, 0, options.thread_count());
    let mut warnings = findings(&mut sections, options)?;
    let written =
        write_stl(&output.path, "Meltpath supports", |add| sections.support_triangles(add));
    if written.map_err(|error| output.failed(&error))? == 0 {
        let message = "no supports are generated, so the file has no triangle";
        warnings.push(Warning::new("empty", message).about(&output.name));
    }
    Ok(warnings)
}
