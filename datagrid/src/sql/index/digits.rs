//! The part of the search index that holds numbers, dates, times and UUIDs.
//!
//! All such columns of a table share one text: the digits of each cell as the grid shows it, with a
//! space between cells. A term that occurs in a cell has its own digits in that text. Where SQL
//! cannot be sure of a cell's digits, it writes [`UNKNOWN`], and every lookup includes those rows.
//! No expression here can fail, since that would fail the write.

use crate::{
    column::{Column, Kind},
    sql::{
        dialect::Family,
        rendered::{ColumnName, Form, Formula},
        storage::Storage,
    },
};

/// Stands for a cell whose digits are not known.
pub(super) const UNKNOWN: &str = "zzz";

/// The characters of a search term that the index holds, if there are enough for a trigram.
pub(in crate::sql) fn of_needle(needle: &str) -> Option<String> {
    let digits: String = needle.chars().filter(char::is_ascii_hexdigit).collect();
    (digits.len() >= 3).then_some(digits)
}

/// A searchable column whose digits are indexed.
#[derive(Clone, PartialEq)]
pub(in crate::sql) struct Digits {
    /// The column's index in the grid.
    pub(super) index: usize,
    pub(super) formula: Formula,
    shape: Shape,
}

#[derive(Clone, Copy, PartialEq)]
enum Shape {
    Integer,
    /// An exact number, with the decimal places that it is shown with.
    Decimal(Option<u8>),
    Float(Option<u8>),
    Date,
    Time,
    DateTime,
    Uuid,
}

impl Digits {
    /// Returns `None` if the column's digits cannot be indexed.
    pub(super) fn new(
        (index, column): (usize, &Column),
        formula: Formula,
        storage: Storage,
        family: Family,
    ) -> Option<Self> {
        let scale = column.scale();
        let is_number = column.kind.is_number();
        let shape = match storage {
            Storage::Integer if is_number => Shape::Integer,
            Storage::Decimal if is_number && family == Family::Postgres => Shape::Decimal(scale),
            Storage::Decimal | Storage::Float8 if is_number && scale <= Some(14) => {
                Shape::Float(scale)
            }
            Storage::Date if column.kind == Kind::Date => Shape::Date,
            Storage::Time if column.kind == Kind::Time => Shape::Time,
            Storage::Timestamp if column.kind == Kind::DateTime => Shape::DateTime,
            Storage::Uuid | Storage::Text if column.kind == Kind::Uuid => Shape::Uuid,
            Storage::Bool
            | Storage::Integer
            | Storage::Float4
            | Storage::Float8
            | Storage::Decimal
            | Storage::Text
            | Storage::Uuid
            | Storage::Date
            | Storage::Time
            | Storage::Timestamp
            | Storage::Timestamptz
            | Storage::Array
            | Storage::Other => return None,
        };
        let is_safe = match formula.form {
            Form::Column => true,
            // Postgres reports an overflow of floats as an error.
            Form::Arithmetic if family == Family::Postgres => {
                matches!(shape, Shape::Integer | Shape::Decimal(_))
            }
            Form::Arithmetic => is_number,
            Form::Concatenation => false,
        };
        is_safe.then_some(Self {
            index,
            formula,
            shape,
        })
    }

    /// Whether the cell's text can be [`UNKNOWN`] on Postgres.
    pub(super) fn may_be_unknown(&self) -> bool {
        self.formula.form != Form::Column || !matches!(self.shape, Shape::Integer | Shape::Uuid)
    }

    fn on_postgres(&self, spell: &dyn Fn(&ColumnName) -> String) -> String {
        let x = if self.formula.form == Form::Column {
            self.formula.write(spell)
        } else {
            // Arithmetic on integers could overflow.
            let widened = |column: &_| format!("({} + CAST(0 AS numeric))", spell(column));
            self.formula.write(widened)
        };
        let whole = |number: &str| format!("CAST(CAST({number} AS bigint) AS text)");
        let part = |name: &str| format!("date_part('{name}', {x})");
        let day = ["year", "month", "day"].map(part);
        let day = format!("{} * 10000 + {} * 100 + {}", day[0], day[1], day[2]);
        let day = format!("lpad({}, 8, '0')", whole(&day));
        let time = ["hour", "minute", "microseconds"].map(part);
        let time = format!(
            "({} * 100 + {}) * 100000000 + {}",
            time[0], time[1], time[2]
        );
        let time = format!("lpad({}, 12, '0')", whole(&time));
        let is_odd_day = format!("{x} < '0001-01-01' OR {x} >= '9999-12-31'");
        let is_huge = self.formula.columns().map(|column| {
            let column = spell(column);
            format!("{column} NOT BETWEEN -1e30 AND 1e30")
        });
        let is_huge = is_huge.collect::<Vec<_>>().join(" OR ");
        let without =
            |mark: char, value: &str| format!("replace(CAST({value} AS text), '{mark}', '')");
        match self.shape {
            Shape::Integer if self.formula.form == Form::Column => format!("CAST({x} AS text)"),
            Shape::Integer | Shape::Decimal(None) => unknown_if(&is_huge, &without('.', &x)),
            Shape::Decimal(Some(scale)) => {
                unknown_if(&is_huge, &without('.', &format!("round({x}, {scale})")))
            }
            Shape::Float(scale) => scaled(&x, scale, |number, width| {
                let text = whole(number);
                format!("lpad({text}, greatest(length({text}), {width}), '0')")
            }),
            Shape::Date => unknown_if(&is_odd_day, &day),
            Shape::Time => time,
            Shape::DateTime => unknown_if(&is_odd_day, &format!("{day} || {time}")),
            Shape::Uuid => format!("lower({})", without('-', &x)),
        }
    }

    fn on_sqlite(&self, spell: &dyn Fn(&ColumnName) -> String) -> String {
        const DAY: &str = "[0-9][0-9][0-9][0-9]-[0-9][0-9]-[0-9][0-9]";
        const TIME: &str = "[0-9][0-9]:[0-9][0-9]:[0-5][0-9]*";
        let x = self.formula.write(spell);
        let without = |marks: &str| {
            let remove = |text, mark| format!("replace({text}, '{mark}', '')");
            marks.chars().fold(x.clone(), remove)
        };
        // Any column can hold any type, and a time can be written in many ways.
        let unless_like = |pattern: &str, digits: &str| {
            let is_odd = format!("typeof({x}) NOT IN ('text', 'null') OR {x} NOT GLOB '{pattern}'");
            unknown_if(&is_odd, digits)
        };
        match self.shape {
            Shape::Integer => unknown_if(&format!("typeof({x}) NOT IN ('integer', 'null')"), &x),
            Shape::Decimal(scale) | Shape::Float(scale) => {
                scaled(&format!("CAST({x} AS REAL)"), scale, |number, width| {
                    format!("CASE WHEN {x} IS NOT NULL THEN printf('%0{width}d', {number}) END")
                })
            }
            Shape::Date => unless_like(DAY, &without("-")),
            Shape::Time => unless_like(TIME, &without(":.,")),
            Shape::DateTime => unless_like(&format!("{DAY}[ T]{TIME}"), &without("- T:.,")),
            Shape::Uuid => unless_like("*", &format!("lower({})", without("-"))),
        }
    }
}

/// The one text that holds the digits of all `columns`. Users' indexes are built on it, so it must
/// not change.
pub(super) fn text(
    columns: &[Digits],
    family: Family,
    spell: impl Fn(&ColumnName) -> String,
) -> String {
    let cells = columns.iter().map(|column| match family {
        Family::Postgres => format!("coalesce({}, '')", column.on_postgres(&spell)),
        Family::Sqlite | Family::Mysql => format!("coalesce({}, '')", column.on_sqlite(&spell)),
    });
    cells.collect::<Vec<_>>().join(" || ' ' || ")
}

fn unknown_if(condition: &str, digits: &str) -> String {
    format!("CASE WHEN {condition} THEN '{UNKNOWN}' ELSE {digits} END")
}

/// The digits of the float `x`, found by scaling it to a whole number. `padded` writes that number
/// with leading zeros, to a given width.
///
/// With a `scale`, the result is sure unless `x` is nearly halfway between two shown values.
/// Without one, it is sure if `x` is the float nearest to a number of six decimal places.
fn scaled(x: &str, scale: Option<u8>, padded: impl Fn(&str, u8) -> String) -> String {
    let places = scale.unwrap_or(6);
    let exact = format!("abs({x}) * 1e{places}");
    let rounded = format!("round({exact})");
    let is_unsure = match scale {
        Some(_) => format!("abs({exact} - {rounded}) > 0.45"),
        None => format!("{rounded} / 1e{places} <> abs({x})"),
    };
    let digits = unknown_if(&is_unsure, &padded(&rounded, places + 1));
    unknown_if(&format!("abs({x}) >= 1e{}", 14 - places), &digits)
}
