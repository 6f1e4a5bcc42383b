//! Planners, and the calls that plan.

use std::ffi::{CString, c_char};

use meltpath::{Error, Job, Part, Planner, Request};

use crate::scan::MeltpathScan;
use crate::status::{MeltpathStatus, deliver, list, null, text};

/// Plans layers under one job.
pub struct MeltpathPlanner(Planner);

/// Rings, filled by non-zero winding: a hole runs the other way than the ring around it.
#[repr(C)]
pub struct MeltpathOutline {
    /// x and y of each point, ring after ring.
    pub xy: *const f64,
    /// How many points each ring has.
    pub ring_sizes: *const usize,
    /// How many rings there are. With 0, the pointers may be null.
    pub ring_count: usize,
}

/// One part in one layer.
#[repr(C)]
pub struct MeltpathPart {
    /// Null is "part". A `[[part]]` of this name in the job gives it its settings.
    pub name: *const c_char,
    /// What to melt.
    pub outline: MeltpathOutline,
    /// Its outlines in the layers below, nearest first. Beyond them, it counts as solid.
    pub below: *const MeltpathOutline,
    /// How many there are. With 0, `below` may be null.
    pub below_count: usize,
    /// The same for the layers above. Over its top, the outlines are empty.
    pub above: *const MeltpathOutline,
    /// How many there are. With 0, `above` may be null.
    pub above_count: usize,
}

impl MeltpathOutline {
    unsafe fn rings(&self) -> Result<Vec<Vec<[f64; 2]>>, Error> {
        // SAFETY: the caller gives as many sizes and points as the counts say.
        let (sizes, mut points) = unsafe {
            let sizes = list(self.ring_sizes, self.ring_count, "`ring_sizes`")?;
            let count = sizes.iter().fold(0_usize, |sum, &size| sum.saturating_add(size));
            (sizes, list(self.xy.cast::<[f64; 2]>(), count, "`xy`")?)
        };
        Ok(sizes
            .iter()
            .map(|&size| points.split_off(..size).unwrap_or_default().to_vec())
            .collect())
    }
}

impl MeltpathPart {
    unsafe fn part(&self) -> Result<Part, Error> {
        // SAFETY: the caller gives valid pointers for the counts.
        unsafe {
            let outlines = |start: *const MeltpathOutline, count, what| {
                list(start, count, what)?
                    .iter()
                    .map(|outline| outline.rings())
                    .collect::<Result<_, _>>()
            };
            let mut part = Part::new(text(self.name, "a part's `name`")?, self.outline.rings()?);
            part.below = outlines(self.below, self.below_count, "`below`")?;
            part.above = outlines(self.above, self.above_count, "`above`")?;
            Ok(part)
        }
    }
}

unsafe fn planner_at<'a>(planner: *const MeltpathPlanner) -> Result<&'a Planner, Error> {
    // SAFETY: the caller gives null, or a planner that has not been freed.
    unsafe { planner.as_ref() }.map(|planner| &planner.0).ok_or_else(|| null("`planner`"))
}

/// Makes a planner from the text of a job file. Null or "" gives the default job.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn meltpath_planner_new(
    job: *const c_char,
    planner: *mut *mut MeltpathPlanner,
) -> MeltpathStatus {
    // SAFETY: the pointers are as the header asks.
    unsafe {
        deliver(planner, || {
            let made = Planner::new(Job::new().with_text(text(job, "`job`")?)?)?;
            Ok(Box::into_raw(Box::new(MeltpathPlanner(made))))
        })
    }
}

/// Frees a planner. Its scans stay valid. Null is ignored.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn meltpath_planner_free(planner: *mut MeltpathPlanner) {
    if !planner.is_null() {
        // SAFETY: it came from `meltpath_planner_new`.
        drop(unsafe { Box::from_raw(planner) });
    }
}

/// Plans one part, named "part", in the layer `layer`, counted from 1. The rings are as in
/// `MeltpathOutline`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn meltpath_plan_layer(
    planner: *const MeltpathPlanner,
    layer: u32,
    xy: *const f64,
    ring_sizes: *const usize,
    ring_count: usize,
    scan: *mut *mut MeltpathScan,
) -> MeltpathStatus {
    let (outline, none) = (MeltpathOutline { xy, ring_sizes, ring_count }, std::ptr::null());
    let part = MeltpathPart {
        name: std::ptr::null(),
        outline,
        below: none,
        below_count: 0,
        above: none,
        above_count: 0,
    };
    // SAFETY: the pointers are as the header asks.
    unsafe { meltpath_plan_parts(planner, layer, &raw const part, 1, scan) }
}

/// Plans a layer of named parts, with the outlines that their skins look at. Where parts overlap, the
/// first melts it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn meltpath_plan_parts(
    planner: *const MeltpathPlanner,
    layer: u32,
    parts: *const MeltpathPart,
    part_count: usize,
    scan: *mut *mut MeltpathScan,
) -> MeltpathStatus {
    // SAFETY: the pointers are as the header asks.
    unsafe {
        deliver(scan, || {
            let parts = list(parts, part_count, "`parts`")?.iter().map(|part| part.part());
            let request = Request::new(layer, parts.collect::<Result<_, _>>()?);
            let planned = planner_at(planner)?.plan_layer(&request)?;
            Ok(Box::into_raw(Box::new(MeltpathScan::new(&planned))))
        })
    }
}

/// Answers a request of `meltpath layer` in JSON, which can also have walls, and ask for the check or
/// a machine file. A bad request's error is in the reply. Free it with `meltpath_reply_free`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn meltpath_plan_json(
    planner: *const MeltpathPlanner,
    request: *const c_char,
    reply: *mut *mut c_char,
) -> MeltpathStatus {
    // SAFETY: the pointers are as the header asks.
    unsafe {
        deliver(reply, || {
            let mut line = Vec::new();
            planner_at(planner)?
                .answer(text(request, "`request`")?.as_bytes(), &mut line)
                .expect("a vector takes all that is written");
            Ok(CString::new(line).expect("JSON holds no zero").into_raw())
        })
    }
}

/// Frees a reply, which must be as it came. Null is ignored.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn meltpath_reply_free(reply: *mut c_char) {
    if !reply.is_null() {
        // SAFETY: it came from `meltpath_plan_json`.
        drop(unsafe { CString::from_raw(reply) });
    }
}
