//! Which keys may stand in which table.

use crate::keys::ALL;
use crate::typed::Spec;

/// A table of the job file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Table {
    Top,
    Part,
    Zone,
    Machine,
    Source,
    Scanner,
    Material,
    Curves,
    Slice,
    Pass,
    Beam,
    Law,
    Contour,
    Fill,
    Downskin,
    DownskinContour,
    Upskin,
    Support,
    Orient,
    Order,
    Tune,
    Thermal,
    Heat,
    Control,
    Distortion,
    Limits,
    Obf,
    StartHeat,
    LayerFeed,
}

impl Table {
    /// In the order of the template.
    #[rustfmt::skip]
    pub(crate) const ALL: [(Self, &str); 29] = [
        (Self::Top, ""), (Self::Part, "part"), (Self::Zone, "part.zone"),
        (Self::Machine, "machine"), (Self::Source, "machine.source"),
        (Self::Scanner, "scanner"),
        (Self::Material, "material"), (Self::Slice, "slice"), (Self::Pass, "pass"), (Self::Beam, "beam"),
        (Self::Law, "law"),
        (Self::Contour, "contour"), (Self::Fill, "fill"), (Self::Downskin, "downskin"),
        (Self::DownskinContour, "downskin.contour"), (Self::Upskin, "upskin"),
        (Self::Support, "support"), (Self::Orient, "orient"),
        (Self::Order, "order"), (Self::Tune, "tune"), (Self::Thermal, "thermal"), (Self::Heat, "heat"), (Self::Control, "control"),
        (Self::Distortion, "distortion"), (Self::Limits, "limits"),
        (Self::Obf, "obf"), (Self::StartHeat, "obf.start_heat"), (Self::LayerFeed, "obf.layer_feed"),
        (Self::Curves, "material.curves"),
    ];

    /// The table with this header. A part's own table is the job's table of that name.
    pub(crate) fn named(header: &str) -> Option<Self> {
        let plain = |header: &str| {
            Self::ALL.into_iter().find(|known| known.1 == header).map(|known| known.0)
        };
        plain(header)
            .or_else(|| plain(header.strip_prefix("part.")?).filter(|table| table.is_of_parts()))
            .or_else(|| {
                plain(header.strip_prefix("part.zone.")?).filter(|table| table.is_of_zones())
            })
    }

    pub(crate) fn header(self) -> &'static str {
        Self::ALL.into_iter().find(|known| known.0 == self).expect("every table is listed").1
    }

    /// Whether a `[[part]]` may have its own.
    pub(crate) fn is_of_parts(self) -> bool {
        matches!(
            self,
            Self::Beam
                | Self::Contour
                | Self::Fill
                | Self::Downskin
                | Self::DownskinContour
                | Self::Upskin
                | Self::Support
                | Self::Order
        )
    }

    /// Whether a `[[part.zone]]` may have its own.
    fn is_of_zones(self) -> bool {
        matches!(self, Self::Beam | Self::Fill)
    }

    /// Whether it may set the keys of `[beam]` for itself.
    pub(crate) fn has_beam_keys(self) -> bool {
        self.is_of_contours()
            || matches!(
                self,
                Self::Zone | Self::Downskin | Self::Upskin | Self::Support | Self::Pass
            )
    }

    /// Whether those keys may be lists there, with one value for each contour.
    pub(crate) fn is_of_contours(self) -> bool {
        matches!(self, Self::Contour | Self::DownskinContour)
    }

    /// The keys that may stand in it.
    pub(crate) fn keys(self) -> impl Iterator<Item = &'static Spec> {
        let (header, beam) = (self.header(), Self::Beam.header());
        let is_its = move |table: &str| table == header || (self.has_beam_keys() && table == beam);
        ALL.iter().filter(move |spec| is_its(split(spec.name.path()).0))
    }

    /// The keys and the tables that may stand in it.
    pub(crate) fn names(self) -> impl Iterator<Item = &'static str> {
        let tables = Self::ALL.into_iter().filter(move |&(inner, header)| match self {
            Self::Top => inner != Self::Top && !header.contains('.'),
            Self::Part => inner.is_of_parts(),
            Self::Zone => inner.is_of_zones(),
            Self::Obf => header.starts_with("obf."),
            _ => false,
        });
        self.keys()
            .map(|spec| split(spec.name.path()).1)
            .chain(tables.map(|(_, header)| header.trim_start_matches("obf.")))
    }
}

/// The table's header and the last word of a full key.
pub(crate) fn split(path: &str) -> (&str, &str) {
    path.rsplit_once('.').unwrap_or(("", path))
}

/// The table in which `path` stands, and its key. For `contour.power_w`, that key is `beam.power_w`.
pub(crate) fn find(path: &str) -> Option<(Table, &'static Spec)> {
    let (header, word) = split(path);
    let table = Table::named(header)?;
    table.keys().find(|spec| split(spec.name.path()).1 == word).map(|spec| (table, spec))
}

pub(crate) fn is_table(path: &str) -> bool {
    Table::named(path).is_some_and(|table| table != Table::Top)
}
