//! Compares loaded rows with their stored values, to catch a type that masks some of them.
//!
//! [`verify`](super::verify) cannot read all of a large table, and a row can be written after it
//! has run. So a request that searches or sorts by such a column checks its own rows too, and never
//! returns one that it found or placed by a hidden value.

use percent_encoding::percent_decode_str;

use crate::{
    column::{Cell, Column, Kind, List, Verdict, odd_row::is_readable},
    error::{Error, Result, quoted},
    sql::{build::Builder, connection::LoadedRow, storage::Storage},
    text::fold,
};

/// The columns whose stored values a statement selects after the model's fields.
#[derive(Default)]
pub(super) struct Watch(Vec<Watched>);

struct Watched {
    index: usize,
    column: Column,
    storage: Storage,
    /// Whether its text must not differ from the stored one even in case.
    must_be_exact: bool,
}

impl Watch {
    /// Makes `builder` select the stored values of `columns`, and returns the matching watch.
    pub(super) fn start(builder: &mut Builder<'_>, columns: Vec<usize>) -> Self {
        let watched = columns.iter().map(|index| Watched {
            index: *index,
            column: builder.view.column(*index).clone(),
            storage: builder.model.column(*index).storage,
            must_be_exact: false,
        });
        let watch = Self(watched.collect());
        builder.set_watched(columns);
        watch
    }

    /// Makes the watch also fail if one of the `key` columns shows another text than it stores.
    pub(super) fn require_exact(&mut self, key: &[usize]) {
        for watched in &mut self.0 {
            watched.must_be_exact =
                watched.column.kind == Kind::Text && key.contains(&watched.index);
        }
    }

    /// Takes the stored values out of `loaded`. If a column does not show its own, this records
    /// that it masks, and fails.
    pub(super) fn check(&self, loaded: &mut LoadedRow) -> Result<()> {
        if self.0.is_empty() {
            return Ok(());
        }
        let mut cells = Vec::new();
        loaded.row.read(&mut cells);
        let stored = loaded.extra.drain(..self.0.len().min(loaded.extra.len()));
        for (watched, stored) in self.0.iter().zip(stored) {
            // A value that cannot be loaded is not shown at all, and so says nothing about the type.
            let Some(stored) = stored.filter(|_| is_readable(&*loaded.row, watched.index)) else {
                continue;
            };
            let shown = &cells[watched.index];
            if !watched.shows(shown, &stored) {
                watched.column.record(Verdict::Masks);
                return Err(Error::refused(format!(
                    "{} can no longer be searched or sorted. Try again.",
                    quoted(watched.column.title())
                )));
            }
            let is_exact =
                || matches!(shown, Cell::Text(text) if text.trim_end() == stored.trim_end());
            if watched.must_be_exact && !is_exact() {
                return Err(Error::refused(
                    "These rows cannot be selected, because a key is not shown as it is stored.",
                ));
            }
        }
        Ok(())
    }
}

impl Watched {
    /// Whether the cell `shown` hides nothing of the value whose text is `stored`.
    fn shows(&self, shown: &Cell<'_>, stored: &str) -> bool {
        let kind = self.column.kind;
        match (shown, self.storage.read(kind, stored).finite()) {
            (Cell::List(items), _) => stored.split(List::SEPARATOR).eq(items.iter()),
            // Without an SQL type to go by, the column counts as text, which would be wrong for a
            // stored number.
            (Cell::Text(_), Cell::Text(_)) if kind == Kind::Text && self.storage.is_numeric() => {
                false
            }
            (Cell::Text(text), Cell::Text(_)) => {
                *text == stored || essence(text) == essence(stored)
            }
            // This is dirty data, such as a word in a column of numbers, and no mask.
            (_, Cell::Text(_)) if kind.is_number() || kind.is_temporal() => true,
            (_, Cell::Null) => true,
            (Cell::Text(_), _) | (_, Cell::Text(_)) => false,
            (_, stored) => shown.compare(&stored).is_eq(),
        }
    }
}

/// `text` without the differences that hide nothing. Postgres drops the padding of a `char(n)` from its
/// text, searches ignore case, and a URL is tidied up when it is parsed.
fn essence(text: &str) -> String {
    let text = text.trim();
    let Some((scheme, rest)) = text.split_once("://") else {
        return fold(text).into();
    };
    let (authority, path) = rest.split_at(rest.find(['/', '?', '#']).unwrap_or(rest.len()));
    let default_port = if scheme.ends_with(['s', 'S']) {
        ":443"
    } else {
        ":80"
    };
    let authority = authority.strip_suffix(default_port).unwrap_or(authority);
    let (user, host) = authority.rsplit_once('@').unwrap_or(("", authority));
    // A name outside ASCII is shown in Punycode, which we do not decode.
    let is_plain = |name: &&str| name.is_ascii() && !name.starts_with("xn--");
    let host = host
        .split('.')
        .filter(is_plain)
        .collect::<Vec<_>>()
        .join(".");
    let tidy = format!("{scheme}://{user}@{host}/{}", path.trim_matches('/'));
    fold(&percent_decode_str(&tidy).decode_utf8_lossy()).into()
}

#[cfg(test)]
mod tests {
    use super::essence;

    #[test]
    fn a_parsed_url_hides_nothing_unless_a_part_is_gone() {
        for (stored, shown) in [
            ("https://example.com?x=1", "https://example.com/?x=1"),
            ("HTTP://Example.com:80/a b", "http://example.com/a%20b"),
            ("https://bücher.example", "https://xn--bcher-kva.example/"),
        ] {
            assert_eq!(essence(stored), essence(shown));
        }
        for (stored, shown) in [
            ("https://ann:pw@example.com/", "https://ann@example.com/"),
            ("https://example.com/?token=1", "https://example.com/"),
            ("https://example.com:8443/", "https://example.com/"),
        ] {
            assert_ne!(essence(stored), essence(shown));
        }
    }
}
