//! A profile of 3MF Toolpath as it is read, with the modifiers that change its values along a vector.

use meltpath_file_io::xml::Element;
use meltpath_file_io::{FileError, excerpt, text};
use meltpath_scan_model::{Role, Timing};

use crate::clock::stated_timing;
use crate::read::{Builder, Notes};

/// The attributes that a modifier can change, in the order of [`Profile::values`].
const SETTINGS: [&str; 6] =
    ["laserpower", "laserspeed", "spotradius", "laserfocus", "prewaittime", "postwaittime"];

const DELAYS: [&str; 5] =
    ["jumpdelay", "markdelay", "laserondelay", "laseroffdelay", "polygondelay"];

/// The names of the four factors that a vector may have.
const FACTORS: [&str; 4] = ["e", "f", "g", "h"];

/// `value`, which the attribute `name` of `element` has, as a number.
pub(super) fn number(element: &Element<'_>, name: &str, value: &str) -> Result<f64, FileError> {
    text::finite(value).filter(|number| number.abs() < 1e15).ok_or_else(|| {
        FileError::damaged(
            element.place(),
            format!("`{name}` is {}, which is no number", excerpt(value)),
        )
    })
}

pub(super) fn optional(element: &Element<'_>, name: &str) -> Result<Option<f64>, FileError> {
    element.attribute(name)?.map(|value| number(element, name, &value)).transpose()
}

pub(super) fn required(element: &Element<'_>, name: &str) -> Result<f64, FileError> {
    number(element, name, &element.required(name)?)
}

/// Each factor's values along one vector: a share of its length, and the value there.
#[derive(Clone, Default)]
pub(super) struct Factors([Vec<(f64, f64)>; 4]);

impl Factors {
    /// Takes the attribute `name` if it is a factor. `at` is the share of the length at a support point.
    pub(super) fn read(
        &mut self,
        element: &Element<'_>,
        name: &str,
        value: &str,
        at: Option<f64>,
    ) -> Result<(), FileError> {
        let Some(index) = FACTORS.iter().position(|factor| name.starts_with(factor)) else {
            return Ok(());
        };
        let share = match &name[1..] {
            "" => at.unwrap_or(0.0),
            "1" => 0.0,
            "2" => 1.0,
            _ => return Ok(()),
        };
        let (value, curve) = (number(element, name, value)?, &mut self.0[index]);
        if ![share, value].iter().all(|own| (0.0..=1.0).contains(own)) {
            return Err(FileError::damaged(
                element.place(),
                format!("the factor `{name}` is not within 0 and 1"),
            ));
        }
        curve.insert(curve.partition_point(|point| point.0 <= share), (share, value));
        Ok(())
    }

    /// Whether some factor changes along the vector.
    pub(super) fn vary(&self) -> bool {
        self.0.iter().any(|curve| curve.windows(2).any(|pair| pair[0].1 != pair[1].1))
    }

    fn at(&self, factor: usize, share: f64) -> Option<f64> {
        let curve = &self.0[factor];
        let next = curve.partition_point(|point| point.0 <= share);
        match (curve[..next].last(), curve.get(next)) {
            (Some(a), Some(b)) => Some(a.1 + (b.1 - a.1) * (share - a.0) / (b.0 - a.0)),
            (a, b) => a.or(b).map(|point| point.1),
        }
    }
}

#[derive(Clone, Default)]
pub(super) struct Profile {
    /// The role that its name starts with.
    pub(super) role: Option<Role>,
    pub(super) laser: Option<f64>,
    settings: [Option<f64>; 6],
    /// For each setting: its factor, and its values where that is 0 and 1.
    modifiers: [Option<(usize, f64, f64)>; 6],
    jump_mm_s: Option<f64>,
    delays_us: [f64; 5],
    has_skywriting: bool,
}

impl Profile {
    /// The delays and the skywriting are read only from our own files.
    pub(super) fn read(
        element: &Element<'_>,
        is_ours: bool,
        notes: &mut Notes,
    ) -> Result<Self, FileError> {
        let mut profile = Self::default();
        element.attributes(|name, value| {
            let number = || number(element, name, value);
            let delay = name
                .strip_prefix("mp:")
                .and_then(|own| DELAYS.iter().position(|delay| *delay == own));
            match (name, SETTINGS.iter().position(|setting| *setting == name), delay) {
                (_, Some(index), _) => profile.settings[index] = Some(number()?),
                (_, _, Some(index)) if is_ours => profile.delays_us[index] = number()?,
                ("name", ..) => {
                    profile.role = value.split([' ', '_']).next().and_then(Role::from_name)
                }
                ("laserindex", ..) => profile.laser = Some(number()?),
                ("jumpspeed", ..) => profile.jump_mm_s = Some(number()?).filter(|&mm_s| mm_s > 0.0),
                ("sky:mode", ..) if is_ours => profile.has_skywriting = number()? != 0.0,
                _ if name == "uuid"
                    || name.starts_with("xmlns")
                    || (is_ours && name.starts_with("sky:")) => {}
                _ => notes.unread_setting(name),
            }
            Ok(())
        })?;
        Ok(profile)
    }

    pub(super) fn read_modifier(
        &mut self,
        element: &Element<'_>,
        notes: &mut Notes,
    ) -> Result<(), FileError> {
        let (attribute, factor) = (element.required("attribute")?, element.required("factor")?);
        let factor = FACTORS.iter().position(|own| *own == factor);
        let factor = factor.ok_or_else(|| {
            FileError::damaged(element.place(), "a modifier's factor is not e, f, g or h")
        })?;
        match SETTINGS.iter().position(|setting| *setting == attribute) {
            Some(index) => {
                self.modifiers[index] =
                    Some((factor, required(element, "minvalue")?, required(element, "maxvalue")?))
            }
            None => notes.unread_setting(&format!("a modifier of {attribute}")),
        }
        Ok(())
    }

    /// The power, speed, spot radius, focus shift and the two waits, at `share` of a vector's length.
    pub(super) fn values(&self, factors: &Factors, share: f64) -> [Option<f64>; 6] {
        let modified = |(factor, least, most): (usize, f64, f64)| {
            Some(least + factors.at(factor, share)? * (most - least))
        };
        std::array::from_fn(|index| {
            self.modifiers[index].and_then(modified).or(self.settings[index])
        })
    }

    /// `noted` is the machine that our own description states.
    pub(super) fn timing(&self, noted: Option<Timing>, builder: &mut Builder) -> Timing {
        let Some(noted) = noted else {
            let job = builder.assume_timing();
            return Timing { jump_mm_s: self.jump_mm_s.unwrap_or(job.jump_mm_s), ..job };
        };
        stated_timing(
            self.jump_mm_s.unwrap_or(noted.jump_mm_s),
            self.delays_us,
            self.has_skywriting,
            noted,
        )
    }
}
