//! Writes one layer of 3MF Toolpath. Each is compressed as it is encoded, in parallel.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use meltpath_scan_model::{Bounds, Exposure, LayerNumber, LayerScan, Point, Role, Scanner, Timing};
use prost::Message;

use super::barriers::{Piece, pieces};
use super::{NAMESPACE, UNITS_PER_MM, uuid};
use crate::clock::{Stored, in_decimals, run_up_us};
use crate::number::whole;
use crate::write::is_outline;
use crate::zip_file::zip_of;
use crate::{Header, WriteError};

/// The schema's coordinates have 32 bits.
const FARTHEST_MM: f64 = 2147.0;

/// What `encode` hands to the sink.
#[derive(Clone, PartialEq, Message)]
pub(super) struct Encoded {
    /// The attributes of each profile that it uses.
    #[prost(string, repeated, tag = "1")]
    pub(super) profiles: Vec<String>,
    /// Each group of beams that it waits for, as one bit for each beam.
    #[prost(uint64, repeated, tag = "2")]
    pub(super) groups: Vec<u64>,
    #[prost(bytes = "vec", tag = "3")]
    pub(super) zip: Vec<u8>,
}

pub(super) fn member_name(layer: LayerNumber) -> String {
    format!("Toolpath/Layers/layer{:07}.xml", layer.0)
}

pub(super) fn units(mm: f64) -> i64 {
    (mm * UNITS_PER_MM).round() as i64
}

/// The attributes of the profile for `stored`, with the waits before and after its segment.
///
/// The format has no delays of its own. Skywriting is in SCANLAB's namespace, in cycles, and the rest in ours.
fn profile(stored: &Stored, timing: Timing, waits_us: [f64; 2]) -> String {
    let [power_w, speed_mm_s, focus_mm, diameter_mm] = stored.settings();
    let mut text = format!(
        r#"name="{} {power_w} W {speed_mm_s} mm/s" laserpower="{power_w}" laserspeed="{speed_mm_s}""#,
        stored.exposure.role.name()
    );
    let optional = [
        ("spotradius", diameter_mm / 2.0),
        ("laserfocus", focus_mm),
        ("jumpspeed", timing.jump_mm_s),
        ("prewaittime", waits_us[0]),
        ("postwaittime", waits_us[1]),
        ("mp:jumpdelay", timing.jump_delay_us),
        ("mp:markdelay", timing.mark_delay_us),
        ("mp:laserondelay", timing.scanner.laser_on_us),
        ("mp:laseroffdelay", timing.scanner.laser_off_us),
        ("mp:polygondelay", timing.scanner.polygon_delay_us),
    ];
    for (name, value) in
        optional.into_iter().filter(|&(_, value)| value != 0.0 && value.is_finite())
    {
        text += &format!(r#" {name}="{value}""#);
    }
    if let Some(us) = run_up_us(timing, &stored.exposure, speed_mm_s) {
        let cycles = (us / Scanner::CYCLE_US).round();
        text +=
            &format!(r#" sky:mode="3" sky:limit="-1" sky:nprev="{cycles}" sky:npost="{cycles}""#);
    }
    text
}

fn element(out: &mut Vec<u8>, start: &str, names: &[&str], values_mm: &[f64]) {
    out.extend_from_slice(start.as_bytes());
    for (name, &mm) in names.iter().zip(values_mm) {
        out.extend_from_slice(name.as_bytes());
        whole(out, units(mm));
        out.push(b'"');
    }
    out.extend_from_slice(b"/>\n");
}

fn segment(out: &mut Vec<u8>, run: &[Stored], attributes: &str) {
    let (first, last) = (&run[0].exposure, &run[run.len() - 1].exposure);
    // A reader drops a loop's last point if it repeats the first.
    let is_loop = run.len() >= 3 && last.to == first.from && last.from != first.from;
    let kind = match is_outline(first) {
        true if is_loop => "loop",
        true => "polyline",
        false => "hatch",
    };
    out.extend_from_slice(format!("<segment type=\"{kind}\" {attributes}>\n").as_bytes());
    let point =
        |out: &mut Vec<u8>, at: Point| element(out, "<point", &[" x=\"", " y=\""], &[at.x, at.y]);
    for &Stored { exposure: Exposure { from, to, .. }, .. } in run {
        match kind {
            "hatch" => element(
                out,
                "<hatch",
                &[" x1=\"", " y1=\"", " x2=\"", " y2=\""],
                &[from.x, from.y, to.x, to.y],
            ),
            _ => point(out, from),
        }
    }
    if kind == "polyline" {
        point(out, last.to);
    }
    out.extend_from_slice(b"</segment>\n");
}

/// The profiles of one layer. Their ids count from 1.
#[derive(Default)]
struct Profiles {
    list: Vec<String>,
    ids: HashMap<([u64; 4], [u64; 2], Role, bool), usize>,
}

impl Profiles {
    fn id(&mut self, stored: &Stored, timing: Timing, waits_us: [f64; 2]) -> usize {
        let exposure = &stored.exposure;
        let key = (
            stored.settings().map(f64::to_bits),
            waits_us.map(f64::to_bits),
            exposure.role,
            is_outline(exposure),
        );
        *self.ids.entry(key).or_insert_with(|| {
            self.list.push(profile(stored, timing, waits_us));
            self.list.len()
        })
    }
}

pub(super) fn encode(
    scan: &LayerScan,
    header: &Header,
    out: &mut Vec<u8>,
) -> Result<(), WriteError> {
    let Bounds { min, max } = scan.bounds().with(Point::default());
    if [-min.x, -min.y, max.x, max.y, scan.z_mm].iter().any(|&mm| mm > FARTHEST_MM) {
        let problem = format!(
            "layer {} reaches more than {FARTHEST_MM} mm from the origin; move the parts, or use `ovf`",
            scan.number
        );
        return Err(WriteError::Cannot(problem));
    }
    let role_of =
        |exposure: &Exposure| if exposure.role == Role::Spot { Role::Hatch } else { exposure.role };
    let (timing, beams) = in_decimals(scan, header.timing, role_of);
    let (mut segments, mut profiles) = (Vec::new(), Profiles::default());
    let (mut parts, mut groups) = (BTreeMap::new(), BTreeSet::new());
    for Piece { beam, range, mut waits_for } in pieces(&beams, &header.keepout) {
        let (all, mut start) = (&beams[beam], range.start);
        for run in all[range].chunk_by(|a, b| a.goes_on_with(b) && b.pause_us == 0.0) {
            // A wait follows the segment before it, so that it is not added to a barrier's.
            let before_us = if start == 0 { run[0].pause_us } else { 0.0 };
            start += run.len();
            let after_us = all.get(start).map_or(0.0, |next| next.pause_us);
            let profile = profiles.id(&run[0], timing, [before_us, after_us]);
            let next_id = parts.len() + 1;
            let part = *parts.entry(scan.part_name(&run[0].exposure)).or_insert(next_id);
            let mut attributes =
                format!(r#"profileid="{profile}" partid="{part}" laserindex="{}""#, beam + 1);
            if waits_for != 0 {
                let group = std::mem::take(&mut waits_for) | 1 << beam;
                groups.insert(group);
                attributes += &format!(r#" lasersync="{group}""#);
            }
            segment(&mut segments, run, &attributes);
        }
    }

    let mut xml = format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<layer xmlns=\"{NAMESPACE}\">\n<parts>\n"
    );
    parts.iter().for_each(|(name, id)| {
        xml += &format!("<part id=\"{id}\" uuid=\"{}\"/>\n", uuid("item", name))
    });
    xml += "</parts>\n<profiles>\n";
    for (id, attributes) in (1..).zip(&profiles.list) {
        xml += &format!("<profile id=\"{id}\" uuid=\"{}\"/>\n", uuid("profile", attributes));
    }
    xml += "</profiles>\n<segments>\n";
    let xml = [xml.as_bytes(), &segments, b"</segments>\n</layer>\n"].concat();
    let zip = zip_of(&member_name(scan.number), &xml)?;
    *out = Encoded { profiles: profiles.list, groups: groups.into_iter().collect(), zip }
        .encode_to_vec();
    Ok(())
}
