//! A cell's text as the table shows it, before HTML escaping. Searches look in this text.

use std::{borrow::Cow, fmt::Write};

use bigdecimal::{BigDecimal, RoundingMode, ToPrimitive};
use jiff::tz::TimeZone;

use super::{Cell, Column, short::Short};
use crate::text::strip_markup;

/// The settings of a request that decide how cells are written.
#[derive(Clone, Debug)]
pub(crate) struct Style {
    pub(crate) zone: TimeZone,
    /// Whether decimals come from binary floats, as on SQLite. Their last digits are then noise.
    pub(crate) binary_decimals: bool,
}

impl Default for Style {
    fn default() -> Self {
        Self {
            zone: TimeZone::UTC,
            binary_decimals: false,
        }
    }
}

/// The shortest decimal that reads back as `value`.
pub(crate) fn decimal_of(value: f64) -> Option<BigDecimal> {
    value.to_string().parse().ok()
}

impl Style {
    /// What a person reads in the cell, without the markup of an `html` column.
    pub(crate) fn plain<'a>(&self, cell: &'a Cell<'_>, column: &Column) -> Cow<'a, str> {
        let text = self.show(cell, column.scale());
        if column.is_html() {
            strip_markup(&text).into()
        } else {
            text
        }
    }

    /// The text that [`show`](Self::show) gives, if that can be had without allocating.
    pub(crate) fn short(&self, cell: &Cell<'_>, scale: Option<u8>) -> Option<Short> {
        match cell {
            Cell::Int(value) => Some(Short::integer(i64::try_from(*value).ok()?)),
            Cell::Date(date) => Short::date(*date),
            Cell::Decimal(value) if !self.binary_decimals => {
                let places = value.fractional_digit_count();
                let has_scale = scale.is_none_or(|scale| i64::from(scale) == places);
                Short::decimal(value).filter(|_| has_scale)
            }
            _ => None,
        }
    }

    pub(crate) fn show<'a>(&self, cell: &'a Cell<'_>, scale: Option<u8>) -> Cow<'a, str> {
        Cow::Owned(match cell {
            Cell::Null | Cell::Absent => return Cow::Borrowed(""),
            Cell::Text(text) => return Cow::Borrowed(text),
            Cell::Bool(value) => value.to_string(),
            Cell::Int(value) => value.to_string(),
            Cell::Float(value) => float(*value, scale),
            Cell::Decimal(value) => match self.binary_decimals.then(|| value.to_f64()).flatten() {
                Some(stored) => float(stored, scale),
                None => decimal(value, scale),
            },
            Cell::Date(value) => value.to_string(),
            Cell::Time(value) => value.to_string(),
            Cell::DateTime(value) => value.to_string(),
            Cell::Instant(value) if self.zone == TimeZone::UTC => value.to_string(),
            Cell::Instant(value) => value
                .display_with_offset(self.zone.to_offset(*value))
                .to_string(),
            Cell::List(items) => items.join(", "),
            Cell::Json(value) => value.to_string(),
            Cell::Bytes(bytes) => bytes.iter().fold(String::new(), |mut hex, byte| {
                let _ = write!(hex, "{byte:02x}");
                hex
            }),
        })
    }
}

fn float(value: f64, scale: Option<u8>) -> String {
    // Adding zero turns -0 into 0, as the browser shows it.
    let mut text = (value + 0.0).to_string();
    let Some(scale) = scale.filter(|_| value.is_finite()) else {
        return text;
    };
    let places = text
        .split_once('.')
        .map_or(0, |(_, fraction)| fraction.len());
    match usize::from(scale).checked_sub(places) {
        Some(missing) => {
            if places == 0 && missing > 0 {
                text.push('.');
            }
            text.extend(std::iter::repeat_n('0', missing));
            text
        }
        // Rounding the shortest form gives 2.68 for 2.675, as a person and the databases would.
        None => decimal_of(value).map_or(text, |exact| decimal(&exact, Some(scale))),
    }
}

fn decimal(value: &BigDecimal, scale: Option<u8>) -> String {
    match scale.map(i64::from) {
        Some(scale) if scale != value.fractional_digit_count() => {
            plain(&value.with_scale_round(scale, RoundingMode::HalfUp))
        }
        _ => plain(value),
    }
}

fn plain(value: &BigDecimal) -> String {
    match Short::decimal(value) {
        Some(short) => short.as_str().to_owned(),
        None => value.to_plain_string(),
    }
}
