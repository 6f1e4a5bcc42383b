//! Writes an Open Build File of version 3.0, as a folder or a zip.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::{fs, io};

use meltpath_scan_model::{LayerScan, Warning};
use serde_json::{Value, json};
use uuid::Uuid;

use super::contents::{INDEX, NAME_START};
use super::stages::{self, HEAT_BALANCE, JUMP_SAFE, MELT, Pattern, STAGES};
use super::template::{MANIFEST, Template, manifest};
use crate::write::EvenSteps;
use crate::zip_file::ZipFile;
use crate::{Header, Sink, WriteError};

enum Output {
    Folder(PathBuf),
    Zip(Box<ZipFile>),
}

struct Package {
    output: Output,
    header: Header,
    template: Template,
    steps: EvenSteps,
    /// The names of the files so far, in lower case.
    written: HashSet<String>,
    /// Of all their content.
    id: Uuid,
    layers: Vec<String>,
    /// For each stage, its entries in the first layer that has any, and whether another layer repeats it otherwise.
    usual: [(Vec<Value>, bool); 4],
}

fn create(output: Output, header: &Header) -> Result<Box<dyn Sink>, WriteError> {
    Ok(Box::new(Package {
        output,
        header: header.clone(),
        template: Template::new(&header.package, header.layer_mm)?,
        steps: EvenSteps::default(),
        written: HashSet::new(),
        id: Uuid::nil(),
        layers: Vec::new(),
        usual: Default::default(),
    }))
}

pub(super) fn create_folder(path: &Path, header: &Header) -> Result<Box<dyn Sink>, WriteError> {
    create(Output::Folder(path.to_owned()), header)
}

pub(super) fn create_zip(path: &Path, header: &Header) -> Result<Box<dyn Sink>, WriteError> {
    create(Output::Zip(Box::new(ZipFile::create(path)?)), header)
}

impl Package {
    /// Does nothing if there is a file of that name.
    fn put(&mut self, name: &str, bytes: &[u8]) -> io::Result<()> {
        if !self.written.insert(name.to_ascii_lowercase()) {
            return Ok(());
        }
        self.id = Uuid::new_v5(&self.id, bytes);
        match &mut self.output {
            Output::Zip(zip) => zip.add(name, bytes),
            Output::Folder(folder) => {
                let path = folder.join(name);
                fs::create_dir_all(path.parent().unwrap_or(folder))?;
                fs::write(path, bytes)
            }
        }
    }

    fn add(&mut self, scan: &LayerScan) -> Result<(), WriteError> {
        let mut layer = json!({});
        for (stage, patterns) in stages::of(scan, &self.header)?.into_iter().enumerate() {
            let (stage_name, mut entries) = (STAGES[stage].0, Vec::new());
            for Pattern { bytes, repetitions } in patterns {
                // A pass is named by its content, so that layers share its file.
                let name = match stage {
                    MELT => format!("{NAME_START}{:07}_{stage_name}.obp", scan.number.0),
                    _ => format!(
                        "obp/{stage_name}_{:016x}.obp",
                        Uuid::new_v5(&Uuid::nil(), &bytes).as_u64_pair().1
                    ),
                };
                self.put(&name, &bytes)?;
                entries.push(json!({"file": name, "repetitions": repetitions}));
            }
            let (usual, differs) = &mut self.usual[stage];
            match (usual.first(), entries.first()) {
                (Some(usual), Some(own)) => *differs |= usual["repetitions"] != own["repetitions"],
                (None, _) => usual.clone_from(&entries),
                _ => {}
            }
            // One public script knows no defaults, and the other runs them wherever a layer is silent.
            layer[stage_name] = entries.into();
        }
        self.layers.push(layer.to_string());
        Ok(())
    }
}

impl Sink for Package {
    fn append(&mut self, scan: &LayerScan, _: &[u8]) -> Result<(), WriteError> {
        for empty in self.steps.missing_before(scan, self.header.layer_mm)? {
            self.add(&empty)?;
        }
        if scan.number.0 == 0 { Ok(()) } else { self.add(scan) }
    }

    fn warnings(&self) -> Vec<Warning> {
        let varying = [JUMP_SAFE, HEAT_BALANCE].into_iter().filter(|&stage| self.usual[stage].1).map(|stage| {
            let message = format!(
                "the repetitions of `{}` differ between layers; check that your build script takes them from each layer, as some do not",
                STAGES[stage].0
            );
            Warning::new("package", message)
        });
        self.template.warnings.iter().cloned().chain(varying).collect()
    }

    fn finish(mut self: Box<Self>) -> Result<(), WriteError> {
        let Template { settings, mut defaults, files, .. } = std::mem::take(&mut self.template);
        for stage in
            [JUMP_SAFE, HEAT_BALANCE].into_iter().filter(|&stage| !self.usual[stage].0.is_empty())
        {
            defaults.insert(STAGES[stage].0.to_owned(), self.usual[stage].0.clone().into());
        }
        let mut index = "{\n".to_owned();
        settings.iter().for_each(|(key, value)| index += &format!("  {}: {value},\n", json!(key)));
        let layers = self.layers.join(",\n    ");
        index += &format!(
            "  \"layerDefaults\": {},\n  \"layers\": [\n    {layers}\n  ]\n}}\n",
            Value::Object(defaults)
        );
        self.put(INDEX, index.as_bytes())?;
        files.iter().try_for_each(|(name, bytes)| self.put(name, bytes))?;
        self.put(MANIFEST, format!("{:#}\n", manifest(&self.id.to_string())).as_bytes())?;
        match self.output {
            Output::Zip(zip) => Ok(zip.finish()?),
            Output::Folder(_) => Ok(()),
        }
    }
}
