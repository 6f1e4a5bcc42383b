//! The job, as a program builds it.

use std::path::Path;

use meltpath_job::Settings;

use crate::error::Result;

/// Every setting of a build.
///
/// Later beats earlier: the preset, the named alloy, job files in their order, then single settings.
/// A part's own tables beat them all, and single settings of `part.KEY` or `parts.NAME.KEY` beat those.
/// Each step is checked as it is added.
#[derive(Clone, Debug, Default)]
pub struct Job(pub(crate) meltpath_job::Job);

impl Job {
    /// The default preset, and nothing else.
    pub fn new() -> Self {
        Self::default()
    }

    /// Starts from the preset `name`, whatever a job file names.
    pub fn with_preset(self, name: &str) -> Result<Self> {
        Ok(Self(self.0.with_preset(name)?))
    }

    /// Adds a job file. Paths in it are relative to it.
    pub fn with_file(self, path: impl AsRef<Path>) -> Result<Self> {
        Ok(Self(self.0.with_file(path.as_ref())?))
    }

    /// The same as [`Self::with_file`], where `bytes` were read from `path` earlier or on another machine.
    #[doc(hidden)]
    pub fn with_file_bytes(self, path: impl AsRef<Path>, bytes: &[u8]) -> Result<Self> {
        Ok(Self(self.0.with_file_bytes(path.as_ref(), bytes)?))
    }

    /// Adds the text of a job file. Paths in it are relative to the working folder.
    pub fn with_text(self, toml: &str) -> Result<Self> {
        Ok(Self(self.0.with_text(toml)?))
    }

    /// Sets one key, given as `table.key=value`. The value is TOML; bare words are strings.
    pub fn with_setting(self, setting: &str) -> Result<Self> {
        Ok(Self(self.0.with_setting("--set", setting)?))
    }

    /// Sets each key of a JSON object, such as `{"fill.kind": "stripes", "beam": {"power_w": 200}}`.
    pub fn with_json(self, object: &str) -> Result<Self> {
        Ok(Self(self.0.with_json(object)?))
    }

    /// The job as a job file, with every key explained. Values that are not the preset's own are set,
    /// and the others are shown as comments.
    pub fn template(&self) -> Result<String> {
        let settings = self.resolve()?;
        settings.require_named_parts()?;
        Ok(settings.template())
    }

    pub(crate) fn resolve(&self) -> Result<Settings> {
        Ok(self.0.resolve()?)
    }

    /// The settings, with the job file `input` beneath the others.
    pub(crate) fn resolve_over(&self, input: &Path) -> Result<Settings> {
        Ok(self.0.clone().with_input_file(input)?.resolve()?)
    }
}
