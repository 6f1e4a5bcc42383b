//! What values a key takes.

use toml::de::DeValue;

use crate::values::Value;

#[derive(Clone, Copy, Debug)]
pub(crate) enum Rule {
    /// From the first to the second, both included.
    Number(f64, f64),
    /// The same, or else this word.
    NumberOr(f64, f64, &'static str),
    Whole(i64, i64),
    /// A list of one of these lengths, or of any if there are none. One number is a list of one.
    Numbers(&'static [usize], f64, f64),
    Choice(&'static [&'static str]),
    /// A list of at least one of these. One word, or several with commas between, is a list too.
    Choices(&'static [&'static str]),
    Text,
    Flag,
    /// A list of tables.
    Tables,
}

fn whole(value: &DeValue<'_>) -> Option<i64> {
    value
        .as_integer()
        .and_then(|integer| i64::from_str_radix(integer.as_str(), integer.radix()).ok())
}

fn number(value: &DeValue<'_>) -> Option<f64> {
    whole(value).map(|whole| whole as f64).or_else(|| value.as_float()?.as_str().parse().ok())
}

/// A name such as `304` may be written without its quotes.
fn word(value: &DeValue<'_>) -> Option<String> {
    value.as_str().map(|text| text.trim().to_owned()).or_else(|| Some(whole(value)?.to_string()))
}

impl Rule {
    /// `value`, if the rule allows it.
    pub(crate) fn accept(self, value: &DeValue<'_>) -> Option<Value> {
        let within = |value: &DeValue<'_>, low: f64, high: f64| {
            number(value).filter(|n| (low..=high).contains(n))
        };
        let one_of = |choices: &[&str]| {
            let word = word(value)?.to_ascii_lowercase();
            choices.contains(&&*word).then_some(Value::Text(word))
        };
        match self {
            Self::Number(low, high) => within(value, low, high).map(Value::Number),
            Self::NumberOr(low, high, other) => {
                within(value, low, high).map(Value::Number).or(one_of(&[other]))
            }
            Self::Whole(low, high) => {
                let written_as_float =
                    || number(value).filter(|n| n.fract() == 0.0).map(|n| n as i64);
                whole(value)
                    .or_else(written_as_float)
                    .filter(|n| (low..=high).contains(n))
                    .map(Value::Whole)
            }
            Self::Numbers(lengths, low, high) => match value.as_array() {
                Some(list)
                    if lengths.contains(&list.len())
                        || (lengths.is_empty() && !list.is_empty()) =>
                {
                    list.iter()
                        .map(|item| within(item.get_ref(), low, high))
                        .collect::<Option<_>>()
                        .map(Value::Numbers)
                }
                None if lengths.contains(&1) || lengths.is_empty() => {
                    within(value, low, high).map(Value::Number)
                }
                _ => None,
            },
            Self::Choice(choices) => one_of(choices),
            Self::Choices(choices) => {
                let words: Vec<String> = match value.as_array() {
                    Some(list) => {
                        list.iter().map(|item| word(item.get_ref())).collect::<Option<_>>()?
                    }
                    None => word(value)?
                        .trim_matches(['[', ']'])
                        .split(',')
                        .map(|word| word.trim().to_owned())
                        .collect(),
                };
                let words: Vec<String> =
                    words.iter().map(|word| word.to_ascii_lowercase()).collect();
                let is_known = |word: &String| choices.contains(&word.as_str());
                (!words.is_empty() && words.iter().all(is_known)).then_some(Value::Words(words))
            }
            Self::Text => word(value).filter(|text| !text.is_empty()).map(Value::Text),
            Self::Flag => value.as_bool().map(Value::Flag),
            Self::Tables => None,
        }
    }

    /// What it allows, to follow "must be".
    pub(crate) fn describe(self) -> String {
        let range = |low: f64, high: f64| match high {
            f64::INFINITY => format!("from {low} up, or inf"),
            _ => format!("from {low} to {high}"),
        };
        match self {
            Self::Number(low, high) => format!("a number {}", range(low, high)),
            Self::NumberOr(low, high, other) => {
                format!("a number {}, or \"{other}\"", range(low, high))
            }
            Self::Whole(low, i64::MAX) => format!("a whole number from {low} up"),
            Self::Whole(low, high) if low == high => low.to_string(),
            Self::Whole(low, high) => format!("a whole number from {low} to {high}"),
            Self::Numbers([], low, high) => format!("a list of numbers {}", range(low, high)),
            Self::Numbers([1, 2], low, high) => {
                format!("a number {}, or a list of two", range(low, high))
            }
            Self::Numbers([1, 3], low, high) => {
                format!("a number {}, or a list of three", range(low, high))
            }
            Self::Numbers(lengths, low, high) => {
                let lengths: Vec<String> = lengths.iter().map(usize::to_string).collect();
                format!("a list of {} numbers {}", lengths.join(" or "), range(low, high))
            }
            Self::Choice(choices) => format!("one of {}", choices.join(", ")),
            Self::Choices(choices) => format!("a list of one or more of {}", choices.join(", ")),
            Self::Text => "text that is not empty".to_owned(),
            Self::Flag => "true or false".to_owned(),
            Self::Tables => "a list of tables, each under a header in double brackets".to_owned(),
        }
    }
}
