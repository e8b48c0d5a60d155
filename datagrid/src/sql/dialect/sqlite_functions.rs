//! The SQL functions that we register on SQLite connections. They call the same code that searches
//! rows in memory, so both give the same results.

use std::sync::atomic::{AtomicI64, Ordering::Relaxed};

use diesel::{
    QueryResult, SqliteConnection,
    sql_types::{Bool, Double, Integer, Nullable, Text},
};

use crate::{
    column::{Cell, Kind, Style},
    sql::storage::Storage,
    text::{Folding, fold, sort_key::sort_key, strip_markup},
};

#[diesel::declare_sql_function]
extern "SQL" {
    fn datagrid_fold(text: Nullable<Text>) -> Nullable<Text>;
    fn datagrid_search_fold(text: Nullable<Text>, letters: Bool) -> Nullable<Text>;
    fn datagrid_sort_key(text: Nullable<Text>, natural: Bool) -> Nullable<Text>;
    fn datagrid_plain(markup: Nullable<Text>) -> Nullable<Text>;
    fn datagrid_number(
        number: Nullable<Double>,
        scale: Nullable<Integer>,
        single: Bool,
    ) -> Nullable<Text>;
    fn datagrid_time(time: Nullable<Text>) -> Nullable<Text>;
    fn datagrid_datetime(datetime: Nullable<Text>, zoned: Bool) -> Nullable<Text>;
    fn datagrid_connection() -> diesel::sql_types::BigInt;
    fn datagrid_regexp(pattern: Text, text: Nullable<Text>) -> Bool;
}

/// Registers all of our functions on `connection`.
///
/// This makes SQLite prepare the application's cached statements again. We therefore do it only
/// once for each connection, when a statement first fails for lack of a function.
pub(in crate::sql) fn register(connection: &mut SqliteConnection) -> QueryResult<()> {
    datagrid_fold_utils::register_impl(connection, |text: Option<String>| {
        text.map(|text| fold(&text).into_owned())
    })?;
    datagrid_search_fold_utils::register_impl(
        connection,
        |text: Option<String>, letters: bool| {
            let folding = if letters {
                Folding::Letters
            } else {
                Folding::Typography
            };
            text.map(|text| folding.apply(&text).into_owned())
        },
    )?;
    datagrid_sort_key_utils::register_impl(connection, |text: Option<String>, natural: bool| {
        text.map(|text| sort_key(&text, natural))
    })?;
    datagrid_plain_utils::register_impl(connection, |markup: Option<String>| {
        markup.as_deref().map(strip_markup)
    })?;
    datagrid_number_utils::register_impl(
        connection,
        |number: Option<f64>, scale: Option<i32>, single: bool| {
            let cell = if single {
                Storage::Float4.read(Kind::Float, &number?.to_string())
            } else {
                Cell::Float(number?)
            };
            Some(shown(&cell, scale.and_then(|scale| scale.try_into().ok())))
        },
    )?;
    datagrid_time_utils::register_impl(connection, |time: Option<String>| {
        let time = time.filter(|time| time.contains(':'))?;
        shown_unless_text(&Storage::Time.read(Kind::Time, &time))
    })?;
    datagrid_datetime_utils::register_impl(connection, |datetime: Option<String>, zoned: bool| {
        let storage = if zoned {
            Storage::Timestamptz
        } else {
            Storage::Timestamp
        };
        // Diesel needs a time of day after the date, and reads a number as a Julian day.
        match datetime? {
            text if text.contains(':') => shown_unless_text(&storage.read(Kind::DateTime, &text)),
            text => Some(shown(
                &Cell::DateTime(julian_day(text.parse().ok()?)?),
                None,
            )),
        }
    })?;
    // A database in memory has no file name to tell it from others, so its connection gets a
    // number.
    static CONNECTIONS: AtomicI64 = AtomicI64::new(0);
    let number = CONNECTIONS.fetch_add(1, Relaxed);
    datagrid_connection_utils::register_impl(connection, move || number)?;
    #[cfg(feature = "regex")]
    register_regexp(connection)?;
    Ok(())
}

/// The text that the grid displays for `cell`, in lower case for searching.
fn shown(cell: &Cell<'_>, scale: Option<u8>) -> String {
    Style::default().show(cell, scale).to_ascii_lowercase()
}

/// The text of a time, or `None` if it could not be read and so is still text.
fn shown_unless_text(cell: &Cell<'_>) -> Option<String> {
    (!matches!(cell, Cell::Text(_))).then(|| shown(cell, None))
}

fn julian_day(days: f64) -> Option<jiff::civil::DateTime> {
    const UNIX_EPOCH: f64 = 2_440_587.5;
    let elapsed = jiff::SignedDuration::try_from_secs_f64((days - UNIX_EPOCH) * 86_400.0).ok()?;
    jiff::civil::date(1970, 1, 1)
        .at(0, 0, 0, 0)
        .checked_add(elapsed)
        .ok()
}

#[cfg(feature = "regex")]
fn register_regexp(connection: &mut SqliteConnection) -> QueryResult<()> {
    /// This is more patterns than one request can hold, so none is compiled again for every row.
    const MAX_KEPT: usize = 256;
    let mut compiled = std::collections::HashMap::new();
    datagrid_regexp_utils::register_nondeterministic_impl(
        connection,
        move |pattern: String, text: Option<String>| {
            if compiled.len() > MAX_KEPT {
                compiled.clear();
            }
            let regex = compiled
                .entry(pattern)
                .or_insert_with_key(|pattern| crate::query::pattern::compile(pattern));
            regex
                .as_ref()
                .zip(text)
                .is_some_and(|(regex, text)| regex.is_match(&text))
        },
    )
}
