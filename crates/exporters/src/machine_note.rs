//! The job's machine, as a line of text in the description of a format that has no place for it.
//!
//! OVF and the America Makes XML depend on the machine's timing and on the rules that keep its beams
//! apart, and hold only some of them. With this line, shards merge without their job.

use meltpath_scan_model::{Frame, Keepout, Plume, Point, Scanner, Timing};

use crate::Header;

const START: &str = "Meltpath ";

/// The line for the machine of `header`. Its numbers read back exactly.
pub(crate) fn write(header: &Header) -> String {
    let Timing { jump_mm_s, jump_delay_us, mark_delay_us, skywriting_us, scanner } = header.timing;
    let Keepout { separation_mm, plume } = header.keepout;
    let plume = plume.map_or(String::new(), |Plume { frame, length_mm, width_mm }| {
        let Point { x, y } = frame.along;
        format!(
            " plume_length_mm={length_mm} plume_width_mm={width_mm} downwind_x={x} downwind_y={y}"
        )
    });
    let Scanner { skywriting_mm_s2, laser_on_us, laser_off_us, polygon_delay_us } = scanner;
    let of_scanner = [
        ("acceleration_mm_s2", skywriting_mm_s2.unwrap_or(0.0)),
        ("laser_on_us", laser_on_us),
        ("laser_off_us", laser_off_us),
        ("polygon_delay_us", polygon_delay_us),
    ];
    let stated = of_scanner.into_iter().filter(|&(_, value)| value != 0.0);
    let scanner = stated.map(|(key, value)| format!(" {key}={value}")).collect::<Vec<_>>().concat();
    format!(
        "{START}jump_mm_s={jump_mm_s} jump_delay_us={jump_delay_us} mark_delay_us={mark_delay_us} \
         skywriting_us={skywriting_us}{scanner} separation_mm={separation_mm}{plume}"
    )
}

/// The machine that `description` states, if it is a line of ours.
pub(crate) fn read(description: &str) -> Option<(Timing, Keepout)> {
    let settings = description.strip_prefix(START)?;
    let number = |key: &str| {
        let mut pairs = settings.split_whitespace().filter_map(|word| word.split_once('='));
        pairs.find(|pair| pair.0 == key)?.1.parse::<f64>().ok()
    };
    let amount = |key: &str| number(key).filter(|value| (0.0..1e12).contains(value));
    let or_zero = |key: &str| if settings.contains(key) { amount(key) } else { Some(0.0) };
    let timing = Timing {
        jump_mm_s: number("jump_mm_s").filter(|&speed| speed > 0.0)?,
        jump_delay_us: amount("jump_delay_us")?,
        mark_delay_us: amount("mark_delay_us")?,
        skywriting_us: amount("skywriting_us")?,
        scanner: Scanner {
            skywriting_mm_s2: Some(or_zero("acceleration_mm_s2")?).filter(|&mm_s2| mm_s2 > 0.0),
            laser_on_us: or_zero("laser_on_us")?,
            laser_off_us: or_zero("laser_off_us")?,
            polygon_delay_us: or_zero("polygon_delay_us")?,
        },
    };
    let mut plume = None;
    if settings.contains("plume") {
        let along = Some(Point::new(number("downwind_x")?, number("downwind_y")?));
        plume = Some(Plume {
            frame: Frame { along: along.filter(|along| (along.length() - 1.0).abs() < 1e-6)? },
            length_mm: amount("plume_length_mm")?,
            width_mm: amount("plume_width_mm")?,
        });
    }
    Some((timing, Keepout { separation_mm: amount("separation_mm")?, plume }))
}
