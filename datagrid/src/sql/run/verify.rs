//! Checks that a column shows its stored value, before a request searches or sorts by that value.
//!
//! This is for field types that only implement `Serialize` or `Display`, for conversions with
//! `deserialize_as`, and for text whose SQL type is not text. We load some rows together with the
//! stored value, and compare. A column that fails is only shown until the process ends.

use super::execute::Executor;
use crate::{
    column::{Cell, Kind, List, Sort, Verdict, odd_row::is_readable},
    error::{ErrorKind, Result},
    sql::{build::Builder, connection::LoadedRow, storage::Storage},
    text::fold,
};

/// The number of rows that are compared.
const SAMPLE: usize = 50;

pub(super) async fn verdict(
    executor: &mut Executor<'_>,
    builder: &Builder<'_>,
    column: usize,
) -> Result<Verdict> {
    let mut rows = executor
        .sample(
            "verify",
            builder.rows_with_stored_value(column, None, SAMPLE),
        )
        .await?;
    let is_full_sample = rows.len() == SAMPLE;
    rows.retain(|loaded| is_readable(&*loaded.row, column));
    let Some(first) = rows.first() else {
        return Ok(Verdict::Inconclusive);
    };
    if !rows
        .iter()
        .all(|row| shows_stored_value(builder, column, row))
    {
        return Ok(Verdict::Masks);
    }
    if rows.iter().all(|loaded| loaded.row.proofs()[column]) {
        return Ok(Verdict::ShowsStored);
    }
    // A type may redact only some texts, and no sample can rule that out.
    if is_free_text(builder, column, first) {
        return Ok(Verdict::Masks);
    }
    if !is_full_sample {
        return Ok(Verdict::Inconclusive);
    }
    // A type that caps its values, as in "90 or older", shows that only at the ends. If they
    // take too long to find, we cannot tell, and treat the column as masking.
    for descending in [false, true] {
        let ordering = builder.ordering(&[Sort { column, descending }]);
        match executor
            .sample(
                "verify",
                builder.rows_with_stored_value(column, Some(&ordering), 1),
            )
            .await
        {
            Ok(rows)
                if rows
                    .iter()
                    .all(|row| shows_stored_value(builder, column, row)) => {}
            Err(error) if error.kind() != ErrorKind::TimedOut => return Err(error),
            Ok(_) | Err(_) => return Ok(Verdict::Masks),
        }
    }
    Ok(Verdict::ShowsStored)
}

fn cell_of(loaded: &LoadedRow, column: usize) -> Cell<'_> {
    let mut cells = Vec::new();
    loaded.row.read(&mut cells);
    cells.swap_remove(column)
}

fn shows_stored_value(builder: &Builder<'_>, column: usize, loaded: &LoadedRow) -> bool {
    // A value that cannot be loaded is not shown at all, and so says nothing about the type.
    if !is_readable(&*loaded.row, column) {
        return true;
    }
    let Some(Some(stored)) = loaded.extra.first() else {
        return false;
    };
    let (kind, storage) = (
        builder.view.column(column).kind,
        builder.model.column(column).storage,
    );
    let shown = cell_of(loaded, column);
    match (&shown, storage.read(kind, stored)) {
        (Cell::List(items), _) => stored.split(List::SEPARATOR).eq(items.iter()),
        // Without an SQL type to go by, the column counts as text, which would be wrong for a
        // stored number.
        (Cell::Text(text), Cell::Text(_)) => {
            (kind != Kind::Text || matches!(storage, Storage::Text | Storage::Other))
                && fold(trimmed(text)) == fold(trimmed(stored))
        }
        (Cell::Text(_), _) | (_, Cell::Text(_)) => false,
        (_, stored) => shown.compare(&stored).is_eq(),
    }
}

/// Postgres drops the padding of a `char(n)` from its text, and a parsed URL gains a final slash.
/// Neither hides anything, and nor does a change of case, which searches ignore.
fn trimmed(text: &str) -> &str {
    text.trim().trim_end_matches('/')
}

/// Whether the cell holds arbitrary text, as opposed to numbers, dates or UUIDs.
fn is_free_text(builder: &Builder<'_>, column: usize, loaded: &LoadedRow) -> bool {
    let is_number_or_uuid = |item: &String| {
        item.chars()
            .all(|c| c.is_ascii_hexdigit() || c == '-' || c == '.')
    };
    match cell_of(loaded, column) {
        Cell::List(items) => !items.iter().all(is_number_or_uuid),
        _ => builder.view.column(column).kind == Kind::Text,
    }
}
