//! The job files that are built into the program: the defaults, the presets and the alloys.

pub(crate) const DEFAULTS: &str = include_str!("../presets/defaults.toml");
pub(crate) const VERSION_2: &str = include_str!("../presets/version-2.toml");

macro_rules! built_in {
    ($names:ident, $texts:ident, $folder:literal, [$($name:literal),+]) => {
        pub(crate) const $names: [&str; [$($name),+].len()] = [$($name),+];
        pub(crate) const $texts: [&str; $names.len()] = [$(include_str!(concat!("../", $folder, $name, ".toml"))),+];
    };
}

built_in!(
    PRESET_NAMES,
    PRESETS,
    "presets/",
    ["laser-in718", "laser-316l", "laser-ti64", "ebeam-in718", "ebeam-ti64", "ebeam-304"]
);
built_in!(
    ALLOY_NAMES,
    ALLOYS,
    "presets/alloys/",
    ["in718", "in625", "ti64", "316l", "304", "alsi10mg"]
);
