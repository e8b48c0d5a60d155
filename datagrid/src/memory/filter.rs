//! Applies a filter tree to rows in memory.

use std::{cmp::Ordering, ops::Bound, time::Instant};

use jiff::{civil::Time, tz::Offset};

use crate::{
    column::{Cell, Kind, row::AnyRow},
    error::{Error, Result},
    query::{Node, Test, View, fetch::Fetch},
};

/// Returns the rows that pass `filter`. Fails if that takes longer than the timeout.
pub(super) fn keep<'rows>(
    rows: &[&'rows dyn AnyRow],
    filter: &Node,
    fetch: &Fetch<'_>,
) -> Result<Vec<&'rows dyn AnyRow>> {
    if filter.is_everything() {
        return Ok(rows.to_vec());
    }
    let started = Instant::now();
    let mut cells = Vec::new();
    let mut kept = Vec::new();
    // The clock is read once for each batch, rather than for each row.
    for batch in rows.chunks(64) {
        kept.extend(batch.iter().filter(|row| {
            row.read(&mut cells);
            passes(&cells, filter, fetch.view)
        }));
        if started.elapsed() >= fetch.timeout {
            return Err(Error::timed_out());
        }
    }
    Ok(kept)
}

fn passes(cells: &[Cell<'_>], filter: &Node, view: &View<'_>) -> bool {
    let (index, test) = match filter {
        Node::All(parts) => return parts.iter().all(|part| passes(cells, part, view)),
        Node::Any(parts) => return parts.iter().any(|part| passes(cells, part, view)),
        Node::Not(inner) => return !passes(cells, inner, view),
        Node::Test(index, test) => (*index, test),
    };
    let (cell, column) = (&cells[index], view.column(index));
    let shown = || view.style.plain(cell, column);
    match test {
        Test::Null => cell.is_null(),
        Test::Text(position, needle) => {
            if let Cell::List(items) = cell {
                return items
                    .iter()
                    .any(|item| position.finds(needle, &view.folding.apply(item)));
            }
            !cell.is_null() && position.finds(needle, &view.folding.apply(&shown()))
        }
        Test::TimeOfDay(first, last) => {
            let seconds = |time: Time| time.duration_since(Time::MIN).as_secs();
            time_of_day(cell)
                .is_some_and(|time| (seconds(*first)..=seconds(*last)).contains(&seconds(time)))
        }
        Test::In(values) if matches!(cell, Cell::Text(_)) => values.contains(cell),
        // A text column may show a type that serialises as something else, such as a number.
        Test::In(values) if column.kind == Kind::Text => {
            !cell.is_null() && values.contains(&Cell::Text(shown()))
        }
        Test::In(values) => {
            !cell.is_null() && values.iter().any(|value| value.compare(cell).is_eq())
        }
        Test::Range(lower, upper) => {
            !cell.is_null()
                && is_within(cell, lower, Ordering::Less)
                && is_within(cell, upper, Ordering::Greater)
        }
        #[cfg(feature = "regex")]
        Test::Pattern(pattern) => {
            !cell.is_null() && pattern.regex.is_match(&crate::text::fold(&shown()))
        }
    }
}

/// Whether `cell` satisfies one end of a range. `outside` is how a value beyond that end compares
/// with it: `Less` for the lower bound, and `Greater` for the upper.
fn is_within(cell: &Cell<'_>, bound: &Bound<Cell<'_>>, outside: Ordering) -> bool {
    match bound {
        Bound::Included(edge) => cell.compare(edge) != outside,
        Bound::Excluded(edge) => edge.compare(cell) == outside,
        Bound::Unbounded => true,
    }
}

/// The time of day of a date and time, or that of a timestamp in UTC.
fn time_of_day(cell: &Cell<'_>) -> Option<Time> {
    if let Cell::Instant(instant) = cell {
        Some(Offset::UTC.to_datetime(*instant).time())
    } else if let Cell::DateTime(at) = cell {
        Some(at.time())
    } else {
        None
    }
}
