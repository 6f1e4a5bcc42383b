//! What every call shares: its status, its message, and the guard that stops a panic.

use std::cell::RefCell;
use std::ffi::{CStr, CString, c_char};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::ptr;

use meltpath::Error;

/// How a call ended. Treat any value but `MELTPATH_STATUS_OK` as a failure; more may be added.
#[repr(C)]
pub enum MeltpathStatus {
    /// It is done.
    Ok = 0,
    /// The job, the request or an argument was refused.
    Refused = 1,
    /// Meltpath itself failed. The planner is still good for other layers.
    Internal = 2,
}

thread_local! {
    /// The code and the message of this thread's latest call.
    static LATEST: RefCell<[CString; 2]> = RefCell::default();
}

pub(crate) fn c_string(text: &str) -> CString {
    CString::new(text.replace('\0', "\u{fffd}")).unwrap_or_default()
}

/// Sets `*out` to what `make` gives, or to null if it fails or panics.
pub(crate) unsafe fn deliver<T>(
    out: *mut *mut T,
    make: impl FnOnce() -> Result<*mut T, Error>,
) -> MeltpathStatus {
    let outcome = catch_unwind(AssertUnwindSafe(|| {
        // SAFETY: the caller gives null, or a place for a pointer.
        let out = unsafe { out.as_mut() }.ok_or_else(|| null("the place for the result"))?;
        *out = ptr::null_mut();
        make().map(|made| *out = made)
    }));
    let (code, message) = match &outcome {
        Ok(Ok(())) => ("", String::new()),
        Ok(Err(error)) => (error.code(), error.to_string()),
        Err(_) => (
            "internal",
            "Meltpath itself failed; please report it, with the job and the rings".to_owned(),
        ),
    };
    // A thread that is ending has nowhere to keep it.
    _ = LATEST.try_with(|latest| latest.replace([c_string(code), c_string(&message)]));
    match code {
        "" => MeltpathStatus::Ok,
        "internal" => MeltpathStatus::Internal,
        _ => MeltpathStatus::Refused,
    }
}

pub(crate) fn null(what: &str) -> Error {
    Error::usage(format!("{what} is null; give a valid pointer"))
}

/// Null is the empty text.
pub(crate) unsafe fn text<'a>(start: *const c_char, what: &str) -> Result<&'a str, Error> {
    if start.is_null() {
        return Ok("");
    }
    // SAFETY: the caller gives text that ends in a zero.
    let text = unsafe { CStr::from_ptr(start) };
    text.to_str().map_err(|_| Error::usage(format!("{what} is not in UTF-8; convert it")))
}

/// Null is fine for a count of 0.
pub(crate) unsafe fn list<'a, T>(
    start: *const T,
    count: usize,
    what: &str,
) -> Result<&'a [T], Error> {
    if count == 0 {
        Ok(&[])
    } else if start.is_null() {
        Err(null(what))
    } else if count > u32::MAX as usize || count > isize::MAX as usize / size_of::<T>() {
        Err(Error::usage(format!("{what} cannot have {count} items; check for a negative count")))
    } else {
        // SAFETY: the caller gives `count` items.
        Ok(unsafe { std::slice::from_raw_parts(start, count) })
    }
}

fn latest(index: usize) -> *const c_char {
    LATEST.try_with(|latest| latest.borrow()[index].as_ptr()).unwrap_or(c"".as_ptr())
}

/// Why this thread's latest call that returns a status failed, or "" if it did not. The text is valid
/// until the next such call.
#[unsafe(no_mangle)]
pub extern "C" fn meltpath_last_error() -> *const c_char {
    latest(1)
}

/// A stable name for the kind of that error, such as "job", "request" or "placement".
#[unsafe(no_mangle)]
pub extern "C" fn meltpath_last_error_code() -> *const c_char {
    latest(0)
}

/// The library's version, such as "0.1.0".
#[unsafe(no_mangle)]
pub extern "C" fn meltpath_version() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_becomes_a_status() {
        let mut out = ptr::dangling_mut::<u8>();
        // SAFETY: `out` is a place for a pointer, and the message ends in a zero.
        let (status, code) = unsafe {
            (
                deliver(&raw mut out, || panic!("on purpose")),
                CStr::from_ptr(meltpath_last_error_code()),
            )
        };
        assert!(matches!(status, MeltpathStatus::Internal) && out.is_null());
        assert_eq!(code, c"internal");
    }
}
