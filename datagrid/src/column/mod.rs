//! What a grid's columns are, and the values in them.

mod cell;
mod list;
pub(crate) mod row;
mod schema;
mod show;
mod types;
pub(crate) mod value;

pub(crate) use cell::Cell;
pub use list::List;
pub use row::DataGrid;
pub(crate) use schema::{Schema, Sort};
pub(crate) use show::{Style, decimal_of};
pub use value::GridValue;

use row::{FieldSpec, MatchPosition, NullOrder, Total};

/// What a column holds, which decides how it is shown and searched.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Kind {
    /// Text.
    Text,
    /// A whole number.
    Integer,
    /// A binary floating-point number.
    Float,
    /// An exact decimal number.
    Decimal,
    /// True or false.
    Boolean,
    /// A calendar date.
    Date,
    /// A time of day.
    Time,
    /// A date and time with no zone.
    DateTime,
    /// An instant, shown and filtered in the viewer's zone.
    Timestamp,
    /// A UUID.
    Uuid,
    /// One of an enum's labels.
    Enum,
    /// Several texts: a [`List`].
    List,
    /// JSON, for display only.
    Json,
    /// Bytes, for display only.
    Binary,
}

impl Kind {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Text => "text",
            Self::Integer => "integer",
            Self::Float => "float",
            Self::Decimal => "decimal",
            Self::Boolean => "boolean",
            Self::Date => "date",
            Self::Time => "time",
            Self::DateTime => "datetime",
            Self::Timestamp => "timestamp",
            Self::Uuid => "uuid",
            Self::Enum => "enum",
            Self::List => "list",
            Self::Json => "json",
            Self::Binary => "binary",
        }
    }

    pub(crate) fn is_number(self) -> bool {
        matches!(self, Self::Integer | Self::Float | Self::Decimal)
    }

    pub(crate) fn is_temporal(self) -> bool {
        matches!(
            self,
            Self::Date | Self::Time | Self::DateTime | Self::Timestamp
        )
    }
}

/// One column of a grid, as its field declares it.
#[derive(Clone, Debug)]
pub struct Column {
    /// The names of the embedded structs around it, then its own.
    pub(crate) path: Vec<&'static str>,
    pub(crate) key: String,
    pub(crate) title: String,
    pub(crate) kind: Kind,
    pub(crate) nullable: bool,
    pub(crate) searchable: bool,
    pub(crate) orderable: bool,
    pub(crate) visible: bool,
    nulls: NullOrder,
    /// An enum's labels, in the order of its variants.
    pub(crate) labels: &'static [&'static str],
    /// The type of the Diesel column that it shows, unless an expression fills it.
    source: Option<std::any::TypeId>,
    pub(crate) spec: &'static FieldSpec,
}

impl Column {
    /// Its name in requests and replies: `city`, or `team.name` in an embedded struct.
    pub fn key(&self) -> &str {
        &self.key
    }

    /// Its heading, as plain text.
    pub fn title(&self) -> &str {
        &self.title
    }

    /// What it holds.
    pub fn kind(&self) -> Kind {
        self.kind
    }

    /// Whether a cell can be NULL.
    pub fn is_nullable(&self) -> bool {
        self.nullable
    }

    /// Whether clients may search and filter it.
    pub fn is_searchable(&self) -> bool {
        self.searchable
    }

    /// Whether clients may sort by it.
    pub fn is_orderable(&self) -> bool {
        self.orderable
    }

    /// Whether the table shows it at first. A hidden column is still sent.
    pub fn is_visible(&self) -> bool {
        self.visible
    }

    /// Whether its values are offered as a list to choose from.
    pub fn is_facet(&self) -> bool {
        self.spec.facet && self.searchable
    }

    /// The key as the client's `data` option, where a bare dot means nesting.
    pub(crate) fn data(&self) -> String {
        self.path
            .iter()
            .map(|name| name.replace('.', "\\."))
            .collect::<Vec<_>>()
            .join(".")
    }

    pub(crate) fn scale(&self) -> Option<u8> {
        self.spec.scale
    }

    pub(crate) fn is_html(&self) -> bool {
        self.spec.html
    }

    pub(crate) fn anchor(&self) -> MatchPosition {
        self.spec.search
    }

    pub(crate) fn total(&self) -> Option<Total> {
        self.spec.total
    }

    /// Whether NULL comes before every value in the given direction.
    pub(crate) fn nulls_first(&self, descending: bool) -> bool {
        match self.nulls {
            NullOrder::Lowest => !descending,
            NullOrder::First => true,
            NullOrder::Last => false,
        }
    }
}
