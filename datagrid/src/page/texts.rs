//! Chooses the wording of a page: the application's `language` option, or else our translation.

use serde_json::Value;

use super::PageOptions;
use crate::text::Translation;

#[derive(Clone, Copy)]
pub(super) struct Texts<'a> {
    /// DataTables' `language` option. The script reads it too, so the wording is the same with and
    /// without JavaScript.
    option: Option<&'a Value>,
    pub(super) translation: Translation,
}

impl<'a> Texts<'a> {
    pub(super) fn new(options: &'a PageOptions) -> Self {
        Self {
            option: options.options.get("language"),
            translation: Translation::of(options.language()),
        }
    }

    /// Returns the text that the option has at a JSON pointer.
    pub(super) fn set_at(&self, pointer: &str) -> Option<&'a str> {
        self.option?.pointer(pointer)?.as_str()
    }

    /// Returns a text that DataTables has too, and that the option may set at `pointer`.
    pub(super) fn shared(&self, pointer: &str, key: &str) -> &'a str {
        self.set_at(pointer)
            .or(self.translation.text(key))
            .unwrap_or_default()
    }

    /// Returns one of the page's own texts, which the option may set under `datagrid`.
    pub(super) fn own(&self, key: &str) -> &'a str {
        self.shared(&format!("/datagrid/{key}"), key)
    }
}
