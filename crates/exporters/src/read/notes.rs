//! What a reader assumed or passed over. Each warning comes once, however often it is met.

use meltpath_file_io::excerpt;
use meltpath_scan_model::Warning;

/// A warning lists no more names than this.
const MOST_NAMES: usize = 12;

#[derive(Clone, Debug)]
struct Note {
    code: &'static str,
    message: String,
    /// What the message is about, if it ends in a list. One name too many stands for the rest.
    names: Vec<String>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Notes(Vec<Note>);

impl Notes {
    fn find_or_add(&mut self, code: &'static str, message: &str) -> &mut Note {
        let index = self.0.iter().position(|known| known.message == message).unwrap_or_else(|| {
            self.0.push(Note { code, message: message.to_owned(), names: Vec::new() });
            self.0.len() - 1
        });
        &mut self.0[index]
    }

    pub(crate) fn add(&mut self, code: &'static str, message: &str) {
        self.find_or_add(code, message);
    }

    /// Adds `name` to the list that follows `message`.
    pub(crate) fn list(&mut self, code: &'static str, message: &str, name: &str) {
        let names = &mut self.find_or_add(code, message).names;
        if names.len() <= MOST_NAMES && names.iter().all(|known| known != name) {
            names.push(name.to_owned());
        }
    }

    /// Warns that the file shifts the focus.
    pub(crate) fn focus_shift(&mut self) {
        let message = "its focus shift is kept, but does not change the beam's diameter: that needs the machine's optics";
        self.add("unread", message);
    }

    /// Warns that the file has a setting for which a layer scan has no place.
    pub(crate) fn unread_setting(&mut self, name: &str) {
        self.list("unread", "these settings are not read", name);
    }

    /// Warns that the heights follow from the job's thickness.
    pub(crate) fn assume_heights(&mut self, layer_mm: f64) {
        let message = format!("states no heights, so the job's layers of {layer_mm} mm are used");
        self.add("assumed", &message);
    }

    /// Takes over what `other` has collected.
    pub(crate) fn absorb(&mut self, other: &mut Self) {
        for Note { code, message, names } in other.0.drain(..) {
            self.add(code, &message);
            names.iter().for_each(|name| self.list(code, &message, name));
        }
    }

    pub(super) fn warnings(&self) -> Vec<Warning> {
        let warning = |Note { code, message, names }: &Note| {
            let listed: Vec<String> = names.iter().take(MOST_NAMES).map(|n| excerpt(n)).collect();
            let colon = if names.is_empty() { "" } else { ": " };
            let more = if names.len() > MOST_NAMES { ", and more" } else { "" };
            Warning::new(code, format!("{message}{colon}{}{more}", listed.join(", ")))
        };
        self.0.iter().map(warning).collect()
    }
}
