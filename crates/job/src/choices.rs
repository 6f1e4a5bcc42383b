//! The words that a key may take, each set of them as an enum.

use meltpath_path_planning::thermal::Pick;
use meltpath_path_planning::tune::Solver;
use meltpath_path_planning::{Crossover, Select, Start};
use meltpath_slicing_geometry::fill::{Pattern, Sweep};

/// An enum whose variants have names in a job file.
pub(crate) trait Named: Copy + 'static {
    /// In the order in which messages list them.
    const NAMES: &'static [&'static str];
    const VARIANTS: &'static [Self];

    fn name(self) -> &'static str;

    fn named(word: &str) -> Option<Self> {
        Self::VARIANTS.iter().copied().find(|variant| variant.name() == word)
    }
}

/// Names every variant of an enum. One that is left out does not compile.
macro_rules! named {
    ($type:ident: $($variant:ident = $word:literal),+) => {
        impl Named for $type {
            const NAMES: &'static [&'static str] = &[$($word),+];
            const VARIANTS: &'static [Self] = &[$(Self::$variant),+];

            fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $word),+
                }
            }
        }
    };
}

/// Defines an enum together with its names.
macro_rules! choices {
    ($(#[$doc:meta])* $scope:vis enum $type:ident { $($(#[$own_doc:meta])* $variant:ident = $word:literal,)+ }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        $scope enum $type {
            $($(#[$own_doc])* $variant),+
        }
        named!($type: $($variant = $word),+);
    };
}

named!(Pattern: Zigzag = "zigzag", OneWay = "one-way", SpiralIn = "spiral-in", SpiralOut = "spiral-out");
named!(Sweep: Steady = "steady", BySide = "by-side");
named!(Crossover: Ox1 = "ox1", Pmx = "pmx", Cycle = "cycle", Priority = "priority", Block = "block");
named!(Pick: Knee = "knee", Gradient = "gradient", Overheat = "overheat");
named!(Start: Corner = "corner", Center = "center", Corners = "corners", Quadrants = "quadrants", Scattered = "scattered");
named!(Select: MostAffected = "most-affected", LeastAffected = "least-affected", First = "first", Random = "random");
named!(Solver: GaussNewton = "gauss-newton", Greedy = "greedy");

choices! {
    /// What a file on the plate is for.
    pub(crate) enum PartRole {
        Part = "part",
        Support = "support",
    }
}

choices! {
    /// The unit of a mesh that states none.
    pub(crate) enum Unit {
        Um = "um",
        Mm = "mm",
        Cm = "cm",
        M = "m",
        Inch = "inch",
    }
}

impl Unit {
    pub(crate) fn millimetres(self) -> f64 {
        match self {
            Self::Um => 0.001,
            Self::Mm => 1.0,
            Self::Cm => 10.0,
            Self::M => 1000.0,
            Self::Inch => 25.4,
        }
    }
}

choices! {
    /// Where the parts go that have no `at_mm`.
    pub enum Place {
        /// They stay where they were drawn if they fit, and else are centred.
        Auto = "auto",
        /// They stay where they were drawn.
        Keep = "keep",
        /// They are centred, together.
        Center = "center",
    }
}

choices! {
    /// What becomes of a fill's vector that is too short, and that no neighbouring cell takes.
    pub(crate) enum ShortVectors {
        Drop = "drop",
        Lengthen = "lengthen",
    }
}

choices! {
    /// Which supports are generated.
    pub enum SupportKind {
        /// None at all.
        None = "none",
        /// A grid of walls, each one track thick.
        Block = "block",
        /// Solid pins, gathered into trees where they are tall.
        Pins = "pins",
        /// Blocks under faces, a wall under an edge, and a pin under a point.
        Auto = "auto",
    }
}

choices! {
    /// What generated supports may stand on.
    pub enum StandOn {
        /// Whatever lies straight below.
        Any = "any",
        /// The plate, wherever leaning reaches it.
        Plate = "plate",
    }
}

choices! {
    /// Whether a contour comes before or after the fill, or a pass before or after the melt.
    pub(crate) enum When {
        Before = "before",
        After = "after",
    }
}

choices! {
    /// The stage of a preheat in a Freemelt package.
    pub(crate) enum PassStage {
        JumpSafe = "jump-safe",
        SpatterSafe = "spatter-safe",
    }
}

choices! {
    /// What a pass sweeps.
    pub(crate) enum PassRegion {
        Parts = "parts",
        Plate = "plate",
    }
}

choices! {
    /// How a contour is melted.
    pub(crate) enum ContourKind {
        Lines = "lines",
        Spots = "spots",
    }
}

choices! {
    /// How the inside of a part is covered.
    pub(crate) enum FillKind {
        Meander = "meander",
        Stripes = "stripes",
        Islands = "islands",
        MeshIslands = "mesh-islands",
        Spots = "spots",
        None = "none",
    }
}

choices! {
    /// Whether the grid of islands turns with the hatch.
    pub(crate) enum Grid {
        Turning = "turning",
        Fixed = "fixed",
    }
}

choices! {
    /// How the spots of a fill lie.
    pub(crate) enum LatticeKind {
        Square = "square",
        Hex = "hex",
    }
}

choices! {
    /// Every order, of cells and of spots.
    pub(crate) enum OrderKind {
        Sequential = "sequential",
        Chessboard = "chessboard",
        Random = "random",
        Tsp = "tsp",
        Ga = "ga",
        Spread = "spread",
        Thermal = "thermal",
        Nsga2 = "nsga2",
        Raster = "raster",
        Interlaced = "interlaced",
        Hilbert = "hilbert",
        Sierpinski = "sierpinski",
        Mtsp = "mtsp",
        Grain = "grain",
    }
}

choices! {
    /// What the beams divide among them.
    pub enum BeamShare {
        /// The cells of each layer, whichever parts they belong to.
        Cells = "cells",
        /// Whole parts, for the whole build, as far as that costs little time.
        Parts = "parts",
    }
}

choices! {
    /// How the parts of a layer follow each other.
    pub enum PartSequence {
        /// One order runs over all of them.
        Together = "together",
        /// Each is finished before the next.
        InTurn = "in-turn",
    }
}

choices! {
    /// How finely the beam is tuned, if at all.
    pub(crate) enum TuneKind {
        None = "none",
        Segments = "segments",
        Lines = "lines",
    }
}

choices! {
    /// A setting of the beam that tuning may vary.
    pub enum Control {
        /// Its power.
        Power = "power",
        /// Its speed along the line.
        Speed = "speed",
        /// Its diameter.
        Diameter = "diameter",
        /// How long it rests on a spot.
        Dwell = "dwell",
    }
}

impl Control {
    /// In the order in which tuning lists its bounds.
    pub const ALL: [Self; 4] = [Self::Power, Self::Speed, Self::Diameter, Self::Dwell];

    /// Its name in `tune.controls`.
    pub fn word(self) -> &'static str {
        self.name()
    }
}

choices! {
    /// How the plate gives way to a build that warps.
    pub enum PlateHold {
        /// Not at all.
        Rigid = "rigid",
        /// It bends between bolts at its corners.
        Bolted = "bolted",
    }
}

choices! {
    /// The temperature from which a layer starts.
    pub enum LayerStart {
        /// The job's preheat.
        Preheat = "preheat",
        /// That which the heat of the whole build gives each place.
        Build = "build",
    }
}

choices! {
    /// The heat model that checks a layer.
    pub enum Model {
        /// Solid metal of constant properties, below the whole plane.
        HalfSpace = "half-space",
        /// A thin sheet in the shape of the layer, without depth.
        Plate = "plate",
        /// Metal and powder on a grid, with melting and evaporation.
        Volume = "volume",
    }
}
