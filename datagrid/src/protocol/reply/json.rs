//! Writes JSON without building a tree first.

use serde::Serialize;

use super::Presentation;
use crate::{
    column::{Cell, Column},
    text::escape,
};

/// JavaScript rounds integers beyond this.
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
        // Only scalars and JSON values come here, and a `Vec` takes every byte.
        let _ = serde_json::to_writer(&mut self.out, value);
    }

    pub(super) fn key(&mut self, name: &str) {
        self.value(name);
        self.raw(":");
    }

    /// Text that the client will insert as HTML.
    pub(super) fn text(&mut self, text: &str) {
        // Without an early exit this is vectorised, and most text needs neither kind of escaping.
        let is_special =
            |byte: u8| (byte < b' ') | matches!(byte, b'"' | b'&' | b'\'' | b'<' | b'>' | b'\\');
        if !text
            .bytes()
            .fold(false, |found, byte| found | is_special(byte))
        {
            self.quoted(text);
        } else if self.presentation.escapes {
            self.value(&*escape(text));
        } else {
            self.value(text);
        }
    }

    /// Text that is known to need no escaping.
    fn quoted(&mut self, text: &str) {
        self.out.push(b'"');
        self.raw(text);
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

    /// A cell as the table shows it.
    pub(super) fn cell(&mut self, column: &Column, cell: &Cell<'_>) {
        match cell {
            Cell::Text(markup) if column.is_html() => self.value(&**markup),
            Cell::Text(text) => self.text(text),
            Cell::List(items) => self.list(items.iter(), |json, item| json.text(item)),
            Cell::Json(value) if self.presentation.escapes => self.text(&value.to_string()),
            Cell::Json(value) => self.value(&**value),
            _ => self.scalar(cell, column.scale()),
        }
    }

    /// A cell with nothing escaped.
    pub(super) fn scalar(&mut self, cell: &Cell<'_>, scale: Option<u8>) {
        match cell {
            Cell::Null | Cell::Absent => self.raw("null"),
            Cell::Bool(value) => self.raw(if *value { "true" } else { "false" }),
            Cell::Int(value) if value.unsigned_abs() <= LARGEST_EXACT => {
                self.value(&(*value as i64))
            }
            Cell::Float(value) if scale.is_none() => self.value(value),
            Cell::Decimal(_) | Cell::Date(_) => {
                self.quoted(&self.presentation.view.style.show(cell, scale))
            }
            _ => self.value(&*self.presentation.view.style.show(cell, scale)),
        }
    }
}
