//! The part and the role of an ILT's member, from its name. Each exporter has a scheme of its own.

use meltpath_scan_model::Role;

/// A member's name without its folder.
pub(super) fn file_name(name: &str) -> &str {
    name.rsplit(['/', '\\']).next().unwrap_or(name)
}

fn stem(name: &str) -> &str {
    let name = file_name(name);
    name.rsplit_once('.').map_or(name, |split| split.0)
}

/// The part of the member `name`, and its role if the name gives one. `is_netfabb` tells that some
/// member of its archive has [Netfabb's marks](has_netfabb_marks).
pub(super) fn describe(name: &str, is_netfabb: bool) -> (String, Option<Role>) {
    let stem = stem(name);
    if is_netfabb {
        let (part, role) = netfabb(stem);
        return (part.to_owned(), Some(role));
    }
    let lower = stem.to_ascii_lowercase();
    let words: Vec<&str> = lower.split('_').collect();
    let (part_words, role) =
        magics(&words).or_else(|| xpert(&words)).unwrap_or((words.len(), None));
    (stem.split('_').take(part_words).collect::<Vec<_>>().join("_"), role)
}

pub(super) fn has_netfabb_marks(name: &str) -> bool {
    netfabb(stem(name)).1 != Role::Contour
}

/// `cube` is a contour, `cube (filling)` its hatches, and `cube (support)` or `cube (solidsupport)`,
/// with or without a filling, its support.
fn netfabb(stem: &str) -> (&str, Role) {
    let (mut part, mut role) = (stem.trim_end(), Role::Contour);
    while let Some((rest, mark)) = part.strip_suffix(')').and_then(|open| open.rsplit_once('(')) {
        role = match &*mark.to_ascii_lowercase() {
            "support" | "solidsupport" => Role::Support,
            "filling" if role == Role::Support => role,
            "filling" => Role::Hatch,
            _ => break,
        };
        part = rest.trim_end();
    }
    (part, role)
}

fn is_number(word: &str) -> bool {
    !word.is_empty() && word.bytes().all(|byte| byte.is_ascii_digit())
}

/// Magics' `modelsection_001_s1_vs`: a part, a structure and a role. Gives how many words name the part.
fn magics(words: &[&str]) -> Option<(usize, Option<Role>)> {
    let role = match words {
        [.., "st" | "sx"] | [.., "st", _] => Some(Role::Support),
        [.., "vs"] => Some(Role::Hatch),
        [.., "vk" | "uk" | "kv" | "kvu"] => Some(Role::Contour),
        [.., "us"] => Some(Role::Downskin),
        [.., "skin"] => Some(Role::Upskin),
        [_, .., number, "k" | "s1" | "s2", _] if is_number(number) => None,
        _ => return None,
    };
    Some((words.len() - if words.len() > 3 { 2 } else { 1 }, role))
}

/// 3DXpert's `part_1_std_ab_c1md`: a part with its number, a build style, and an area, which a contour's
/// number may precede. Gives how many words name the part.
fn xpert(words: &[&str]) -> Option<(usize, Option<Role>)> {
    let (last, before) = words.split_last()?;
    let areas = [("md", Role::Hatch), ("dn", Role::Downskin), ("up", Role::Upskin)];
    let role = areas.into_iter().find_map(|(area, fill)| match last.strip_suffix(area)? {
        "" => Some(fill),
        contour => contour.strip_prefix('c').filter(|rest| is_number(rest)).map(|_| Role::Contour),
    })?;
    // The build style has two words or more.
    let number =
        before[..before.len().checked_sub(2)?].iter().skip(1).position(|word| is_number(word))?;
    Some((number + 2, Some(role)))
}
