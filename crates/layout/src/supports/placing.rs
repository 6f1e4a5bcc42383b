//! Goes up through a group, and makes a contact wherever metal would otherwise not be held.
//!
//! The first run of a face that is out of reach brings a whole grid of contacts under that face. Whatever is
//! still out of reach then gets a contact of its own, which lines them up along an edge.

use std::collections::BTreeMap;

use meltpath_job::StandOn;
use meltpath_scan_model::{Point, Result, Segment};

use super::contact::{Contact, Contacts, Foot, Route, Tip};
use super::routes::{ANY_SLOPE, Room, Shaft, stands_on};
use super::sites::{Site, Sites, is_covered, tip_under};
use super::style::{ENTRY_MM, NECK_MM, Style, TIP_MM};
use crate::holding::floating::{Floating, is_near};
use crate::holding::front::{Front, Hold};
use crate::holding::survey::Watch;

/// Pixels can miss this many of their own widths at a free edge. So such an edge gets its support that much
/// sooner, as does what lies between supports. A bridge does not.
const MARGIN_PIXELS: f64 = 1.3;

/// No more floors than this are supported in turn, so that the support above them may stand on them.
const MOST_FLOORS: u32 = 30;

/// What a contact may put up with.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Effort {
    /// It goes straight down with its clearance, unless it leans to reach the plate.
    Straight,
    /// It may lean, and as a last resort go without its clearance.
    Any,
}

pub(super) struct Placer<'a, 'c> {
    front: &'a mut Front<'c>,
    room: &'a Room<'a>,
    /// By the runs' owners. One that gets no supports has none.
    styles: &'a [Option<Style>],
    pub(super) contacts: Contacts,
    sites: Sites,
    /// By layer, the sites that the front has not come to, and the runs whose hold has ended.
    waiting: BTreeMap<u32, Vec<Site>>,
    doubtful: BTreeMap<u32, Vec<usize>>,
    /// The runs at or next to which no support could be made.
    is_hopeless: Vec<bool>,
    /// How far the front has been advanced.
    horizon: u32,
}

impl<'a, 'c> Placer<'a, 'c> {
    pub(super) fn new(
        front: &'a mut Front<'c>,
        room: &'a Room<'a>,
        styles: &'a [Option<Style>],
    ) -> Self {
        let is_hopeless = vec![false; room.columns.runs.len()];
        let (contacts, sites, waiting, doubtful) = Default::default();
        Self { front, room, styles, contacts, sites, waiting, doubtful, is_hopeless, horizon: 0 }
    }

    fn style(&self, run: usize) -> Option<&'a Style> {
        self.styles.get(self.room.columns.runs[run].owner as usize)?.as_ref()
    }

    /// Makes all contacts, and returns the `floating` pieces that got none.
    pub(super) fn place<'f>(
        &mut self,
        floating: &'f [Floating],
        watch: Watch<'_>,
    ) -> Result<Vec<&'f Floating>> {
        let (columns, lead, mut left) = (self.room.columns, self.front.lead(), Vec::new());
        let mut rising = columns.rising.iter().map(|&index| index as usize).peekable();
        let mut floating = floating.iter().peekable();
        for layer in 1..=columns.top {
            watch()?;
            self.horizon = layer.saturating_add(lead);
            self.catch_up();
            while let Some(piece) = floating.next_if(|piece| piece.layer <= layer) {
                left.extend((!self.carry(piece)).then_some(piece));
            }
            while let Some(run) = rising.next_if(|&run| columns.runs[run].first <= layer) {
                self.secure(run, layer);
            }
            for run in self.doubtful.remove(&layer).unwrap_or_default() {
                self.secure(run, layer);
            }
        }
        Ok(left)
    }

    /// Brings the front up to the horizon, with the contacts of the sites on its way.
    fn catch_up(&mut self) {
        while let Some(entry) =
            self.waiting.first_entry().filter(|entry| *entry.key() <= self.horizon)
        {
            let (layer, sites) = entry.remove_entry();
            self.front.advance(layer);
            for Site { at, run, walls } in sites {
                let Some(style) = self.style(run) else { continue };
                let is_taken = |(_, other): (usize, &Contact)| {
                    other.tip.top.abs_diff(layer) <= style.rise_over(style.pitch_mm)
                };
                if !self.contacts.near(at, (0.3 * style.pitch_mm).min(0.5)).any(is_taken) {
                    self.support(run, at, Some(walls), Effort::Straight, 0);
                }
            }
        }
        self.front.advance(self.horizon);
    }

    /// Supports the faces around `run`.
    fn support_faces(&mut self, style: &Style, run: usize) {
        for site in self.sites.around(self.room, style, run) {
            self.waiting.entry(self.room.columns.runs[site.run].first).or_default().push(site);
        }
        self.catch_up();
    }

    /// Whether a run is safely within reach in `layer`. If that ends, it is looked at again then.
    fn is_secure(&mut self, run: usize, layer: u32) -> bool {
        let (columns, raster) = (self.room.columns, &self.room.columns.raster);
        let safe_mm = self.front.reach_mm(run) - MARGIN_PIXELS * raster.pixel_mm;
        let Some(Hold { pixel, distance_mm, until }) = self.front.hold(run, layer, safe_mm) else {
            return false;
        };
        if distance_mm > safe_mm {
            let at = raster.center(columns.runs[run].pixel);
            let ahead = (at - raster.center(pixel)).unit() * (1.5 * raster.pixel_mm);
            // At the side of a bridge, it goes on only to the left or to the right.
            let beyond =
                [ahead, ahead + ahead.left(), ahead - ahead.left()].map(|way| raster.at(at + way));
            let goes_on =
                beyond.into_iter().flatten().any(|pixel| columns.has_metal(pixel, layer, layer));
            if !goes_on || self.front.is_propped(pixel, layer) {
                return false;
            }
        }
        if until < columns.runs[run].last {
            self.doubtful.entry(until + 1).or_default().push(run);
        }
        true
    }

    /// Brings a run within reach in `layer`, if any support can.
    fn secure(&mut self, run: usize, layer: u32) {
        let Some(style) = self.style(run).filter(|_| !self.is_hopeless[run]) else { return };
        if self.is_secure(run, layer) {
            return;
        }
        self.support_faces(style, run);
        let (columns, raster) = (self.room.columns, &self.room.columns.raster);
        let (at, first) = (raster.center(columns.runs[run].pixel), columns.runs[run].first);
        if self.is_secure(run, layer) {
            return;
        }
        if self
            .nearby(style, run)
            .any(|(near, at)| self.support(near, at, None, Effort::Straight, 0))
        {
            self.catch_up();
            if self.is_secure(run, layer) {
                return;
            }
        }
        if self.support(run, at, None, Effort::Any, 0) {
            return self.catch_up();
        }
        for (pixel, distance_mm) in self.room.pixels_near(at, 0.15 * style.settings.reach_mm) {
            let near = columns.underside(pixel, first, style.rise_over(distance_mm));
            near.into_iter().for_each(|near| self.is_hopeless[near] = true);
        }
    }

    /// The runs at and around `run`, nearest first, that have room for a whole tip and are near enough to hold it.
    fn nearby(
        &self,
        style: &'a Style,
        run: usize,
    ) -> impl Iterator<Item = (usize, Point)> + use<'a> {
        let (room, raster) = (self.room, &self.room.columns.raster);
        let (center, first) =
            (raster.center(room.columns.runs[run].pixel), room.columns.runs[run].first);
        let ways = (0..25).map(move |n| {
            let ring = (n + 7) / 8;
            Point::direction(45.0 * f64::from(n))
                * (0.17 * style.settings.reach_mm * f64::from(ring))
        });
        ways.filter_map(move |way| {
            let pixel = raster.at(center + way)?;
            let near = room.columns.underside(pixel, first, style.rise_over(0.5 * way.length()))?;
            let at = raster.center(pixel);
            (room.columns.runs[near].first > 1 && is_covered(room, style, near, at))
                .then_some((near, at))
        })
    }

    /// Puts a contact under a floating piece, unless one is there. Returns whether it has one.
    fn carry(&mut self, &Floating { layer, owner, ref piece, at, .. }: &Floating) -> bool {
        let Some(style) = self.styles[owner as usize].as_ref() else { return false };
        let (columns, bounds) = (self.room.columns, piece.bounds());
        let pixels = columns
            .raster
            .at(at)
            .into_iter()
            .flat_map(|pixel| std::iter::once(pixel).chain(columns.raster.neighbours(pixel)));
        let run = pixels
            .filter_map(|pixel| columns.meeting(pixel, layer, layer).next())
            .next()
            .map(|(run, _)| run);
        if let Some(run) = run.filter(|_| bounds.size().length() > 2.0 * style.settings.reach_mm) {
            self.support_faces(style, run);
        }
        let carries = |(_, contact): (usize, &Contact)| {
            let Tip { at, end, .. } = contact.tip;
            (*contact.upright().start()..=end).contains(&(layer - 1))
                && is_near(piece, Segment::new(at, at), 0.5 * TIP_MM)
        };
        if self.contacts.near(bounds.center(), bounds.size().length() / 2.0 + TIP_MM).any(carries) {
            return true;
        }
        let tip = Tip { owner, at, top: layer - 1, end: layer - 1 + style.layers(ENTRY_MM) };
        let tip =
            run.map_or(tip, |run| Tip { owner, ..tip_under(self.room, style, run, at, layer) });
        let Some(route) = self.route(style, &tip, Effort::Any, 0) else { return false };
        self.add(run, Contact { tip, route, walls: None }, style);
        self.catch_up();
        true
    }

    fn add(&mut self, run: Option<usize>, mut contact: Contact, style: &Style) {
        let Route { lean, foot, .. } = contact.route;
        if foot.is_on_part() {
            let at = lean.map_or(contact.tip.at, |lean| lean.base);
            contact.route.foot.entry_mm = self.room.entry_mm(style, at, foot);
        }
        if let Some(run) = run {
            // A pin may later join a tree, which leaves only its neck here.
            let upright = contact.upright().count().min(style.layers(NECK_MM) as usize);
            self.front.prop(run, contact.tip.top + 1, upright as u32);
        }
        self.contacts.add(contact);
    }

    /// Makes a contact at `at` under `run`, if it has a way down. It lies under `floors` others.
    fn support(
        &mut self,
        run: usize,
        at: Point,
        walls: Option<[bool; 2]>,
        effort: Effort,
        floors: u32,
    ) -> bool {
        let Some(style) = self.style(run) else { return false };
        let tip = tip_under(self.room, style, run, at, self.room.columns.runs[run].first);
        let route = self.route(style, &tip, effort, floors);
        route.inspect(|&route| self.add(Some(run), Contact { tip, route, walls }, style)).is_some()
    }

    fn route(&mut self, style: &Style, tip: &Tip, effort: Effort, floors: u32) -> Option<Route> {
        let (room, (straight @ Route { foot, .. }, floor)) =
            (self.room, self.room.straight_route(style, tip)?);
        let is_clear =
            |route: &Route| room.radius_mm(style, Shaft::between(route, tip), TIP_MM) >= TIP_MM;
        let is_allowed = !room.is_forbidden(style, &Shaft::between(&straight, tip));
        if style.settings.stand_on == StandOn::Plate
            && (floor.is_some() || !is_allowed)
            && let Some(route) = room.leaning_route(style, self.front, tip, true)
        {
            return Some(route);
        }
        // Metal that is within reach may still not be held. Then it needs a support of its own to carry this one.
        let stands = |placer: &mut Self, effort: Effort| {
            floor.is_none_or(|floor| {
                stands_on(placer.front, floor, foot)
                    || (floors < MOST_FLOORS
                        && placer.support(floor, tip.at, None, effort, floors + 1))
            })
        };
        if is_clear(&straight) && is_allowed && stands(self, Effort::Straight) {
            return Some(straight);
        } else if effort == Effort::Straight {
            return None;
        }
        // It may come near to small features around its ends, if it keeps its clearance between them.
        let foot = Foot { slope: foot.slope.max(ANY_SLOPE), ..foot };
        let lax = Route { foot, ceiling_slope: straight.ceiling_slope.max(ANY_SLOPE), ..straight };
        if is_clear(&lax) && is_allowed && stands(self, Effort::Straight) {
            return Some(lax);
        }
        let (leaning, is_cramped) =
            (room.leaning_route(style, self.front, tip, false), !is_clear(&lax));
        leaning.or_else(|| {
            (is_allowed && stands(self, Effort::Any)).then_some(Route { is_cramped, ..lax })
        })
    }
}
