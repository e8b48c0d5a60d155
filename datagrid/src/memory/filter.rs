//! The filter tree, applied to one row.

use std::{ops::Bound, time::Instant};

use crate::{
    column::{Cell, row::AnyRow},
    error::{Error, Result},
    query::{Node, Test, View, fetch::Fetch},
    text::fold,
};

pub(super) fn keep<'rows>(
    rows: &[&'rows dyn AnyRow],
    filter: &Node,
    fetch: &Fetch<'_>,
) -> Result<Vec<&'rows dyn AnyRow>> {
    if filter.is_everything() {
        return Ok(rows.to_vec());
    }
    let (started, mut cells, mut kept) = (Instant::now(), Vec::new(), Vec::new());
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
    match (test, cell) {
        (Test::Null, _) => cell.is_null(),
        _ if cell.is_null() => false,
        (Test::Text(anchor, needle), Cell::List(items)) => {
            items.iter().any(|item| anchor.finds(needle, &fold(item)))
        }
        (Test::Text(anchor, needle), _) => anchor.finds(needle, &fold(&shown())),
        (Test::In(values), Cell::Text(_)) => values.contains(cell),
        (Test::In(values), _) => values.iter().any(|value| value.compare(cell).is_eq()),
        (Test::Range(lower, upper), _) => {
            let inside = |bound: &Bound<Cell<'_>>, outside| match bound {
                Bound::Included(edge) => cell.compare(edge) != outside,
                Bound::Excluded(edge) => edge.compare(cell) == outside,
                Bound::Unbounded => true,
            };
            inside(lower, std::cmp::Ordering::Less) && inside(upper, std::cmp::Ordering::Greater)
        }
        #[cfg(feature = "regex")]
        (Test::Pattern(pattern), _) => pattern.regex.is_match(&fold(&shown())),
    }
}
