//! Writes JSON without building a tree first.

use serde::Serialize;

use super::Presentation;
use crate::{
    column::{Cell, Column},
    text::escape,
};

/// The largest integer that JavaScript holds exactly. Larger ones are sent as strings.
const LARGEST_EXACT: u128 = (1 << 53) - 1;

pub(super) struct Json<'a> {
    pub(super) out: Vec<u8>,
    pub(super) presentation: &'a Presentation<'a>,
}

impl<'a> Json<'a> {
    pub(super) fn new(presentation: &'a Presentation<'a>, capacity: usize) -> Self {
        Self {
            out: Vec::with_capacity(capacity),
            presentation,
        }
    }

    pub(super) fn raw(&mut self, json: &str) {
        self.out.extend_from_slice(json.as_bytes());
    }

    pub(super) fn value(&mut self, value: &(impl Serialize + ?Sized)) {
        // This cannot fail: only scalars and JSON values are passed, and writing to a `Vec`
        // succeeds.
        let _ = serde_json::to_writer(&mut self.out, value);
    }

    pub(super) fn key(&mut self, name: &str) {
        self.value(name);
        self.raw(":");
    }

    /// Writes text that the client will insert as HTML. It is HTML-escaped unless the grid has
    /// turned escaping off.
    pub(super) fn text(&mut self, text: &str) {
        // Most text needs neither JSON nor HTML escaping. The check uses `fold` rather than `any`,
        // because the compiler can vectorise a loop that has no early exit.
        let is_special =
            |byte: u8| (byte < b' ') | matches!(byte, b'"' | b'&' | b'\'' | b'<' | b'>' | b'\\');
        if !text
            .bytes()
            .fold(false, |found, byte| found | is_special(byte))
        {
            self.quoted(text.as_bytes());
        } else if self.presentation.escapes {
            self.value(&*escape(text));
        } else {
            self.value(text);
        }
    }

    /// Writes a string that is known to need no escaping.
    fn quoted(&mut self, text: &[u8]) {
        self.out.push(b'"');
        self.out.extend_from_slice(text);
        self.out.push(b'"');
    }

    pub(super) fn list<T>(
        &mut self,
        items: impl IntoIterator<Item = T>,
        write: impl FnMut(&mut Self, T),
    ) {
        self.raw("[");
        self.separated(items, write);
        self.raw("]");
    }

    pub(super) fn object<'k, T>(
        &mut self,
        entries: impl IntoIterator<Item = (&'k str, T)>,
        mut write: impl FnMut(&mut Self, T),
    ) {
        self.raw("{");
        self.separated(entries, |json, (name, value)| {
            json.key(name);
            write(json, value);
        });
        self.raw("}");
    }

    pub(super) fn separated<T>(
        &mut self,
        items: impl IntoIterator<Item = T>,
        mut write: impl FnMut(&mut Self, T),
    ) {
        for (at, item) in items.into_iter().enumerate() {
            if at > 0 {
                self.raw(",");
            }
            write(self, item);
        }
    }

    /// Writes a cell for display in the table.
    pub(super) fn cell(&mut self, column: &Column, cell: &Cell<'_>) {
        match cell {
            Cell::Text(markup) if column.is_html() => self.value(&**markup),
            Cell::Text(text) => self.text(text),
            Cell::List(items) => self.list(items.iter(), |json, item| json.text(item)),
            Cell::Json(value) if self.presentation.escapes => self.text(&value.to_string()),
            Cell::Json(value) => self.value(&**value),
            Cell::Null
            | Cell::Absent
            | Cell::Bool(_)
            | Cell::Int(_)
            | Cell::Float(_)
            | Cell::Decimal(_)
            | Cell::Date(_)
            | Cell::Time(_)
            | Cell::DateTime(_)
            | Cell::Instant(_)
            | Cell::Bytes(_) => self.scalar(cell, column.scale()),
        }
    }

    /// Writes a cell's text as a string, without HTML escaping.
    pub(super) fn shown(&mut self, cell: &Cell<'_>, scale: Option<u8>) {
        let style = &self.presentation.view.style;
        match style.short(cell, scale) {
            Some(short) => self.quoted(short.as_bytes()),
            None => self.value(&*style.show(cell, scale)),
        }
    }

    /// Writes a cell without HTML escaping.
    pub(super) fn scalar(&mut self, cell: &Cell<'_>, scale: Option<u8>) {
        match cell {
            Cell::Null | Cell::Absent => self.raw("null"),
            Cell::Bool(value) => self.raw(if *value { "true" } else { "false" }),
            Cell::Int(value) if value.unsigned_abs() <= LARGEST_EXACT => {
                self.value(&(*value as i64))
            }
            Cell::Float(value) if scale.is_none() => self.value(value),
            Cell::Int(_)
            | Cell::Decimal(_)
            | Cell::Date(_)
            | Cell::Float(_)
            | Cell::Text(_)
            | Cell::Time(_)
            | Cell::DateTime(_)
            | Cell::Instant(_)
            | Cell::List(_)
            | Cell::Json(_)
            | Cell::Bytes(_) => self.shown(cell, scale),
        }
    }
}
