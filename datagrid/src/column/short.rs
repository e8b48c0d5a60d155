//! Writes the commonest numbers and dates without allocating.
//!
//! The general formatting code would otherwise be much of the cost of writing a row.

use bigdecimal::{BigDecimal, ToPrimitive};
use jiff::civil::Date;

/// A short ASCII text, which is written from its end.
pub(crate) struct Short {
    bytes: [u8; Self::CAPACITY],
    start: usize,
}

impl Short {
    /// This is room for a sign, the digits of an `i64`, and a decimal point.
    const CAPACITY: usize = 24;
    const EMPTY: Self = Self {
        bytes: [0; Self::CAPACITY],
        start: Self::CAPACITY,
    };

    pub(super) fn integer(value: i64) -> Self {
        Self::EMPTY.digits(value.unsigned_abs(), 1).sign(value)
    }

    /// This is `None` unless the digits fit a machine word.
    pub(super) fn decimal(value: &BigDecimal) -> Option<Self> {
        let (digits, places) = value.as_bigint_and_scale();
        let (Some(digits), places @ 1..=18) = (digits.to_i64(), places) else {
            return None;
        };
        let (magnitude, unit) = (digits.unsigned_abs(), 10_u64.pow(places as u32));
        let fraction = Self::EMPTY.digits(magnitude % unit, places as usize);
        Some(fraction.byte(b'.').digits(magnitude / unit, 1).sign(digits))
    }

    /// This is `None` for a year before the first, which has a longer form.
    pub(super) fn date(date: Date) -> Option<Self> {
        let year = u64::try_from(date.year()).ok()?;
        let day = Self::EMPTY.digits(date.day() as u64, 2).byte(b'-');
        let month = day.digits(date.month() as u64, 2).byte(b'-');
        Some(month.digits(year, 4))
    }

    pub(crate) fn as_bytes(&self) -> &[u8] {
        &self.bytes[self.start..]
    }

    pub(super) fn as_str(&self) -> &str {
        str::from_utf8(self.as_bytes()).unwrap_or_default()
    }

    fn byte(mut self, byte: u8) -> Self {
        self.start -= 1;
        self.bytes[self.start] = byte;
        self
    }

    /// Puts `number` in front, padded with zeros to `width` digits.
    fn digits(mut self, mut number: u64, width: usize) -> Self {
        let end = self.start;
        while number > 0 || end - self.start < width {
            self = self.byte(b'0' + (number % 10) as u8);
            number /= 10;
        }
        self
    }

    fn sign(self, value: i64) -> Self {
        if value < 0 { self.byte(b'-') } else { self }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn agrees_with_the_general_formatting() {
        for value in [0, 7, -10, i64::MAX, i64::MIN] {
            assert_eq!(Short::integer(value).as_str(), value.to_string());
            for places in [1, 2, 18] {
                let decimal = BigDecimal::new(value.into(), places);
                let short = Short::decimal(&decimal).unwrap();
                assert_eq!(short.as_str(), decimal.to_plain_string());
            }
        }
        for date in [Date::ZERO, Date::MAX, jiff::civil::date(987, 3, 21)] {
            assert_eq!(Short::date(date).unwrap().as_str(), date.to_string());
        }
        assert!(Short::date(Date::MIN).is_none());
    }
}
