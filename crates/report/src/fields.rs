//! Each melted grid point's last solidification, as CSV or as a VTK image for ParaView.

use std::io::{self, Write};

use base64::engine::general_purpose::STANDARD;
use base64::write::EncoderWriter;
use meltpath_scan_model::{LayerScan, tidy};
use meltpath_thermal_check::{Freezing, Nucleation};

const NAMES: [&str; 4] = ["gradient_k_m", "velocity_m_s", "cooling_k_s", "equiaxed"];

/// An image holds every point of its box, melted or not, at 27 bytes each.
const MOST_IMAGE_POINTS: f64 = 2e8;

/// How fields are written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FieldsFormat {
    /// A row for each point, with z from its own layer's surface.
    Csv,
    /// One image, with z from the first layer's surface. Later layers lie higher by the nearest number of
    /// grid steps, and replace what they melt again. All is 0 where nothing melts.
    Vti,
}

/// Writes the fields of layer after layer.
pub struct Fields<W> {
    out: W,
    format: FieldsFormat,
    grid_mm: f64,
    nucleation: Nucleation,
    /// For an image: the first layer's height, each layer's number and points with z upward, and their box.
    first_mm: Option<f64>,
    layers: Vec<(u32, Vec<Freezing>)>,
    extent: Option<[[i32; 2]; 3]>,
    /// How many points `layers` holds.
    held: usize,
}

fn values(freezing: &Freezing, nucleation: &Nucleation) -> [f32; 4] {
    let (gradient, velocity) = (freezing.gradient_k_m, freezing.velocity_m_s());
    [
        gradient,
        velocity,
        freezing.cooling_k_s,
        nucleation.equiaxed(gradient.into(), velocity.into()) as f32,
    ]
}

impl<W: Write> Fields<W> {
    /// Starts the file.
    pub fn new(
        mut out: W,
        format: FieldsFormat,
        grid_mm: f64,
        nucleation: Nucleation,
    ) -> io::Result<Self> {
        if format == FieldsFormat::Csv {
            writeln!(out, "layer,x_mm,y_mm,z_mm,{}", NAMES.join(","))?;
        }
        Ok(Self {
            out,
            format,
            grid_mm,
            nucleation,
            first_mm: None,
            layers: Vec::new(),
            extent: None,
            held: 0,
        })
    }

    /// Adds a layer above the others. An image that grows too large fails as `OutOfMemory`.
    pub fn add(&mut self, scan: &LayerScan, mut freezings: Vec<Freezing>) -> io::Result<()> {
        if self.format == FieldsFormat::Csv {
            return self.rows(scan.number.0, &freezings);
        }
        let lift =
            ((scan.z_mm - *self.first_mm.get_or_insert(scan.z_mm)) / self.grid_mm).round() as i32;
        for Freezing { index, .. } in &mut freezings {
            index[2] = lift.saturating_sub(index[2]);
            let extent = self.extent.get_or_insert(index.map(|own| [own; 2]));
            *extent = [0, 1, 2]
                .map(|axis| [extent[axis][0].min(index[axis]), extent[axis][1].max(index[axis])]);
        }
        self.held += freezings.len();
        self.layers.push((scan.number.0, freezings));
        let points =
            self.sizes().iter().map(|&size| size as f64).product::<f64>().max(self.held as f64);
        if points > MOST_IMAGE_POINTS {
            let problem = format!(
                "needs {points:.1e} points by layer {}, and the limit is {MOST_IMAGE_POINTS:.0e}",
                scan.number
            );
            return Err(io::Error::new(io::ErrorKind::OutOfMemory, problem));
        }
        Ok(())
    }

    fn rows(&mut self, layer: u32, freezings: &[Freezing]) -> io::Result<()> {
        let (mut row, mut number) = (layer.to_string().into_bytes(), zmij::Buffer::new());
        let start = row.len();
        // Points come a tile at a time, so few coordinates are in use at once.
        let mut coordinates: [[(Option<i32>, String); 32]; 3] = Default::default();
        for freezing in freezings {
            row.truncate(start);
            let [x, y, down] = freezing.index;
            for (known, index) in coordinates.iter_mut().zip([x, y, -down]) {
                let (own, text) = &mut known[index.rem_euclid(32) as usize];
                if own.replace(index) != Some(index) {
                    *text = format!(",{}", tidy(f64::from(index) * self.grid_mm));
                }
                row.extend_from_slice(text.as_bytes());
            }
            for value in values(freezing, &self.nucleation) {
                row.push(b',');
                row.extend_from_slice(number.format(value).as_bytes());
            }
            row.push(b'\n');
            self.out.write_all(&row)?;
        }
        Ok(())
    }

    fn sizes(&self) -> [usize; 3] {
        self.extent.unwrap_or_default().map(|[low, high]| high.abs_diff(low) as usize + 1)
    }

    fn image(&mut self) -> io::Result<()> {
        let (extent, sizes, grid_mm) =
            (self.extent.unwrap_or_default(), self.sizes(), self.grid_mm);
        let text = extent.map(|[low, high]| format!("{low} {high}")).join(" ");
        writeln!(
            self.out,
            "<?xml version=\"1.0\"?>\n\
             <VTKFile type=\"ImageData\" version=\"1.0\" byte_order=\"LittleEndian\" header_type=\"UInt64\">\n\
             <ImageData WholeExtent=\"{text}\" Origin=\"0 0 0\" Spacing=\"{grid_mm} {grid_mm} {grid_mm}\">\n\
             <Piece Extent=\"{text}\">\n<PointData Scalars=\"{}\">",
            NAMES[0]
        )?;
        let mut array = vec![[0; 4]; sizes.iter().product()];
        for (column, name) in NAMES.into_iter().chain(["layer"]).enumerate() {
            for (layer, freezing) in
                self.layers.iter().flat_map(|(layer, own)| own.iter().map(move |f| (layer, f)))
            {
                let [x, y, z] =
                    [0, 1, 2].map(|axis| freezing.index[axis].abs_diff(extent[axis][0]) as usize);
                array[(z * sizes[1] + y) * sizes[0] + x] = values(freezing, &self.nucleation)
                    .get(column)
                    .map_or(layer.to_le_bytes(), |value| value.to_le_bytes());
            }
            let kind = if column < NAMES.len() { "Float32" } else { "UInt32" };
            write!(self.out, r#"<DataArray type="{kind}" Name="{name}" format="binary">"#)?;
            let mut encoder = EncoderWriter::new(&mut self.out, &STANDARD);
            encoder.write_all(&(4 * array.len() as u64).to_le_bytes())?;
            encoder.write_all(array.as_flattened())?;
            writeln!(encoder.finish()?, "</DataArray>")?;
        }
        writeln!(self.out, "</PointData>\n</Piece>\n</ImageData>\n</VTKFile>")
    }

    /// Ends the file.
    pub fn finish(mut self) -> io::Result<()> {
        if self.format == FieldsFormat::Vti {
            self.image()?;
        }
        self.out.flush()
    }
}
