//! The HTML around a page's data: its styles and its script, from the files in `web/`.

use std::io::{self, Write};

use base64::engine::general_purpose::STANDARD;
use base64::write::EncoderWriter;
use meltpath_file_io::xml::escape;
use meltpath_scan_model::Role;
use serde_json::{Value, json};

use crate::sheet::{TINTS, tint};

macro_rules! modules {
    ($($name:literal)*) => { &[$(include_str!(concat!("../../web/", $name, ".js"))),*] };
}

/// Each list has a module after those that it imports.
const SHARED: &[&str] = modules!(
    "dom" "format" "theme" "chunk" "scan" "raster" "colouring" "camera" "clock" "stroke" "painting"
    "tooltip" "hover" "overlay" "stage" "controls" "axes"
);
pub(super) const BUILD: &[&str] = modules!("place" "layers" "viewer" "verdict" "plate" "charts" "load" "job" "voxels" "surface" "orbit" "solid" "build");
pub(super) const COMPARISON: &[&str] = modules!("plans" "pareto" "gallery" "comparison");

/// The browser itself then refuses any request.
const POLICY: &str =
    "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data:";

/// Joins ES modules into one, whose top-level names must all differ.
fn bundle(modules: &[&str]) -> String {
    let (mut script, mut in_import) = (String::new(), false);
    for line in SHARED.iter().chain(modules).flat_map(|module| module.lines()) {
        if in_import || line.starts_with("import ") {
            in_import = !line.ends_with(';');
        } else {
            script.extend([line.strip_prefix("export ").unwrap_or(line), "\n"]);
        }
    }
    script
}

/// All of a page before its chunks. `data` gains what every page has.
pub(super) fn head(title: &str, modules: &[&str], mut data: Value) -> String {
    let ramp = |gradient: colorous::Gradient| -> Vec<u8> {
        (0..256).flat_map(|index| gradient.eval_rational(index, 256).as_array()).collect()
    };
    data["version"] = json!(1);
    data["meltpath"] = json!(env!("CARGO_PKG_VERSION"));
    data["title"] = json!(title);
    data["roles"] =
        Role::ALL.iter().map(|r| json!({"name": r.name(), "warms": r.only_warms()})).collect();
    data["tints"] = (0..TINTS).flat_map(tint).collect();
    data["ramps"] = json!({
        "viridis": ramp(colorous::VIRIDIS),
        "inferno": ramp(colorous::INFERNO),
        "cividis": ramp(colorous::CIVIDIS),
    });
    format!(
        "<!doctype html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
         <meta http-equiv=\"Content-Security-Policy\" content=\"{POLICY}\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <title>{title} · Meltpath</title>\n<link rel=\"icon\" href=\"data:,\">\n\
         <style>\n{styles}</style>\n<script type=\"module\">\n{script}</script>\n</head>\n<body>\n\
         <div id=\"page\"><p class=\"waiting\">Opening… This page needs JavaScript.</p></div>\n\
         <script type=\"application/json\" id=\"data\">{data}</script>\n",
        title = escape(title),
        styles = include_str!("../../web/page.css"),
        script = bundle(modules),
        // Only `<` can end a script element, and JSON has it only within strings.
        data = data.to_string().replace('<', "\\u003c"),
    )
}

/// No less than what [`chunk`] writes for so many `bytes`.
pub(super) fn chunk_size(bytes: u64) -> u64 {
    bytes.div_ceil(3) * 4 + 70
}

pub(super) fn chunk(out: &mut impl Write, id: &str, bytes: &[u8]) -> io::Result<()> {
    write!(out, "<script type=\"application/octet-stream\" id=\"{id}\">")?;
    let mut encoder = EncoderWriter::new(out, &STANDARD);
    encoder.write_all(bytes)?;
    writeln!(encoder.finish()?, "</script>")
}

pub(super) const FOOT: &str = "</body>\n</html>\n";

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_title_cannot_become_markup() {
        let page = head("</title></script><b>&", BUILD, json!({}));
        assert!(page.contains("<title>&lt;/title&gt;&lt;/script&gt;&lt;b&gt;&amp; "));
        assert!(!page.contains("<b>") && page.matches("</script>").count() == 2);
    }

    #[test]
    fn no_script_imports_or_ends_its_own_element() {
        for script in [BUILD, COMPARISON].map(bundle) {
            assert!(script.contains("\nclass Stage"));
            for forbidden in ["</script", "<!--", "\nimport ", "\n} from ", "\nexport "] {
                assert!(!script.contains(forbidden), "{forbidden}");
            }
        }
    }
}
