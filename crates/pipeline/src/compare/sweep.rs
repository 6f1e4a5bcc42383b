//! Reads one `--try`: `key=value` words, whose values may be lists of choices and ranges.

use crate::Job;
use crate::error::{Error, Result};

/// The most plans that one command compares.
const MOST_PLANS: f64 = 10_000.0;

/// Each key of one plan, with its value as `--set` takes it.
pub(crate) type Trial = Vec<(String, String)>;

/// The values that one key runs through.
enum Values {
    One(String),
    Range {
        first: f64,
        step: f64,
        count: f64,
    },
    Either(Vec<Values>),
    /// Every array with one value of each.
    Array(Vec<Values>),
}

/// The pieces of `text` between those `is_gap` marks that lie outside all brackets and quotes.
fn split(text: &str, is_gap: impl Fn(char) -> bool) -> Vec<&str> {
    let (mut depth, mut quote) = (0, None);
    let is_cut = |mark: char| {
        match (mark, quote) {
            ('"' | '\'', None) => quote = Some(mark),
            (_, Some(open)) if open == mark => quote = None,
            ('[' | '{', None) => depth += 1,
            (']' | '}', None) => depth -= 1,
            _ => {}
        }
        depth == 0 && quote.is_none() && is_gap(mark)
    };
    // `str::split` may look at a character twice, so the cuts are found first.
    let cuts = text.char_indices().zip(text.chars().map(is_cut)).filter(|cut| cut.1);
    let mut start = 0;
    let ends = cuts.map(|((at, mark), _)| (at, mark.len_utf8())).chain([(text.len(), 0)]);
    ends.map(|(at, width)| text[std::mem::replace(&mut start, at + width)..at].trim()).collect()
}

impl Values {
    fn read(text: &str) -> std::result::Result<Self, String> {
        let each = |pieces: Vec<&str>| {
            pieces.into_iter().map(Self::read).collect::<std::result::Result<_, _>>()
        };
        let choices = split(text, |mark| mark == '|');
        if choices.len() > 1 {
            return each(choices).map(Self::Either);
        }
        let inner = text.strip_prefix('[').and_then(|rest| rest.strip_suffix(']'));
        // No key takes an array of arrays, so the job refuses what is left whole here.
        if let Some(inner) = inner.filter(|inner| !inner.contains('[')) {
            let items =
                split(inner, |mark| mark == ',').into_iter().filter(|item| !item.is_empty());
            return each(items.collect()).map(Self::Array);
        }
        match text
            .split_once("..")
            .and_then(|(first, rest)| Some((first.trim().parse().ok()?, rest)))
        {
            Some((first, rest)) => Self::range(first, rest),
            None if text.is_empty() => Err("has an empty value; write it as `key=a|b`".to_owned()),
            None => Ok(Self::One(text.to_owned())),
        }
    }

    fn range(first: f64, rest: &str) -> std::result::Result<Self, String> {
        let number =
            |text: &str| text.trim().parse::<f64>().ok().filter(|number| number.is_finite());
        let (last, step) = match rest.split_once(':') {
            Some((last, step)) => (number(last), number(step)),
            None => (
                number(rest),
                number(rest)
                    .filter(|last| last.fract() == 0.0 && first.fract() == 0.0)
                    .map(|_| 1.0),
            ),
        };
        match last.zip(step) {
            Some((last, step)) if step > 0.0 && first <= last => {
                Ok(Self::Range { first, step, count: ((last - first) / step + 1e-9).floor() + 1.0 })
            }
            _ => {
                Err("is no range; write `first..last:step`, rising, such as `0.1..0.5:0.1`"
                    .to_owned())
            }
        }
    }

    fn count(&self) -> f64 {
        match self {
            Self::One(_) => 1.0,
            Self::Range { count, .. } => *count,
            Self::Either(choices) => choices.iter().map(Self::count).sum(),
            Self::Array(items) => items.iter().map(Self::count).product(),
        }
    }

    fn all(&self) -> Vec<String> {
        match self {
            Self::One(text) => vec![text.clone()],
            &Self::Range { first, step, count } => {
                // 0.1 + 0.2 is meant as 0.3.
                let value = |index: u32| format!("{:.12}", first + f64::from(index) * step);
                let short = |text: String| {
                    text.parse::<f64>().map_or(text, |value| (value + 0.0).to_string())
                };
                (0..count as u32).map(value).map(short).collect()
            }
            Self::Either(choices) => choices.iter().flat_map(Self::all).collect(),
            Self::Array(items) => {
                product(items.iter()).iter().map(|items| format!("[{}]", items.join(","))).collect()
            }
        }
    }
}

/// Every way to take one of each. The last changes fastest.
fn product<'a>(lists: impl Iterator<Item = &'a Values>) -> Vec<Vec<String>> {
    lists.map(Values::all).fold(vec![Vec::new()], |starts, values| {
        let longer = |start: &Vec<String>| -> Vec<_> {
            values
                .iter()
                .map(|value| [start.as_slice(), std::slice::from_ref(value)].concat())
                .collect()
        };
        starts.iter().flat_map(longer).collect()
    })
}

fn words(text: &str) -> Result<Vec<(&str, Values)>> {
    let mut read: Vec<(&str, Values)> = Vec::new();
    let mut rest = text.trim_start();
    while !rest.is_empty() {
        // A part's name may hold spaces, and an apostrophe.
        let key_end = rest.find('=').filter(|_| rest.starts_with("parts.")).unwrap_or(0);
        let word;
        (word, rest) =
            rest.split_at(key_end + split(&rest[key_end..], char::is_whitespace)[0].len());
        rest = rest.trim_start();
        let refuse = |problem: &str| Error::usage(format!("`--try {word}` {problem}"));
        let Some((key, value)) = word.split_once('=') else {
            return Err(refuse(
                "has no value; write it as `key=value`, with no spaces, such as `order.kind=tsp|spread`",
            ));
        };
        if read.iter().any(|earlier| earlier.0.eq_ignore_ascii_case(key)) {
            return Err(refuse(
                "sets its key a second time; put a bar between the choices, or give each its own `--try`",
            ));
        }
        read.push((key, Values::read(value).map_err(|problem| refuse(&problem))?));
    }
    Ok(read)
}

/// `job` with the `words` of a trial.
pub(crate) fn tried<'a>(
    job: &Job,
    words: impl IntoIterator<Item = &'a (String, String)>,
) -> Result<Job> {
    let set = |job: meltpath_job::Job, (key, value): &(String, String)| {
        job.with_setting("--try", &format!("{key}={value}"))
    };
    Ok(Job(words.into_iter().try_fold(job.0.clone(), set)?))
}

/// The plans of all `tries`, in their order. One with no words is the job as it stands.
pub(crate) fn trials(tries: &[impl AsRef<str>]) -> Result<Vec<Trial>> {
    let tries = tries.iter().map(|text| words(text.as_ref())).collect::<Result<Vec<_>>>()?;
    let count: f64 =
        tries.iter().map(|words| words.iter().map(|word| word.1.count()).product::<f64>()).sum();
    if count > MOST_PLANS {
        let longest = tries.iter().flatten().max_by(|a, b| a.1.count().total_cmp(&b.1.count()));
        let cure = longest.map(|(key, values)| {
            format!("; give `{key}` fewer than its {} values", values.count())
        });
        let problem = format!("the sweep has {count} plans, and the limit is {MOST_PLANS}");
        return Err(Error::new("limit", problem + &cure.unwrap_or_default()));
    }
    let expand = |words: &Vec<(&str, Values)>| -> Vec<Trial> {
        let keyed =
            |values: Vec<String>| words.iter().map(|word| word.0.to_owned()).zip(values).collect();
        product(words.iter().map(|word| &word.1)).into_iter().map(keyed).collect()
    };
    Ok(tries.iter().flat_map(expand).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn values(text: &str) -> Vec<String> {
        let joined =
            |trial: Trial| trial.into_iter().map(|word| word.1).collect::<Vec<_>>().join(" ");
        trials(&[text]).unwrap().into_iter().map(joined).collect()
    }

    #[test]
    fn ranges_end_on_their_last_value_and_stay_decimal() {
        assert_eq!(values("a=0.1..0.4:0.1"), ["0.1", "0.2", "0.3", "0.4"]);
        assert_eq!(values("a=-0.3..0.1:0.15"), ["-0.3", "-0.15", "0"]);
        assert_eq!(values("a=1..3|7"), ["1", "2", "3", "7"]);
    }

    #[test]
    fn words_and_the_items_of_an_array_multiply() {
        assert_eq!(values("a=x|y  b=[0, 1|2]"), ["x [0,1]", "x [0,2]", "y [0,1]", "y [0,2]"]);
        assert_eq!(
            values("a=[0,1]|[2,3] b='p | q' c=../x"),
            ["[0,1] 'p | q' ../x", "[2,3] 'p | q' ../x"]
        );
    }

    #[test]
    fn what_is_no_sweep_is_refused() {
        for text in [
            "a",
            "a=",
            "a=1|",
            "a=3..1",
            "a=0..1:0",
            "a=0.5..2",
            "a=1..inf:1",
            "a=1 a=2",
            "a=0..1:1e-300",
        ] {
            assert!(trials(&[text]).is_err(), "{text}");
        }
    }
}
