//! What a grid's columns are, and the values in them.

mod cell;
mod describe;
pub(crate) mod foreign;
mod list;
pub(crate) mod newtype;
pub(crate) mod odd_row;
pub(crate) mod row;
mod schema;
mod short;
mod show;
pub(crate) mod slot;
pub(crate) mod spec;
mod trust;
mod types;
pub(crate) mod value;

pub(crate) use cell::Cell;
pub use list::List;
pub use row::DataGrid;
pub(crate) use schema::{Schema, Sort};
pub(crate) use show::{Style, decimal_of};
pub(crate) use trust::Verdict;
pub use value::GridValue;

use spec::{Collation, FieldSpec, MatchPosition, NullOrder, Total};
use trust::{SharedVerdict, Trust};

use crate::text::sort_key::sort_key;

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

    /// Sorts the kinds into the groups that the rest of the crate treats alike. A new kind must be
    /// added here, and then gets its group's behaviour wherever no other match lists it.
    fn group(self) -> Group {
        match self {
            Self::Integer | Self::Float | Self::Decimal => Group::Number,
            Self::Date | Self::Time | Self::DateTime | Self::Timestamp => Group::Temporal,
            Self::Json | Self::Binary => Group::DisplayOnly,
            Self::Text | Self::Boolean | Self::Uuid | Self::Enum | Self::List => Group::Other,
        }
    }

    pub(crate) fn is_number(self) -> bool {
        self.group() == Group::Number
    }

    pub(crate) fn is_temporal(self) -> bool {
        self.group() == Group::Temporal
    }

    fn is_display_only(self) -> bool {
        self.group() == Group::DisplayOnly
    }
}

#[derive(PartialEq)]
enum Group {
    Number,
    Temporal,
    DisplayOnly,
    Other,
}

/// One column of a grid, as its field declares it.
///
/// ```
/// use datagrid::{DataGrid, Grid, Kind};
///
/// #[derive(DataGrid)]
/// struct Planet { #[datagrid(key)] name: &'static str, #[datagrid(facet)] moon_count: Option<u32> }
///
/// let grid = Grid::<Planet>::new();
/// let moons = &grid.columns()[1];
/// assert_eq!((moons.key(), moons.title(), moons.kind()), ("moon_count", "Moon count", Kind::Integer));
/// assert!(moons.is_nullable() && moons.is_facet());
/// ```
#[derive(Clone, Debug)]
pub struct Column {
    /// The names of the embedded structs around it, and then its own.
    pub(crate) path: Vec<&'static str>,
    pub(crate) key: String,
    pub(crate) title: String,
    pub(crate) kind: Kind,
    pub(crate) nullable: bool,
    /// For each name in `path`, whether that field is an `Option`.
    #[cfg_attr(not(feature = "utoipa"), expect(dead_code))]
    pub(crate) optional_steps: Vec<bool>,
    /// Whether it is an integer whose every value a JavaScript number holds exactly.
    #[cfg_attr(not(feature = "utoipa"), expect(dead_code))]
    pub(crate) fits_javascript: bool,
    /// Whether each cell has the kind of its own value, for lack of an SQL type to go by.
    #[cfg_attr(not(feature = "utoipa"), expect(dead_code))]
    pub(crate) is_untyped: bool,
    /// Whether its type and attributes allow a search. Its `verdict` may still forbid one.
    pub(crate) may_search: bool,
    /// The same, for a sort.
    pub(crate) may_order: bool,
    in_global_search: bool,
    pub(crate) visible: bool,
    nulls: NullOrder,
    /// How it sorts. Only text has another collation than the database's.
    pub(crate) collation: Collation,
    /// An enum's labels, in the order of its variants. It is empty if they are known only from its values.
    pub(crate) labels: &'static [&'static str],
    trust: Trust,
    /// What real rows have shown about the column, if its type alone could not be trusted.
    verdict: Option<SharedVerdict>,
    /// The type of the Diesel column that it shows, unless an expression fills it.
    source: Option<std::any::TypeId>,
    pub(crate) spec: &'static FieldSpec,
}

impl Column {
    /// Its name in requests and replies, such as `city`, or `team.name` in an embedded struct.
    pub fn key(&self) -> &str {
        &self.key
    }

    /// Its heading, as plain text.
    pub fn title(&self) -> &str {
        &self.title
    }

    /// The kind of value that it holds.
    pub fn kind(&self) -> Kind {
        self.kind
    }

    /// Whether a cell can be NULL.
    pub fn is_nullable(&self) -> bool {
        self.nullable
    }

    /// Whether clients may search and filter it.
    ///
    /// This turns false once the grid has read a row in which the field does not show its stored value.
    pub fn is_searchable(&self) -> bool {
        self.may_search && (self.spec.searchable == Some(true) || !self.masks_stored_value())
    }

    /// Whether the global search looks in it. If not, it may still have a filter of its own.
    pub fn is_in_global_search(&self) -> bool {
        // With booleans in it, a search for "a" or "e" would find every row.
        self.is_searchable() && self.in_global_search && self.kind != Kind::Boolean
    }

    /// Whether clients may sort by it. This can turn false as [`is_searchable`](Self::is_searchable) can.
    pub fn is_orderable(&self) -> bool {
        self.may_order && (self.spec.orderable == Some(true) || !self.masks_stored_value())
    }

    /// Whether the table shows it at first. A hidden column is still sent.
    pub fn is_visible(&self) -> bool {
        self.visible
    }

    /// Whether its values are offered as a list to choose from.
    pub fn is_facet(&self) -> bool {
        // The derive refuses a facet on a list, unless only the SQL type shows that it is one.
        self.spec.facet && self.is_searchable() && self.kind != Kind::List
    }

    /// What real rows have shown about the column. A column that needs no check counts as having passed.
    pub(crate) fn verdict(&self) -> Verdict {
        self.verdict
            .as_ref()
            .map_or(Verdict::ShowsStored, SharedVerdict::get)
    }

    /// Whether real rows could still show that the column masks its stored value.
    pub(crate) fn is_on_trial(&self) -> bool {
        self.verdict.is_some() && self.verdict() != Verdict::Masks
    }

    /// Whether its rows have ever passed the check, even if that is now due again.
    pub(crate) fn has_shown_stored_value(&self) -> bool {
        self.verdict.as_ref().is_none_or(SharedVerdict::has_agreed)
    }

    pub(crate) fn record(&self, verdict: Verdict) {
        if verdict == Verdict::Masks && self.is_on_trial() {
            tracing::warn!(
                column = self.key,
                "the field's type may hide part of its stored value, so only the attributes \
                 `searchable` and `orderable` let clients compare it"
            );
        }
        if let Some(shared) = &self.verdict {
            shared.record(verdict);
        }
    }

    /// Whether the shown value is, or may well be, something other than the stored one.
    pub(crate) fn masks_stored_value(&self) -> bool {
        matches!(self.trust, Trust::Masking | Trust::Incomparable)
            || self.verdict() == Verdict::Masks
    }

    /// Whether the log may quote a stored value of this column. It may not if the field's type could
    /// be masking that value, or if the application keeps the column from being searched.
    fn may_quote_stored_value(&self) -> bool {
        self.trust == Trust::Trusted && self.may_search && self.kind != Kind::Enum
    }

    /// The key by which `cell` sorts, if the column has a collation of ours.
    pub(crate) fn sort_key(&self, cell: &Cell<'_>) -> Option<String> {
        let Cell::Text(text) = cell else { return None };
        (self.collation != Collation::Database)
            .then(|| sort_key(text, self.collation == Collation::Natural))
    }

    /// Whether it is an enum whose labels can only be learnt by loading its stored values.
    pub(crate) fn has_unknown_labels(&self) -> bool {
        self.kind == Kind::Enum && self.labels.is_empty()
    }

    /// The key as the client's `data` option, in which a bare dot means nesting.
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

    /// The total to show. There is none for a masked value, which a total would give away.
    pub(crate) fn total(&self) -> Option<Total> {
        let is_possible = |total: &Total| match total {
            Total::Sum | Total::Avg => self.kind.is_number(),
            Total::Min | Total::Max => self.kind.is_number() || self.kind.is_temporal(),
        };
        self.spec
            .total
            .filter(|total| is_possible(total) && !self.masks_stored_value())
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
