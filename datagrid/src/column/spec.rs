//! What the derive tells the library about a struct and its attributes.

use std::{any::TypeId, sync::LazyLock};

use super::Kind;
pub use crate::text::sort_key::Collation;

#[doc(hidden)]
pub struct StructSpec {
    pub name: &'static str,
    /// Every field, including the skipped ones.
    pub fields: &'static [FieldSpec],
    /// The default order. Each entry is an index into `fields`, and whether it descends.
    pub order: &'static [(usize, bool)],
    /// The table's primary key. It is `None` if fields are marked as the key.
    pub primary_key: Option<fn() -> Vec<KeyPart>>,
    pub subquery: bool,
    pub is_view: bool,
    /// Whether it has Diesel's `Selectable`. Without that, its fields are selected by their names.
    pub is_selectable: bool,
    /// Whether it has a field by which we can tell if its `Queryable` is derived.
    pub has_primitive_field: bool,
}

/// A column of a table's primary key. The struct need not select it.
pub struct KeyPart {
    pub(crate) name: &'static str,
    pub(crate) column: TypeId,
    pub(crate) is_nullable: bool,
    /// The id and the name of its SQL type, without `Nullable`.
    pub(crate) sql_type: (TypeId, &'static str),
}

/// The types of the Diesel expression that a field selects.
#[derive(Clone, Copy, Debug)]
pub struct SqlField {
    /// The expression's own type, by which we recognise a column of the primary key.
    pub(crate) expression: TypeId,
    /// The kind of value that its SQL type holds, or `None` for a type that we do not know.
    pub(crate) kind: Option<Kind>,
    pub(crate) loading: Loading,
}

/// What we can tell about a struct's `Queryable`. One that is written by hand may change any value.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Loading {
    #[allow(dead_code, reason = "only a build with a database can tell")]
    Derived,
    ByHand,
    Unknown,
}

/// What each of a struct's fields selects, which is worked out on first use.
#[doc(hidden)]
pub struct SqlFields(LazyLock<Vec<SqlField>>);

#[doc(hidden)]
impl SqlFields {
    pub const fn new(describe: fn() -> Vec<SqlField>) -> Self {
        Self(LazyLock::new(describe))
    }

    pub fn get(&self) -> &[SqlField] {
        &self.0
    }
}

#[derive(Debug)]
#[doc(hidden)]
pub struct FieldSpec {
    pub name: &'static str,
    pub title: &'static str,
    pub key: bool,
    /// This is `None` unless the attribute is given. An explicit `true` vouches for the stored value.
    pub searchable: Option<bool>,
    /// As for `searchable`.
    pub orderable: Option<bool>,
    pub global_search: bool,
    pub hidden: bool,
    pub html: bool,
    pub facet: bool,
    pub scale: Option<u8>,
    pub mark: Mark,
    pub search: MatchPosition,
    pub nulls: NullOrder,
    /// The field's own attribute, or else its struct's.
    pub collation: Option<Collation>,
    pub total: Option<Total>,
    /// The type of the Diesel column that the field selects, if the derive can name it.
    pub source: Option<TypeId>,
    /// Whether the field has a `select_expression`.
    pub has_expression: bool,
    /// Whether the field has `deserialize_as`.
    pub is_converted: bool,
    /// Whether the field has `deserialize_as` and is never compared with a value.
    pub is_opaque: bool,
    /// What each of the struct's fields selects. It is empty for a struct that Diesel cannot select.
    pub sql_fields: fn() -> &'static [SqlField],
    /// The field's place in its struct.
    pub position: usize,
}

#[doc(hidden)]
impl FieldSpec {
    pub const DEFAULT: Self = Self {
        name: "",
        title: "",
        key: false,
        searchable: None,
        orderable: None,
        global_search: true,
        hidden: false,
        html: false,
        facet: false,
        scale: None,
        mark: Mark::None,
        search: MatchPosition::Contains,
        nulls: NullOrder::Lowest,
        collation: None,
        total: None,
        source: None,
        has_expression: false,
        is_converted: false,
        is_opaque: false,
        sql_fields: || &[],
        position: 0,
    };

    pub(crate) fn loading(&self) -> Loading {
        self.sql_field()
            .map_or(Loading::Unknown, |field| field.loading)
    }

    pub(super) fn sql_field(&self) -> Option<SqlField> {
        (self.sql_fields)().get(self.position).copied()
    }
}

/// Where in a cell's text a search term must stand.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[doc(hidden)]
pub enum MatchPosition {
    Contains,
    StartsWith,
    EndsWith,
    Exact,
}

impl MatchPosition {
    pub(crate) fn new(at_start: bool, at_end: bool) -> Self {
        match (at_start, at_end) {
            (false, false) => Self::Contains,
            (true, false) => Self::StartsWith,
            (false, true) => Self::EndsWith,
            (true, true) => Self::Exact,
        }
    }

    pub(crate) fn at_start(self) -> bool {
        matches!(self, Self::StartsWith | Self::Exact)
    }

    pub(crate) fn at_end(self) -> bool {
        matches!(self, Self::EndsWith | Self::Exact)
    }

    pub(crate) fn finds(self, needle: &str, text: &str) -> bool {
        match self {
            Self::Contains => text.contains(needle),
            Self::StartsWith => text.starts_with(needle),
            Self::EndsWith => text.ends_with(needle),
            Self::Exact => text == needle,
        }
    }
}

/// What a field's values stand for, which decides how the page shows them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[doc(hidden)]
pub enum Mark {
    None,
    /// An amount of the currency with this ISO 4217 code.
    Money(&'static str),
    Percent,
    Link,
    Email,
}

/// Where NULL sorts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[doc(hidden)]
pub enum NullOrder {
    /// First when ascending, and last when descending.
    Lowest,
    First,
    Last,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[doc(hidden)]
pub enum Total {
    Sum,
    Avg,
    Min,
    Max,
}
