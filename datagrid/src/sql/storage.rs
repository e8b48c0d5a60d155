//! How a database keeps a column, and cells as the text that statements exchange with it.

use std::any::TypeId;

use diesel::sql_types as types;
use jiff::{Timestamp, civil, tz::Offset};

use crate::column::{Cell, Kind};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Storage {
    Bool,
    Integer,
    Float4,
    Float8,
    Decimal,
    Text,
    Uuid,
    Date,
    Time,
    Timestamp,
    Timestamptz,
    /// A Postgres array of text.
    Array,
    /// Its order cannot be continued from a bound value.
    Other,
}

impl Storage {
    /// From a Diesel SQL type without its `Nullable`.
    pub(super) fn of(sql_type: TypeId) -> Self {
        macro_rules! find {
            ($($(#[$cfg:meta])* $type:ty => $storage:ident),* $(,)?) => {$(
                $(#[$cfg])*
                if sql_type == TypeId::of::<$type>() {
                    return Self::$storage;
                }
            )*};
        }
        find! {
            types::Text => Text,
            types::Integer => Integer,
            types::BigInt => Integer,
            types::SmallInt => Integer,
            types::TinyInt => Integer,
            types::Bool => Bool,
            types::Float => Float4,
            types::Double => Float8,
            types::Numeric => Decimal,
            types::Date => Date,
            types::Time => Time,
            types::Timestamp => Timestamp,
            #[cfg(any(feature = "postgres", feature = "mariadb"))]
            types::Uuid => Uuid,
            #[cfg(feature = "postgres")]
            types::Timestamptz => Timestamptz,
            #[cfg(feature = "postgres")]
            types::Array<types::Text> => Array,
            #[cfg(feature = "postgres")]
            types::Array<types::Nullable<types::Text>> => Array,
            #[cfg(feature = "sqlite")]
            types::TimestamptzSqlite => Timestamptz,
        }
        #[cfg(any(feature = "mysql", feature = "mariadb"))]
        find! {
            types::Datetime => Timestamp,
            types::Unsigned<types::TinyInt> => Integer,
            types::Unsigned<types::SmallInt> => Integer,
            types::Unsigned<types::Integer> => Integer,
            types::Unsigned<types::BigInt> => Integer,
        }
        Self::Other
    }

    pub(super) fn is_numeric(self) -> bool {
        matches!(
            self,
            Self::Bool | Self::Integer | Self::Float4 | Self::Float8 | Self::Decimal
        )
    }

    pub(super) fn has_time(self) -> bool {
        matches!(self, Self::Time | Self::Timestamp | Self::Timestamptz)
    }

    /// A value to bind, in a form that every database reads.
    pub(super) fn write(self, cell: &Cell<'_>) -> String {
        let moment = |at: civil::DateTime| {
            let zone = if self == Self::Timestamptz {
                "+00:00"
            } else {
                ""
            };
            format!("{} {}{zone}", at.date(), at.time())
        };
        match cell {
            Cell::Bool(value) => u8::from(*value).to_string(),
            Cell::Int(value) => value.to_string(),
            Cell::Float(value) => format!("{value:e}"),
            Cell::Decimal(value) => value.to_plain_string(),
            Cell::Text(text) => text.to_string(),
            Cell::Date(date) => date.to_string(),
            Cell::Time(time) => time.to_string(),
            Cell::DateTime(at) => moment(*at),
            Cell::Instant(instant) => moment(Offset::UTC.to_datetime(*instant)),
            Cell::Null | Cell::Absent | Cell::List(_) | Cell::Json(_) | Cell::Bytes(_) => {
                String::new()
            }
        }
    }

    /// A value that a database gave as text. One that does not parse stays text.
    pub(super) fn read(self, kind: Kind, text: &str) -> Cell<'static> {
        let parsed = match kind {
            Kind::Boolean => Some(Cell::Bool(!matches!(text, "0" | "false"))),
            Kind::Integer => text.parse().ok().map(Cell::Int),
            Kind::Float if self == Self::Float4 => text
                .parse::<f32>()
                .ok()
                .and_then(|short| short.to_string().parse().ok())
                .map(Cell::Float),
            Kind::Float => text.parse().ok().map(Cell::Float),
            Kind::Decimal => text.parse().ok().map(Cell::decimal),
            Kind::Date => text.parse().ok().map(Cell::Date),
            Kind::Time => text.trim_end_matches('Z').parse().ok().map(Cell::Time),
            Kind::DateTime => self.date_time(text).map(Cell::DateTime),
            Kind::Timestamp => self
                .date_time(text)
                .and_then(|at| Offset::UTC.to_timestamp(at).ok())
                .map(Cell::Instant),
            _ => None,
        };
        parsed.unwrap_or_else(|| Cell::text(text))
    }

    /// As in Diesel, an offset counts only where the SQL type has a zone.
    fn date_time(self, text: &str) -> Option<civil::DateTime> {
        let instant = text
            .parse::<Timestamp>()
            .ok()
            .filter(|_| self == Self::Timestamptz);
        instant
            .map(|instant| Offset::UTC.to_datetime(instant))
            .or_else(|| text.trim_end_matches('Z').parse().ok())
    }
}
