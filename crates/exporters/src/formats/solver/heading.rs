//! What stands above a path file's rows, and which units that gives them.

use meltpath_file_io::{Decimals, Place, text};

use super::Solver;

/// adamantine reads no further than this line.
pub(super) const END_MARK: &str = "SCAN_PATH_END";

/// No factor on the power is near this, and no beam has fewer watts.
const FEWEST_WATTS: f64 = 10.0;

pub(super) fn number(word: &str, decimals: &Decimals) -> Option<f64> {
    decimals.read(word, || (Place::Whole, String::new())).ok()
}

/// `mode x y z power value`.
pub(super) fn parse_row(line: &str, decimals: &Decimals) -> Option<[f64; 6]> {
    let mut words = line.split_whitespace().map(|word| number(word, decimals));
    let row = [(); 6].map(|()| words.next().flatten());
    let row = row.iter().all(Option::is_some).then(|| row.map(Option::unwrap_or_default))?;
    (words.next().is_none() && (row[0] == 0.0 || row[0] == 1.0)).then_some(row)
}

/// Whether `line`, in lower case, names a unit or the power's column.
pub(super) fn is_header(line: &str) -> bool {
    ["mm", "m", "w"].iter().any(|unit| has_unit(line, unit)) || line.contains("pmod")
}

fn has_unit(header: &str, unit: &str) -> bool {
    header.contains(&format!("({unit})")) || header.contains(&format!("[{unit}]"))
}

#[derive(Default)]
pub(super) struct Heading {
    /// Where the rows start, if there is one near the top.
    pub(super) rows_start: Option<usize>,
    /// The last line above the rows, in lower case.
    pub(super) header: String,
    /// Whether there is other text above that line, and that line may be anything.
    pub(super) is_doubtful: bool,
    pub(super) in_metres: bool,
    /// Whether the header itself gives the unit of length.
    pub(super) states_unit: bool,
    /// Whether the power is in watts, and not a factor.
    pub(super) in_watts: bool,
    /// How many rows adamantine's line above the header declares.
    pub(super) count: Option<u64>,
}

impl Heading {
    /// Reads the `start` of a file. `solver` is the one whose folder it lies in.
    pub(super) fn new(start: &str, solver: Option<Solver>) -> Self {
        let row = |line: &str| parse_row(line, &Decimals::default());
        let rows_start = text::title_end(start, |line| row(line).is_some());
        let (title, rest) = start.split_at(rows_start.unwrap_or(0));
        let title = title.to_ascii_lowercase();
        let mut above: Vec<&str> = text::first_lines(&title).map(|(_, line)| line).collect();
        let header = above.pop().unwrap_or_default();
        let rows: Vec<[f64; 6]> =
            text::numbered_lines(rest).filter_map(|(_, line)| row(line)).collect();
        let seems_watts = rows.iter().any(|row| row[4] >= FEWEST_WATTS);
        let farthest = rows.iter().map(|row| row[1].abs().max(row[2].abs())).fold(0.0, f64::max);

        let states_unit = has_unit(header, "mm") || has_unit(header, "m");
        let (names_watts, names_factor) = (has_unit(header, "w"), header.contains("pmod"));
        // Above a header with units, a lone number may as well belong to a title.
        let may_count = !states_unit || title.contains("segments");
        let count = above.last().and_then(|line| line.parse().ok()).filter(|_| may_count);
        let is_adamantine = count.is_some() || rest.to_ascii_uppercase().contains(END_MARK);
        let in_metres = match solver {
            _ if states_unit => !has_unit(header, "mm"),
            _ if is_adamantine => true,
            Some(solver) => solver != Solver::Thesis,
            None if names_watts => true,
            // No path lies within a beam's width of the origin.
            None if names_factor => farthest > 0.0 && farthest < 0.1,
            // No plate is a metre wide.
            None => seems_watts && farthest < 0.5,
        };
        let in_watts = match solver {
            _ if names_watts => true,
            _ if is_adamantine => false,
            Some(solver) => solver == Solver::AdditiveFoam,
            None => in_metres && (seems_watts || !names_factor),
        };
        let is_doubtful = !above.is_empty() && !is_header(header) && !is_adamantine;
        let header = header.to_owned();
        Self { rows_start, header, is_doubtful, in_metres, states_unit, in_watts, count }
    }

    /// The value of `key=value` in a header of our own.
    pub(super) fn stated(&self, key: &str) -> Option<&str> {
        self.header.split_whitespace().find_map(|word| word.strip_prefix(key)?.strip_prefix('='))
    }
}
