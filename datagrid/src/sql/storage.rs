//! The SQL type of a column, and the conversion of cells to and from the text that we exchange with
//! the database.

use std::any::TypeId;

use diesel::sql_types as types;
use jiff::{Timestamp, civil, tz::Offset};

use crate::column::{Cell, Kind};

/// The SQL type that a column is declared with in Diesel, grouped by how we treat it.
///
/// A [`Kind`] says what a value means to the grid, and this says how the database stores it. The
/// real column may have any other type that Diesel can load into the field.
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
    /// A Postgres array.
    Array,
    /// Any other type. We cannot bind a value of it, so a seek cannot start from one.
    Other,
}

impl Storage {
    /// Looks up a Diesel SQL type by its id and its Rust name. It must not be wrapped in `Nullable`.
    pub(super) fn of(sql_type: TypeId, name: &str) -> Self {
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
            types::Bpchar => Text,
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
        // An array can have any item type, so it has no one id.
        if diesel_type(name) == Some("Array") {
            Self::Array
        } else {
            Self::Other
        }
    }

    pub(super) fn is_numeric(self) -> bool {
        match self {
            Self::Bool | Self::Integer | Self::Float4 | Self::Float8 | Self::Decimal => true,
            Self::Text
            | Self::Uuid
            | Self::Date
            | Self::Time
            | Self::Timestamp
            | Self::Timestamptz
            | Self::Array
            | Self::Other => false,
        }
    }

    /// Whether values include a time of day.
    pub(super) fn has_time(self) -> bool {
        match self {
            Self::Time | Self::Timestamp | Self::Timestamptz => true,
            Self::Bool
            | Self::Integer
            | Self::Float4
            | Self::Float8
            | Self::Decimal
            | Self::Text
            | Self::Uuid
            | Self::Date
            | Self::Array
            | Self::Other => false,
        }
    }

    /// Whether a value of this type can be bound back into a statement, to seek from it.
    pub(super) fn can_seek(self) -> bool {
        match self {
            Self::Bool
            | Self::Integer
            | Self::Float4
            | Self::Float8
            | Self::Decimal
            | Self::Text
            | Self::Uuid
            | Self::Date
            | Self::Time
            | Self::Timestamp
            | Self::Timestamptz => true,
            Self::Array | Self::Other => false,
        }
    }

    /// Writes `cell` as text to bind, in a form that every database can parse.
    pub(super) fn write(self, cell: &Cell<'_>) -> String {
        let date_time = |at: civil::DateTime| {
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
            Cell::DateTime(at) => date_time(*at),
            Cell::Instant(instant) => date_time(Offset::UTC.to_datetime(*instant)),
            Cell::Null | Cell::Absent | Cell::List(_) | Cell::Json(_) | Cell::Bytes(_) => {
                String::new()
            }
        }
    }

    /// Parses a value that the database returned as text. If that fails, the cell holds the text.
    pub(super) fn read(self, kind: Kind, text: &str) -> Cell<'static> {
        let parsed = match kind {
            Kind::Boolean => Some(Cell::Bool(!matches!(text, "0" | "false"))),
            Kind::Integer => text.parse().ok().map(Cell::Int),
            // An `f32` goes through its shortest text, so that 0.1 stays 0.1 as an `f64`.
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
            Kind::Text | Kind::Uuid | Kind::Enum | Kind::List | Kind::Json | Kind::Binary => None,
        };
        parsed.unwrap_or_else(|| Cell::text(text))
    }

    /// Parses a date and time. As in Diesel, a UTC offset is applied only if the SQL type has a
    /// time zone.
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

/// The name of one of Diesel's own types without its path and its parameters, such as `Array`.
fn diesel_type(name: &str) -> Option<&str> {
    name.strip_prefix("diesel::")?
        .split('<')
        .next()?
        .rsplit("::")
        .next()
}

/// For each value that the SQL type with this name selects, whether it may be NULL. A tuple selects
/// several.
pub(super) fn nullability(name: &str) -> Vec<bool> {
    if diesel_type(name) == Some("Nullable") {
        let inner = name
            .split_once('<')
            .and_then(|(_, rest)| rest.strip_suffix('>'));
        return vec![true; nullability(inner.unwrap_or_default()).len()];
    }
    let Some(members) = name
        .strip_prefix('(')
        .and_then(|rest| rest.strip_suffix(')'))
    else {
        return vec![false];
    };
    let mut depth = 0;
    let is_between_members = |c: char| {
        depth += i32::from(matches!(c, '(' | '<')) - i32::from(matches!(c, ')' | '>'));
        c == ',' && depth == 0
    };
    let members = members.split_terminator(is_between_members);
    members
        .flat_map(|member| nullability(member.trim()))
        .collect()
}

/// The kind of column for an SQL type, for a field whose Rust type does not tell. It is `None` for
/// a custom type.
pub(super) fn kind_of(sql_type: TypeId, name: &str) -> Option<Kind> {
    Some(match Storage::of(sql_type, name) {
        Storage::Bool => Kind::Boolean,
        Storage::Integer => Kind::Integer,
        Storage::Float4 | Storage::Float8 => Kind::Float,
        Storage::Decimal => Kind::Decimal,
        Storage::Text => Kind::Text,
        Storage::Uuid => Kind::Uuid,
        Storage::Date => Kind::Date,
        Storage::Time => Kind::Time,
        Storage::Timestamp => Kind::DateTime,
        Storage::Timestamptz => Kind::Timestamp,
        Storage::Array => Kind::List,
        // A tuple is several columns that load into one struct.
        Storage::Other if name.starts_with('(') => Kind::Json,
        Storage::Other => match diesel_type(name)? {
            "Json" | "Jsonb" | "Record" => Kind::Json,
            "Citext" => Kind::Text,
            "Binary" => Kind::Binary,
            _ => return None,
        },
    })
}
