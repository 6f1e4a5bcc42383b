//! Words what the pass over the whole build has found.

use std::ops::RangeInclusive;

use meltpath_file_io::excerpt;
use meltpath_scan_model::{LayerNumber, Point, Warning, significant};

use crate::body::Body;
use crate::holding::findings::Region;
use crate::holding::groups::Group;
use crate::layout::Layout;
use crate::supports::generate::{Drawback, Note};

/// Metal that nothing holds, or supports with a drawback.
#[derive(Clone, Debug)]
pub struct Finding {
    /// What it is, where it starts, and what to do about it.
    pub warning: Warning,
    /// The layers that it concerns.
    pub layers: RangeInclusive<u32>,
    /// The area that is not held, if that fails the check.
    pub failing_mm2: Option<f64>,
}

/// Says where the findings of a group lie in one copy of it.
pub(crate) struct Wording<'a> {
    pub(crate) layout: &'a Layout,
    pub(crate) group: &'a Group,
    /// Whether the supports are those of a scan file.
    pub(crate) is_of_scan: bool,
}

impl Wording<'_> {
    /// A member of the group and its name. A scan's own tracks belong to none.
    fn member(&self, owner: u32) -> Option<(&Body, String)> {
        let &(index, _) = self.group.members.get(owner as usize)?;
        Some((&self.layout.bodies[index], excerpt(&self.layout.names[index])))
    }

    fn warning(
        &self,
        code: &'static str,
        layers: &RangeInclusive<u32>,
        at: Point,
        text: &str,
    ) -> Warning {
        let (at, (first, last)) = (self.group.pose.apply(at), layers.clone().into_inner());
        // A pixel's centre is no more exact than this.
        let at = Point::new((at.x * 1000.0).round() / 1000.0, (at.y * 1000.0).round() / 1000.0);
        let mut warning = Warning::located(code, LayerNumber(first), at, text);
        if first < last {
            warning.message = format!("layers {first} to {last} at {at}: {text}");
        }
        warning
    }

    pub(crate) fn region(&self, region: &Region) -> Finding {
        let first = &self.layout.bodies[self.group.members[0].0];
        let (body, name) =
            self.member(region.owner).unwrap_or((first, "the scan's supports".to_owned()));
        let (area_mm2, settings) = (significant(region.area_mm2, 3), &body.recipe.support);
        let (code, problem) = match region.is_floating {
            true => (
                "floating",
                format!("{area_mm2} mm² of {name} float in the powder, with no metal below"),
            ),
            false => (
                "unsupported",
                format!(
                    "{area_mm2} mm² of {name} lie more than {} mm from any metal that is held",
                    settings.reach_mm
                ),
            ),
        };
        let cure = if self.is_of_scan {
            "the scan has no support that holds it, so plan it again with supports"
        } else if body.recipe.is_support {
            "let its supports stand on the plate or on held metal"
        } else if !body.gets_supports() {
            "set `support.kind = \"auto\"`, or turn the part with `meltpath prepare`"
        } else if settings.avoid.is_some() {
            "no support can reach it outside `support.avoid`, so turn the part, or shrink that mesh"
        } else {
            "no support can reach it, so turn the part, or support what lies below it"
        };
        Finding {
            warning: self.warning(code, &region.layers, region.at, &format!("{problem}; {cure}")),
            layers: region.layers.clone(),
            failing_mm2: settings.is_limit.then_some(region.area_mm2),
        }
    }

    /// Says that only a reach of `reach_mm` was judged.
    pub(crate) fn coarseness(&self, reach_mm: f64) -> Option<Finding> {
        let message = format!(
            "{} has so much underside that only overhangs of more than {} mm are found and supported; check a smaller piece of it to judge shorter ones",
            self.member(0)?.1,
            significant(reach_mm, 2)
        );
        let warning = Warning::new("not-judged", message);
        Some(Finding { warning, layers: 1..=LayerNumber::MAX.0, failing_mm2: None })
    }

    pub(crate) fn note(&self, &Note { drawback, owner, count, layer, at }: &Note) -> Finding {
        let (_, name) = self.member(owner).expect("only members get supports");
        let supports =
            format!("{count} {} of {name}", if count == 1 { "support" } else { "supports" });
        let (code, text) = match drawback {
            Drawback::Sealed(_) => (
                "sealed-support",
                format!(
                    "{supports} would be sealed in a cavity for good, with its powder; open the cavity, turn the part, or give the cavity a pointed roof"
                ),
            ),
            Drawback::Cramped => (
                "cramped-support",
                format!(
                    "{supports} found no room to keep `support.clearance_mm`, and may fuse to the part; turn the part, or lower the clearance"
                ),
            ),
            Drawback::OnPart => (
                "support-on-part",
                format!(
                    "{supports} cannot lean as far as the plate, and will stand on the part; lift or turn the part"
                ),
            ),
        };
        let warning = self.warning(code, &(layer..=layer), at, &text);
        Finding { warning, layers: 1..=LayerNumber::MAX.0, failing_mm2: None }
    }
}
