//! Generates the supports of one group, and notes what its user should know of them.

use std::collections::BTreeMap;

use meltpath_job::{StandOn, SupportKind};
use meltpath_scan_model::{Point, Result};

use super::cavities::Cavities;
use super::contact::{Contact, Contacts};
use super::pins::{Pin, gather};
use super::placing::Placer;
use super::posts::{Post, edge_direction};
use super::routes::{Room, WIDEST_MM};
use super::style::Style;
use super::tracks::Supports;
use crate::holding::floating::Floating;
use crate::holding::front::Front;
use crate::holding::survey::Surveyor;

/// What is amiss with some supports.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Drawback {
    /// They lie in the sealed cavity with this number.
    Sealed(u32),
    /// They come nearer to the part than the clearance.
    Cramped,
    /// They stand on the part, though they were to stand on the plate.
    OnPart,
}

/// The supports of one member of the group that share a drawback.
pub(crate) struct Note {
    pub(crate) drawback: Drawback,
    pub(crate) owner: u32,
    pub(crate) count: usize,
    /// The tip of the first of them.
    pub(crate) layer: u32,
    pub(crate) at: Point,
}

pub(crate) struct Generated<'a> {
    pub(crate) supports: Supports,
    pub(crate) notes: Vec<Note>,
    /// The floating pieces that no support could reach.
    pub(crate) floating: Vec<&'a Floating>,
}

/// Supports what `front` does not hold, and so moves it on. `is_on_plate` is asked of places outside the footprint.
pub(crate) fn generate<'a>(
    surveyor: &Surveyor<'_>,
    front: &mut Front<'_>,
    floating: &'a [Floating],
    is_on_plate: &dyn Fn(Point) -> bool,
) -> Result<Generated<'a>> {
    let (layout, columns) = (surveyor.layout, front.columns);
    let styles: Vec<Option<Style>> = (surveyor.group.bodies(layout))
        .map(|body| body.gets_supports().then(|| Style::new(&body.recipe, layout.layer_mm)))
        .collect();
    let avoided = surveyor.avoided(columns.raster)?;
    let room = Room::new(columns, avoided.as_ref(), is_on_plate, styles.iter().flatten());
    let mut placer = Placer::new(front, &room, &styles);
    let (floating, contacts) = (placer.place(floating, surveyor.watch)?, placer.contacts);

    let (mut posts, mut pins, mut notes) = (Vec::new(), Vec::new(), Vec::new());
    let mut cavities = Cavities::new(columns);
    for (owner, style) in
        (0..).zip(&styles).filter_map(|(owner, style)| Some((owner, style.as_ref()?)))
    {
        let own =
            || contacts.all.iter().enumerate().filter(|(_, contact)| contact.tip.owner == owner);
        let first_pin = pins.len();
        for (index, contact) in own() {
            let edge =
                contact.walls.is_none().then(|| edge_direction(style, &contacts, index)).flatten();
            let is_pin = match style.settings.kind {
                SupportKind::Pins => true,
                SupportKind::Auto => contact.walls.is_none() && edge.is_none(),
                SupportKind::Block | SupportKind::None => false,
            };
            if is_pin || contact.route.lean.is_some() {
                pins.push(Pin::new(&room, style, contact, widest_pin_mm(style, &contacts, index)));
            } else {
                posts.push(Post::new((&room, front, style), (&contacts, index), edge));
            }
        }
        gather(&room, style, &mut pins[first_pin..]);
        notes.extend(notes_of(style, own().map(|(_, contact)| contact), &mut cavities));
    }
    Ok(Generated { supports: Supports::new(styles, posts, pins), notes, floating })
}

/// Among walls, a pin stays in its half of the way to the next of them.
fn widest_pin_mm(style: &Style, contacts: &Contacts, index: usize) -> f64 {
    let pin = &contacts.all[index];
    let posts = contacts.near(pin.tip.at, 2.0 * WIDEST_MM).filter(|(other, contact)| {
        style.settings.kind != SupportKind::Pins
            && *other != index
            && contact.route.lean.is_none()
            && contact.is_beside(pin)
    });
    posts.map(|(_, post)| post.tip.at.distance(pin.tip.at) / 2.0).fold(WIDEST_MM, f64::min)
}

fn notes_of<'a>(
    style: &Style,
    contacts: impl Iterator<Item = &'a Contact>,
    cavities: &mut Cavities<'_>,
) -> impl Iterator<Item = Note> {
    let mut notes = BTreeMap::new();
    for Contact { tip, route, .. } in contacts {
        let is_on_part = route.foot.is_on_part();
        let drawbacks = [
            is_on_part.then(|| cavities.around(tip)).flatten().map(Drawback::Sealed),
            route.is_cramped.then_some(Drawback::Cramped),
            (is_on_part && style.settings.stand_on == StandOn::Plate).then_some(Drawback::OnPart),
        ];
        for drawback in drawbacks.into_iter().flatten() {
            let first = Note { drawback, owner: tip.owner, count: 0, layer: tip.top, at: tip.at };
            notes.entry(drawback).or_insert(first).count += 1;
        }
    }
    notes.into_values()
}
