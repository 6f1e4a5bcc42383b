//! The job files that are built into the program: the defaults, the presets and the alloys.

pub(crate) const DEFAULTS: &str = include_str!("../presets/defaults.toml");
pub(crate) const VERSION_2: &str = include_str!("../presets/version-2.toml");
pub(crate) const LASERS_OF_VERSION_2: &str = include_str!("../presets/version-2/laser.toml");

/// The text of each of the files with these names in a folder.
macro_rules! texts {
    ($folder:literal, [$($name:literal),+]) => {
        [$(include_str!(concat!("../", $folder, $name, ".toml"))),+]
    };
}

macro_rules! built_in {
    ($names:ident = $list:tt, $($texts:ident in $folder:literal),+) => {
        pub(crate) const $names: [&str; $list.len()] = $list;
        $(pub(crate) const $texts: [&str; $names.len()] = texts!($folder, $list);)+
    };
}

built_in!(
    PRESET_NAMES = ["laser-in718", "laser-316l", "laser-ti64", "laser-in625", "laser-alsi10mg", "ebeam-in718", "ebeam-ti64", "ebeam-304"],
    PRESETS in "presets/",
    PRESETS_OF_VERSION_2 in "presets/version-2/"
);
built_in!(
    PRESETS_WITH_LAWS = ["laser-in718", "laser-316l", "laser-ti64", "laser-in625", "laser-alsi10mg"],
    LAWS in "presets/laws/"
);
built_in!(
    ALLOY_NAMES = ["in718", "in625", "ti64", "316l", "304", "alsi10mg"],
    ALLOYS in "presets/alloys/"
);
