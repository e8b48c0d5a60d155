//! Field types that we know only through `Serialize` or `Display`.
//!
//! Such a column takes its kind from its SQL type, and its cells from the type's own output.

pub(crate) mod dispatch;
mod proof;

use std::{any::type_name, borrow::Cow, fmt::Display};

use serde::Serialize;
use serde_json::Value;

use super::{Cell, Kind, spec::FieldSpec};

/// How to read a field of the type `T`.
pub(super) struct Foreign<T> {
    pub(super) traits: ForeignTraits,
    output: fn(&T) -> Value,
    /// Whether the output is known to be the value that the type holds, unchanged.
    pub(super) is_unchanged: fn(&T) -> bool,
}

/// What can be told about such a type without a value of it.
pub(super) struct ForeignTraits {
    pub(super) is_optional: bool,
    /// Whether it has the layout of an enum without data, and so has only a few values.
    pub(super) is_enum: bool,
    /// Whether it is a library's type that is known not to mask its value.
    pub(super) is_well_known: bool,
    /// Whether `is_unchanged` can ever be true of it.
    pub(super) may_be_proven: bool,
}

impl ForeignTraits {
    /// `Item` is the type without its `Option`.
    fn of<Item>(is_optional: bool, is_serialized: bool) -> Self {
        // An enum leaves most bit patterns unused, so wrapping it in options does not make it larger.
        // A number has no such room, and a `NonZero` has room for only one.
        let has_spare_values =
            size_of::<Option<Option<Item>>>() == size_of::<Item>() || size_of::<Item>() == 0;
        let is_well_known = proof::is_well_known(type_name::<Item>());
        Self {
            is_optional,
            is_enum: has_spare_values && size_of::<Item>() <= 4 && !std::mem::needs_drop::<Item>(),
            is_well_known,
            may_be_proven: is_serialized || is_well_known,
        }
    }
}

impl<T> Foreign<T> {
    fn serialized<Item>(is_optional: bool) -> Self
    where
        T: Serialize,
    {
        Self {
            traits: ForeignTraits::of::<Item>(is_optional, true),
            // Going through text keeps an `f32` from gaining digits.
            output: |value| {
                serde_json::to_vec(value)
                    .and_then(|json| serde_json::from_slice(&json))
                    .unwrap_or_default()
            },
            is_unchanged: proof::serializes_unchanged,
        }
    }

    fn displayed<Item>(is_optional: bool, output: fn(&T) -> Value) -> Self {
        Self {
            traits: ForeignTraits::of::<Item>(is_optional, false),
            output,
            is_unchanged: |_| proof::is_well_known(type_name::<T>()),
        }
    }

    pub(super) fn cell(&self, spec: &FieldSpec, value: &T) -> Cell<'static> {
        let output = (self.output)(value);
        match (spec.sql_field(), foreign_kind(spec, &self.traits)) {
            // Without an SQL type, each value keeps its own kind, so that numbers still sort as numbers.
            (None, Kind::Text) => to_cell(own_kind(&output), output),
            (_, kind) => to_cell(kind, output),
        }
    }
}

/// The kind of column that a type gets if it only implements `Serialize` or `Display`.
pub(super) fn foreign_kind(spec: &FieldSpec, traits: &ForeignTraits) -> Kind {
    match spec.sql_field().map(|field| field.kind) {
        Some(Some(kind @ (Kind::Boolean | Kind::List | Kind::Json))) => kind,
        Some(Some(Kind::Binary)) => Kind::Text,
        _ if traits.is_enum => Kind::Enum,
        // A facet on a custom SQL type is nearly always an enum, even if a variant carries data.
        Some(None) if spec.facet && !traits.is_well_known => Kind::Enum,
        stored => stored.flatten().unwrap_or(Kind::Text),
    }
}

fn display(value: &impl Display) -> Value {
    Value::String(value.to_string())
}

fn own_kind(output: &Value) -> Kind {
    match output {
        Value::Number(number) if number.is_f64() => Kind::Float,
        Value::Number(_) => Kind::Integer,
        Value::Array(_) => Kind::List,
        Value::Null | Value::Bool(_) | Value::String(_) | Value::Object(_) => Kind::Text,
    }
}

fn into_text(output: Value) -> String {
    match output {
        Value::String(text) => text,
        other => other.to_string(),
    }
}

/// Reads a type's output as a value of the column's kind. What does not fit is shown as text.
fn to_cell(kind: Kind, output: Value) -> Cell<'static> {
    let text = match (kind, output) {
        (_, Value::Null) => return Cell::Null,
        (Kind::Json, output) => return Cell::Json(Cow::Owned(output)),
        (Kind::List, Value::Array(items)) => {
            return Cell::List(
                items
                    .into_iter()
                    .filter(|item| !item.is_null())
                    .map(into_text)
                    .collect(),
            );
        }
        (_, output) => into_text(output),
    };
    let parsed = match kind {
        // An id that is shown as `007` must keep its zeros.
        Kind::Integer => text
            .parse()
            .ok()
            .filter(|number: &i128| number.to_string() == text)
            .map(Cell::Int),
        Kind::Float => text.parse().ok().map(Cell::Float),
        Kind::Decimal => text.parse().ok().map(Cell::decimal),
        Kind::Boolean => text.parse().ok().map(Cell::Bool),
        Kind::Date => text.parse().ok().map(Cell::Date),
        Kind::Time => text.parse().ok().map(Cell::Time),
        Kind::DateTime => date_time(&text).map(Cell::DateTime),
        Kind::Timestamp => date_time(&text)
            .and_then(|at| jiff::tz::Offset::UTC.to_timestamp(at).ok())
            .map(Cell::Instant),
        Kind::Text | Kind::Uuid | Kind::Enum | Kind::List | Kind::Json | Kind::Binary => None,
    };
    parsed.unwrap_or_else(|| Cell::text(text))
}

/// Reads a date and time. One that has an offset is converted to UTC.
fn date_time(text: &str) -> Option<jiff::civil::DateTime> {
    let text = text.strip_suffix(" UTC").unwrap_or(text);
    let in_utc = text
        .parse()
        .map(|instant| jiff::tz::Offset::UTC.to_datetime(instant));
    in_utc.or_else(|_| text.parse()).ok()
}
