//! Writes a cell for people to read, in the page's language. `values.js` does the same in the
//! browser, from the same settings, and the two must agree.
//!
//! Every form that is written here is one that a search can read back.

use serde_json::{Value, json};

use super::texts::Texts;
use crate::{
    column::{Column, Kind, spec::Mark},
    html,
    query::{Language, Notation, View},
    text::{Html, primary_language},
};

/// Text with more characters than this is clamped to two lines.
const LONG_TEXT: usize = 48;

const MONTHS: [&str; 12] = [
    "Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec",
];

/// The last words of the names of numbers that are labels, and not amounts.
const LABEL_WORDS: [&str; 11] = [
    "id", "year", "no", "nr", "num", "number", "code", "zip", "postcode", "phone", "port",
];

/// How the values of one page are written.
pub(super) struct ValueWriter<'a> {
    view: &'a View<'a>,
    texts: Texts<'a>,
    notation: Notation,
}

/// How the numbers of one column are written.
#[derive(Default)]
struct NumberFormat {
    /// The fewest digits before the decimal mark that are grouped, or `None` if none are.
    grouped_from: Option<usize>,
    /// The fewest digits after the decimal mark.
    places: usize,
    before: String,
    after: String,
}

impl<'a> ValueWriter<'a> {
    pub(super) fn new(view: &'a View<'a>, texts: Texts<'a>, language: &str) -> Self {
        let mut notation = Language::of(language).notation();
        // English dates in digits are read in two ways, so they get the name of the month.
        if primary_language(language).eq_ignore_ascii_case("en") {
            let is_day_first = notation.date.starts_with('D');
            notation.date = if is_day_first { "d N Y" } else { "N d, Y" }.to_owned();
        }
        Self {
            view,
            texts,
            notation,
        }
    }

    /// The settings for the script. `Values` in `types.js` describes them.
    pub(super) fn settings(&self) -> Value {
        let columns = self.view.columns().map(|(index, column)| {
            let NumberFormat { grouped_from, places, before, after } = self.number_format(index);
            let format = match column.spec.mark {
                _ if column.kind.is_number() => {
                    json!({"groupedFrom": grouped_from, "places": places, "before": before, "after": after})
                }
                Mark::Link => json!({"link": "web"}),
                Mark::Email => json!({"link": "email"}),
                Mark::None | Mark::Money(_) | Mark::Percent => json!({}),
            };
            (column.key().to_owned(), format)
        });
        json!({
            "decimal": self.notation.decimal,
            "group": self.notation.group,
            "date": self.notation.date,
            "months": MONTHS,
            "longText": LONG_TEXT,
            "columns": Value::Object(columns.collect()),
        })
    }

    /// Writes a cell of the column `index`, given the text that a JSON reply has for it.
    pub(super) fn cell(&self, index: usize, exact: &str) -> Html {
        let column = self.view.column(index);
        if column.is_html() {
            return Html::trusted(exact);
        }
        let shown = self.text(index, exact);
        if shown == exact {
            return prose(column, exact);
        }
        if column.kind == Kind::Boolean {
            let sign = if exact == "true" { "✓" } else { "✗" };
            html!(
                "<span class=\"datagrid-{}\" role=\"img\" aria-label=\"{}\" title=\"{}\">{}</span>",
                exact,
                shown,
                shown,
                sign
            )
        } else if column.kind.is_temporal() {
            html!("<time title=\"{}\">{}</time>", exact, shown)
        } else {
            html!(
                "<data value=\"{}\" title=\"{}\">{}</data>",
                exact,
                exact,
                shown
            )
        }
    }

    /// Writes a value as plain text. Text that is no value of the column stays as it is.
    pub(super) fn text(&self, index: usize, exact: &str) -> String {
        let kind = self.view.column(index).kind;
        let shown = match exact {
            _ if kind.is_number() => self.number(exact, &self.number_format(index)),
            _ if kind == Kind::Time => minutes(exact).map(str::to_owned),
            _ if kind.is_temporal() => self.moment(exact),
            "true" if kind == Kind::Boolean => Some(self.texts.own("yes").to_owned()),
            "false" if kind == Kind::Boolean => Some(self.texts.own("no").to_owned()),
            _ => None,
        };
        shown.unwrap_or_else(|| exact.to_owned())
    }

    pub(super) fn count(&self, count: u64) -> String {
        let default = self.notation.group.to_string();
        grouped(
            &count.to_string(),
            self.texts.set_at("/thousands").unwrap_or(&default),
        )
    }

    fn number_format(&self, index: usize) -> NumberFormat {
        let column = self.view.column(index);
        // Languages with a decimal comma put a space and then the unit after the number.
        let is_spaced = self.notation.decimal == ',';
        let amount = NumberFormat {
            grouped_from: Some(4),
            ..NumberFormat::default()
        };
        match column.spec.mark {
            Mark::Percent => NumberFormat {
                after: if is_spaced { "\u{a0}%" } else { "%" }.to_owned(),
                ..amount
            },
            Mark::Money(code) => {
                let (symbol, places) = currency(code);
                let (before, after) = match symbol {
                    _ if is_spaced => (String::new(), format!("\u{a0}{}", symbol.unwrap_or(code))),
                    Some(symbol) => (symbol.to_owned(), String::new()),
                    None => (format!("{code}\u{a0}"), String::new()),
                };
                let has_own_places = column.scale().is_some() || column.kind == Kind::Integer;
                let places = if has_own_places { 0 } else { places };
                NumberFormat {
                    places,
                    before,
                    after,
                    ..amount
                }
            }
            Mark::None | Mark::Link | Mark::Email => {
                if self.view.key.contains(&index) || is_label(column) {
                    NumberFormat::default()
                } else if column.kind == Kind::Integer && column.total().is_none() {
                    // Four digits may well be a year, a flight or a time of day.
                    NumberFormat {
                        grouped_from: Some(5),
                        ..amount
                    }
                } else {
                    amount
                }
            }
        }
    }

    fn number(&self, exact: &str, format: &NumberFormat) -> Option<String> {
        let (sign, digits) = exact.split_at(usize::from(exact.starts_with('-')));
        let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
        if whole.is_empty() || !is_digits(whole) || !is_digits(fraction) {
            return None;
        }
        let whole = match format.grouped_from {
            Some(fewest) if whole.len() >= fewest => {
                grouped(whole, &self.notation.group.to_string())
            }
            _ => whole.to_owned(),
        };
        let mut fraction = format!("{fraction:0<0$}", format.places);
        if !fraction.is_empty() {
            fraction.insert(0, self.notation.decimal);
        }
        Some(format!(
            "{sign}{}{whole}{fraction}{}",
            format.before, format.after
        ))
    }

    /// Writes an ISO date, with its time of day to the minute if it has one.
    fn moment(&self, exact: &str) -> Option<String> {
        let (date, time) = exact.split_once('T').unwrap_or((exact, ""));
        let [year, month, day] = date.split('-').collect::<Vec<_>>()[..] else {
            return None;
        };
        let name = MONTHS.get(month.parse::<usize>().ok()?.checked_sub(1)?)?;
        let mut shown = String::new();
        for symbol in self.notation.date.chars() {
            match symbol {
                'Y' => shown.push_str(year),
                'M' => shown.push_str(month),
                'N' => shown.push_str(name),
                'D' => shown.push_str(day),
                'd' => shown.push_str(day.trim_start_matches('0')),
                other => shown.push(other),
            }
        }
        shown.extend(minutes(time).into_iter().flat_map(|time| [" ", time]));
        Some(shown)
    }
}

/// Writes text, as a link if its column is marked so, and clamped if it is long.
fn prose(column: &Column, text: &str) -> Html {
    let is_web_address = || {
        let start = text
            .split_once("://")
            .map(|(scheme, _)| scheme.to_ascii_lowercase());
        matches!(start.as_deref(), Some("http" | "https")) || text.starts_with('/')
    };
    // These characters would add recipients or headers to the message.
    let is_mail_address = || {
        text.contains('@') && !text.contains(|c: char| c.is_whitespace() || "?&%#,;".contains(c))
    };
    let content = match column.spec.mark {
        Mark::Link if is_web_address() => Html::link(text, text),
        Mark::Email if is_mail_address() => Html::link(format!("mailto:{text}"), text),
        Mark::None | Mark::Money(_) | Mark::Percent | Mark::Link | Mark::Email => text.into(),
    };
    if text.chars().nth(LONG_TEXT).is_none() {
        return content;
    }
    html!(
        "<div class=\"datagrid-long\" tabindex=\"0\" title=\"{}\">{}</div>",
        text,
        content
    )
}

/// Returns a currency's symbol, if it has one that is widely known, and its usual decimal places.
fn currency(code: &str) -> (Option<&'static str>, usize) {
    match code {
        "USD" => (Some("$"), 2),
        "EUR" => (Some("€"), 2),
        "GBP" => (Some("£"), 2),
        "INR" => (Some("₹"), 2),
        "JPY" => (Some("¥"), 0),
        "KRW" => (Some("₩"), 0),
        "CLP" | "ISK" | "VND" => (None, 0),
        _ => (None, 2),
    }
}

/// Whether the column's name, such as `team_id` or `zipCode`, says that it holds no amounts.
fn is_label(column: &Column) -> bool {
    let key = column.key();
    let after_separator = key.rsplit(['_', '-', '.', ' ']).next().unwrap_or(key);
    let from_capital = key.rfind(char::is_uppercase).map_or(key, |at| &key[at..]);
    let is_last_word = |word: &&str| {
        word.eq_ignore_ascii_case(after_separator) || word.eq_ignore_ascii_case(from_capital)
    };
    LABEL_WORDS.iter().any(is_last_word)
}

fn minutes(time: &str) -> Option<&str> {
    time.get(.."00:00".len())
        .filter(|start| start.as_bytes()[2] == b':')
}

fn is_digits(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit())
}

/// Puts `separator` between groups of three digits.
fn grouped(digits: &str, separator: &str) -> String {
    let mut text = String::new();
    for (at, digit) in digits.chars().enumerate() {
        if at > 0 && (digits.len() - at).is_multiple_of(3) {
            text.push_str(separator);
        }
        text.push(digit);
    }
    text
}
