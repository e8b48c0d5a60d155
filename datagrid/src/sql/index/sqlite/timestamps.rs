//! Lets an ordinary index serve a range of timestamps.
//!
//! SQLite holds a timestamp as text, in any offset and with a `T` or a space, so the exact test
//! has to parse each one. Text that starts with its date can first be compared as it is stored, with
//! bounds that are wide enough for any offset.

use std::ops::Bound;

use jiff::{SignedDuration, civil::Date, tz::Offset};

use crate::{
    column::Cell,
    sql::{
        rendered::{ColumnName, TableName},
        statement::{Bind, Sql, sql},
    },
};

/// Offsets from UTC are smaller than this.
const MAX_OFFSET: SignedDuration = SignedDuration::from_hours(26);

/// A condition that `column` starts with a date near the range. It is `None` unless a bound is a
/// timestamp with a year of four digits.
pub(in crate::sql) fn is_near(
    column: &Sql,
    lower: &Bound<Cell<'_>>,
    upper: &Bound<Cell<'_>>,
) -> Option<Sql> {
    let first =
        day(lower, -MAX_OFFSET).map(|day| sql![column, " >= ", Bind::Text(day.to_string())]);
    let after_last = day(upper, MAX_OFFSET + SignedDuration::from_hours(24))
        .map(|day| sql![column, " < ", Bind::Text(day.to_string())]);
    let is_near = Sql::join([first, after_last].into_iter().flatten(), " AND ");
    (!is_near.is_empty()).then_some(is_near)
}

fn day(bound: &Bound<Cell<'_>>, margin: SignedDuration) -> Option<Date> {
    let at = match bound {
        Bound::Included(Cell::DateTime(at)) | Bound::Excluded(Cell::DateTime(at)) => *at,
        Bound::Included(Cell::Instant(at)) | Bound::Excluded(Cell::Instant(at)) => {
            Offset::UTC.to_datetime(*at)
        }
        Bound::Included(_) | Bound::Excluded(_) | Bound::Unbounded => return None,
    };
    let day = at.checked_add(margin).ok()?.date();
    (day.year() >= 0).then_some(day)
}

/// A condition that `value` does not start with a date, so that [`is_near`] says nothing about it.
pub(in crate::sql) fn is_odd(value: &Sql) -> Sql {
    sql![
        "(typeof(",
        value,
        ") = 'blob' OR ",
        value,
        " NOT GLOB '[0-9][0-9][0-9][0-9]-[0-9]*')"
    ]
}

/// Selects a row if `column` has an [odd](is_odd) value. It steps through the column's index from
/// each year to whatever sorts after it, so it reads one entry for each year.
pub(in crate::sql) fn find_odd(table: &TableName, column: &ColumnName) -> Sql {
    let column = Sql::trusted(column.qualified());
    let least = sql![
        "SELECT min(",
        &column,
        ") FROM ",
        Sql::trusted(table.aliased())
    ];
    let is_odd = is_odd(&sql!["datagrid_value"]);
    sql![
        "WITH RECURSIVE datagrid_years (datagrid_value) AS (",
        &least,
        " UNION ALL SELECT (",
        least,
        " WHERE ",
        column,
        " >= substr(datagrid_value, 1, 5) || ':') FROM datagrid_years WHERE NOT ",
        &is_odd,
        ") SELECT 1 FROM datagrid_years WHERE ",
        is_odd
    ]
}
