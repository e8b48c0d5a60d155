//! A grid's settings with the row type erased.

use std::sync::Arc;

use serde_json::Value;

use super::AnyScope;
use crate::{
    Html, Limits,
    column::{Schema, Style},
    error::{Error, Result},
    protocol::reply::{self, DisplayColumn, Hook, Presentation, RowExtras},
    query::{Language, View},
    text::Folding,
};

/// A [`Grid`](super::Grid) without its row type.
#[derive(Clone)]
pub struct AnyGrid {
    pub(super) schema: Arc<Schema>,
    pub(super) limits: Limits,
    /// Whether text cells are HTML-escaped.
    pub(super) escapes: bool,
    /// Whether clients may search with regular expressions.
    pub(super) patterns: bool,
    pub(super) search_index: bool,
    pub(super) folding: Folding,
    pub(super) extras: RowExtras,
    #[cfg(feature = "cache")]
    pub(super) cache: Option<crate::Cache>,
    /// The seek anchors that requests found missing, which `warm` will build.
    #[cfg(feature = "cache")]
    pub(super) backlog: Arc<crate::sql::run::cache::Backlog>,
}

#[doc(hidden)]
impl AnyGrid {
    pub(super) fn new(schema: Schema) -> Self {
        Self {
            schema: Arc::new(schema),
            limits: Limits::default(),
            escapes: true,
            patterns: false,
            search_index: false,
            folding: Folding::default(),
            extras: RowExtras::default(),
            #[cfg(feature = "cache")]
            cache: None,
            #[cfg(feature = "cache")]
            backlog: Arc::default(),
        }
    }

    #[track_caller]
    pub(super) fn add_display_column(&mut self, key: &str, title: &str, render: Hook<Html>) {
        let is_valid_name = key.starts_with(char::is_alphabetic)
            && key
                .chars()
                .all(|c| c.is_alphanumeric() || c == '_' || c == '-');
        assert!(
            is_valid_name && !key.starts_with("DT_Row"),
            "`{key}` cannot be a column's key: use letters, digits, `_` and `-`"
        );
        let is_taken = self
            .schema
            .columns
            .iter()
            .any(|column| column.path[0] == key)
            || self.extras.display.iter().any(|column| column.key == key);
        assert!(
            !is_taken,
            "the grid `{}` already has a column `{key}`: give the display column another key",
            self.schema.name
        );
        self.extras.display.push(DisplayColumn {
            key: key.to_owned(),
            title: title.to_owned(),
            render,
        });
    }

    pub fn limits(&self) -> &Limits {
        &self.limits
    }

    pub fn make_selectable(&mut self) {
        self.extras.sends_key = true;
    }

    /// Empties the grid's cache, if it has one.
    pub fn invalidate_cache(&self) {
        #[cfg(feature = "cache")]
        if let Some(cache) = &self.cache {
            cache.invalidate();
        }
    }

    /// Whether [`AnyReader::warm`](super::AnyReader::warm) has seek anchors to build for `scope`.
    #[cfg(feature = "cache")]
    pub fn wants_warming(&self, scope: &AnyScope) -> bool {
        self.backlog.has_job(&scope.cache_keys)
    }

    /// Without a cache there are no seek anchors to build.
    #[cfg(not(feature = "cache"))]
    pub fn wants_warming(&self, _scope: &AnyScope) -> bool {
        false
    }

    pub fn columns_json(&self, scope: &AnyScope) -> Result<String> {
        let view = View {
            schema: &self.schema,
            withheld: &scope.withheld,
            key: Vec::new(),
            style: Style::default(),
            folding: self.folding,
            language: Language::default(),
        };
        let presentation = self.presentation(&view, scope)?;
        Ok(Value::from(reply::describe(&presentation)).to_string())
    }

    /// Collects what is needed to write rows out, leaving out withheld display columns.
    pub(super) fn presentation<'a>(
        &'a self,
        view: &'a View<'a>,
        scope: &AnyScope,
    ) -> Result<Presentation<'a>> {
        let (display, withheld) = (&self.extras.display, &scope.withheld_display);
        // An unknown name is an error. If it were ignored, a typo would reveal the column that the
        // scope meant to withhold.
        if let Some(key) = withheld
            .iter()
            .find(|key| display.iter().all(|column| column.key != **key))
        {
            return Err(Error::internal(format!(
                "the scope withholds `{key}`, but `{}` has no such display column",
                self.schema.name
            )));
        }
        let display = display
            .iter()
            .filter(|column| !withheld.contains(&column.key))
            .collect();
        Ok(Presentation {
            view,
            extras: &self.extras,
            display,
            escapes: self.escapes,
        })
    }
}
