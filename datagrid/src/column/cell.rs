//! One value of any kind.

use std::{borrow::Cow, cmp::Ordering};

use bigdecimal::BigDecimal;
use jiff::{Timestamp, civil};

use crate::text::fold;

#[derive(Clone, Debug, PartialEq)]
pub enum Cell<'a> {
    Null,
    /// The field is in an embedded struct that is `None`.
    Absent,
    Bool(bool),
    Int(i128),
    Float(f64),
    Decimal(Cow<'a, BigDecimal>),
    /// Text, a UUID or an enum's label.
    Text(Cow<'a, str>),
    Date(civil::Date),
    Time(civil::Time),
    DateTime(civil::DateTime),
    Instant(Timestamp),
    List(Cow<'a, [String]>),
    Json(Cow<'a, serde_json::Value>),
    Bytes(Cow<'a, [u8]>),
}

impl Cell<'_> {
    pub(crate) fn is_null(&self) -> bool {
        match self {
            Self::Null | Self::Absent => true,
            // A database gives NULL for a list of no rows.
            Self::List(items) => items.is_empty(),
            Self::Bool(_)
            | Self::Int(_)
            | Self::Float(_)
            | Self::Decimal(_)
            | Self::Text(_)
            | Self::Date(_)
            | Self::Time(_)
            | Self::DateTime(_)
            | Self::Instant(_)
            | Self::Json(_)
            | Self::Bytes(_) => false,
        }
    }

    /// Turns NaN and the infinities into NULL. JSON cannot hold them, so the table shows them as
    /// empty cells, and filters and totals must then treat them as such.
    pub(crate) fn finite(self) -> Self {
        if matches!(self, Self::Float(value) if !value.is_finite()) {
            Self::Null
        } else {
            self
        }
    }

    pub(crate) fn decimal(value: BigDecimal) -> Cell<'static> {
        Cell::Decimal(Cow::Owned(value))
    }

    pub(crate) fn text(value: impl Into<String>) -> Cell<'static> {
        Cell::Text(Cow::Owned(value.into()))
    }

    pub(crate) fn into_owned(self) -> Cell<'static> {
        match self {
            Self::Null => Cell::Null,
            Self::Absent => Cell::Absent,
            Self::Bool(value) => Cell::Bool(value),
            Self::Int(value) => Cell::Int(value),
            Self::Float(value) => Cell::Float(value),
            Self::Decimal(value) => Cell::decimal(value.into_owned()),
            Self::Text(value) => Cell::text(value),
            Self::Date(value) => Cell::Date(value),
            Self::Time(value) => Cell::Time(value),
            Self::DateTime(value) => Cell::DateTime(value),
            Self::Instant(value) => Cell::Instant(value),
            Self::List(value) => Cell::List(Cow::Owned(value.into_owned())),
            Self::Json(value) => Cell::Json(Cow::Owned(value.into_owned())),
            Self::Bytes(value) => Cell::Bytes(Cow::Owned(value.into_owned())),
        }
    }

    /// Compares two cells, with NULL lowest. Text first ignores case and accents, as in the browser.
    pub(crate) fn compare(&self, other: &Cell<'_>) -> Ordering {
        match (self, other) {
            (Self::Bool(a), Cell::Bool(b)) => a.cmp(b),
            (Self::Int(a), Cell::Int(b)) => a.cmp(b),
            (Self::Float(a), Cell::Float(b)) => a
                .partial_cmp(b)
                .unwrap_or_else(|| a.is_nan().cmp(&b.is_nan())),
            (Self::Decimal(a), Cell::Decimal(b)) => a.as_ref().cmp(b),
            (Self::Text(a), Cell::Text(b)) => fold(a).cmp(&fold(b)).then_with(|| (**a).cmp(b)),
            (Self::Date(a), Cell::Date(b)) => a.cmp(b),
            (Self::Time(a), Cell::Time(b)) => a.cmp(b),
            (Self::DateTime(a), Cell::DateTime(b)) => a.cmp(b),
            (Self::Instant(a), Cell::Instant(b)) => a.cmp(b),
            (Self::List(a), Cell::List(b)) => a
                .iter()
                .map(|item| fold(item))
                .cmp(b.iter().map(|item| fold(item))),
            // The cells are of different kinds, or of a kind that has no order.
            (
                Self::Null
                | Self::Absent
                | Self::Bool(_)
                | Self::Int(_)
                | Self::Float(_)
                | Self::Decimal(_)
                | Self::Text(_)
                | Self::Date(_)
                | Self::Time(_)
                | Self::DateTime(_)
                | Self::Instant(_)
                | Self::List(_)
                | Self::Json(_)
                | Self::Bytes(_),
                _,
            ) => self.rank().cmp(&other.rank()),
        }
    }

    /// Orders cells of different kinds. A value that did not fit its column's kind is held as text,
    /// such as a date beyond the year 9999, and sorts after the others.
    fn rank(&self) -> u8 {
        if self.is_null() {
            0
        } else if matches!(self, Self::Text(_)) {
            2
        } else {
            1
        }
    }
}
