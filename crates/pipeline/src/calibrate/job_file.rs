//! A fit as a job file: the alloy's properties, the source at one setting, and its law.

use meltpath_scan_model::{Coupling, significant};
use meltpath_thermal_check::calibration::{Fit, Form};
use meltpath_thermal_check::{Balling, Law, Setting};

use super::outcome::{Details, rounded};

fn list(numbers: impl IntoIterator<Item = f64>) -> String {
    // Adding 0 takes the sign off a zero.
    let texts: Vec<String> = numbers.into_iter().map(|number| (number + 0.0).to_string()).collect();
    format!("[{}]", texts.join(", "))
}

fn short(number: f64) -> f64 {
    (number * 1e4).round() / 1e4
}

/// The same law, anchored at `setting`, unless a limit on the source would lose it there.
fn anchored(law: Law, setting: Setting) -> Law {
    let (free, limited) = (law.unlimited_at(setting), law.at(setting));
    let is_kept = Coupling { absorptivity: limited.absorptivity, ..free } == limited
        && (0.001..1e6).contains(&free.absorptivity);
    if is_kept { Law { anchor: setting.values(), anchored: free, ..law } } else { law }
}

fn balling_lines(boundary: &Balling) -> [String; 2] {
    let is_straight = boundary.coefficients[Balling::LINEAR_TERMS..].iter().all(|&own| own == 0.0);
    let count = if is_straight { Balling::LINEAR_TERMS } else { Balling::TERMS };
    [
        format!("powder_range_mm = {}", list(boundary.powder_mm.map(rounded))),
        format!(
            "balling_terms = {}",
            list(boundary.coefficients[..count].iter().copied().map(short))
        ),
    ]
}

/// The source holds only with the properties that it was fitted with, so they go with it. The file
/// names no version, and so leaves a job its own.
pub(super) fn text(details: &Details, comments: &[String]) -> String {
    let Details { material, alloy, fit: Fit { law, form, balling, .. }, setting, .. } = details;
    let Law { anchor, anchored: source, exponents, range } = anchored(*law, *setting);
    let [power_w, speed_mm_s, diameter_mm] = anchor.map(|value| significant(value, 9));
    let mut lines: Vec<String> = comments.iter().map(|line| format!("# {line}")).collect();
    lines.extend([
        format!("\n[material]\nname = \"{alloy}\""),
        format!("density_kg_m3 = {}", material.density_kg_m3),
        format!("specific_heat_j_kg_k = {}", material.specific_heat_j_kg_k),
        format!("conductivity_w_m_k = {}", material.conductivity_w_m_k),
        format!("liquidus_k = {}", material.liquidus_k),
        "\n# The source at the setting that [law] names.\n[beam]".to_owned(),
        format!("absorptivity = {}", rounded(source.absorptivity.min(1.0))),
        format!("depth_mm = {}", rounded(source.depth_mm)),
        format!("spread = {}", rounded(source.spread)),
        "\n# How it changes from there. The exponents are those of the power, the speed and the diameter.".to_owned(),
        format!("[law]\nalloy = \"{alloy}\""),
        format!("at_power_w = {power_w}\nat_speed_mm_s = {speed_mm_s}\nat_diameter_mm = {diameter_mm}"),
    ]);
    let varied = ["absorptivity", "depth", "spread"].into_iter().zip(exponents);
    for (name, own) in varied.take(if *form == Form::Separate { 3 } else { 2 }) {
        lines.push(format!("{name}_exponents = {}", list(own.map(short))));
    }
    if source.absorptivity > 1.0 {
        lines.push(format!("absorptivity_excess = {}", rounded(source.absorptivity)));
    }
    for (name, ends) in
        ["power_range_w", "speed_range_mm_s", "diameter_range_mm"].into_iter().zip(range.0)
    {
        lines.push(format!("{name} = {}", list(ends.map(rounded))));
    }
    lines.extend(balling.iter().flat_map(|fit| balling_lines(&fit.boundary)));
    lines.join("\n") + "\n"
}
