//! Orders of spots that move one front steadily over each piece of a layer, so that what has cooled is
//! seldom heated again.

use meltpath_scan_model::{Frame, Point};

use crate::{Site, Sites};

/// One of them. Lengths are in spots, and angles are from the lattice's rows.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Sweep {
    /// Arcs one spot thick, around the spot that lies farthest against `heading_deg`.
    Arcs {
        heading_deg: f64,
        /// How much longer they are along the rows than across them.
        aspect: f64,
        /// Each pass along an arc melts every so-many-th spot.
        stride: usize,
    },
    /// A serpentine of bands, each melted in short lines across it.
    Bands {
        heading_deg: f64,
        width: f64,
        /// Whether each short line runs against the one before.
        zigzag: bool,
    },
}

/// Sites that touch each other, each with its place in spots.
pub(super) type Piece = Vec<(u32, Point)>;

/// The connected pieces of `sites`, in the raster order of their first.
pub(super) fn pieces(sites: &Sites) -> Vec<Piece> {
    let spacing_mm = sites.lattice().spacing_mm;
    let scale = (spacing_mm.x / spacing_mm.y).sqrt();
    let (mut seen, mut pieces) = (vec![false; sites.len()], Vec::new());
    for first in 0..sites.len() {
        let mut found =
            Vec::from_iter((!std::mem::replace(&mut seen[first], true)).then_some(first));
        let mut next = 0;
        while let Some(&site) = found.get(next) {
            found.extend(
                sites.around(site).filter(|&other| !std::mem::replace(&mut seen[other], true)),
            );
            next += 1;
        }
        found.sort_unstable();
        let placed = |site: usize| {
            let Site { column, row, .. } = sites.site(site);
            let steps = f64::from(column) + sites.lattice().stagger(row);
            (site as u32, Point::new(steps * scale, f64::from(row) / scale))
        };
        pieces.extend((!found.is_empty()).then(|| found.into_iter().map(placed).collect()));
    }
    pieces
}

/// A number that grows with the angle of `step` from the x axis, from -2 to 2.
fn bearing(step: Point) -> f64 {
    (1.0 - step.x / (step.x.abs() + step.y.abs()).max(1e-9)).copysign(step.y)
}

impl Sweep {
    /// Every site of `pieces`, each once.
    pub(super) fn arrange(self, pieces: &[Piece]) -> Vec<u32> {
        let (Self::Arcs { heading_deg, .. } | Self::Bands { heading_deg, .. }) = self;
        let (frame, mut order) = (Frame::turned(heading_deg), Vec::new());
        for piece in pieces {
            let places = || piece.iter().map(|site| site.1);
            let least = |key: fn(Point) -> f64| {
                places()
                    .min_by(|&a, &b| key(frame.to_local(a)).total_cmp(&key(frame.to_local(b))))
                    .unwrap_or_default()
            };
            let (rearmost, rightmost) = (least(|at| at.x), least(|at| at.y));
            // On a diagonal, the lattice's lines lie closer together.
            let pitch =
                Point::direction(heading_deg).x.abs().max(Point::direction(heading_deg).y.abs());
            let key = |at: Point| -> [i32; 3] {
                let step = at - rearmost;
                match self {
                    Self::Arcs { aspect, .. } => {
                        let radius =
                            Point::new(step.x / aspect.max(1.0), step.y * aspect.min(1.0)).length();
                        [(radius + 0.5) as i32, 0, (bearing(frame.to_local(step)) * 1e8) as i32]
                    }
                    Self::Bands { width, zigzag, .. } => {
                        let (along, across) =
                            (frame.to_local(step).x, frame.to_local(at - rightmost).y + 0.01);
                        let (band, line) = ((across / width) as i32, (along / pitch + 0.5) as i32);
                        let sign = |is_back: bool| if is_back { -1 } else { 1 };
                        [
                            band,
                            line * sign(band % 2 == 1),
                            (across * 64.0) as i32 * sign(zigzag && line % 2 == 1),
                        ]
                    }
                }
            };
            let mut keyed: Vec<([i32; 3], u32)> =
                piece.iter().map(|&(site, at)| (key(at), site)).collect();
            keyed.sort_unstable();
            let stride = if let Self::Arcs { stride, .. } = self { stride } else { 1 };
            for arc in keyed.chunk_by(|a, b| a.0[0] == b.0[0]) {
                order.extend(
                    (0..stride)
                        .flat_map(|pass| arc.iter().skip(pass).step_by(stride))
                        .map(|site| site.1),
                );
            }
        }
        order
    }

    /// Those that are tried first.
    pub(super) fn first_tries() -> impl Iterator<Item = Self> {
        let arcs = [45.0, 135.0, 90.0].into_iter().flat_map(|heading_deg| {
            [3, 7].map(|stride| Self::Arcs { heading_deg, aspect: 1.0, stride })
        });
        let bands = [0.0, 45.0, 90.0, 135.0].into_iter().flat_map(|heading_deg| {
            [8.0, 13.0, 22.0, 40.0].map(|width| Self::Bands { heading_deg, width, zigzag: false })
        });
        arcs.chain(bands)
    }

    /// Those that differ from it in one respect.
    pub(super) fn neighbours(self) -> Vec<Self> {
        let turned = |heading_deg: f64, by_deg: f64| (heading_deg + by_deg).rem_euclid(360.0);
        match self {
            Self::Arcs { heading_deg, aspect, stride } => vec![
                Self::Arcs { heading_deg: turned(heading_deg, 180.0), aspect, stride },
                Self::Arcs { heading_deg, aspect: aspect * 1.5, stride },
                Self::Arcs { heading_deg, aspect: aspect / 1.5, stride },
                Self::Arcs { heading_deg, aspect, stride: stride + 2 },
                Self::Arcs { heading_deg, aspect, stride: stride.saturating_sub(2).max(1) },
            ],
            Self::Bands { heading_deg, width, zigzag } => vec![
                Self::Bands { heading_deg: turned(heading_deg, 180.0), width, zigzag },
                Self::Bands { heading_deg, width, zigzag: !zigzag },
                Self::Bands { heading_deg, width: (width * 1.2).round(), zigzag },
                Self::Bands { heading_deg, width: (width / 1.2).round().max(2.0), zigzag },
            ],
        }
    }
}
