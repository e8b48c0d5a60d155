//! Makes a [`Column`] from a field's type, its SQL type and its attributes.

use std::any::TypeId;

use super::{
    Column, Kind,
    foreign::{ForeignTraits, foreign_kind},
    spec::{Collation, FieldSpec, Loading, NullOrder, SqlField},
    trust::Trust,
};

/// An embedded struct around a field.
pub(super) struct Parent {
    pub(super) spec: &'static FieldSpec,
    pub(super) is_optional: bool,
}

/// What a field's type says about its column.
pub(super) struct ColumnType {
    kind: Kind,
    nullable: bool,
    labels: &'static [&'static str],
    trust: Trust,
    fits_javascript: bool,
    origin: Origin,
}

/// The sorts of Rust type that are treated differently where the SQL type is not known.
#[derive(Clone, Copy, PartialEq)]
enum Origin {
    String,
    OtherGridValue,
    Foreign,
}

impl ColumnType {
    /// Describes a [`GridValue`](super::GridValue), which promises to show the stored value.
    pub(super) fn known(
        spec: &FieldSpec,
        kind: Kind,
        nullable: bool,
        labels: &'static [&'static str],
    ) -> Self {
        let trust = match spec.sql_field().map(|field| field.kind) {
            _ if spec.is_opaque => Trust::Trusted,
            // The SQL type is not known in a struct that another's expression fills.
            None if spec.is_converted && matches!(kind, Kind::Text | Kind::Integer) => {
                Trust::Unverified
            }
            None => Trust::Trusted,
            // A conversion may mask a text or cap a number.
            Some(stored)
                if spec.is_converted
                    && stored == Some(kind)
                    && matches!(kind, Kind::Text | Kind::Integer) =>
            {
                Trust::Unverified
            }
            Some(stored) if compares_as(kind, stored) => Trust::Trusted,
            // Any SQL type has a text form, which may well be the one that is shown.
            Some(_) if kind == Kind::Text => Trust::Unverified,
            Some(_) => Trust::Incomparable,
        };
        Self {
            kind,
            nullable,
            labels,
            trust,
            fits_javascript: false,
            origin: Origin::OtherGridValue,
        }
    }

    /// Notes the field's `own` type, and the built-in one that it is shown as.
    pub(super) fn based_on(mut self, own: TypeId, base: TypeId) -> Self {
        if own == TypeId::of::<String>() {
            self.origin = Origin::String;
        }
        self.fits_javascript = [
            TypeId::of::<i8>(),
            TypeId::of::<i16>(),
            TypeId::of::<i32>(),
            TypeId::of::<u8>(),
            TypeId::of::<u16>(),
            TypeId::of::<u32>(),
        ]
        .contains(&base);
        self
    }

    /// Describes a type that only implements `Serialize` or `Display`.
    pub(super) fn foreign(spec: &FieldSpec, traits: &ForeignTraits) -> Self {
        let kind = foreign_kind(spec, traits);
        let trust = match (kind, spec.sql_field()) {
            // An enum is compared by its labels, so whatever it stores stays hidden.
            (Kind::Enum, _) => Trust::Trusted,
            (
                _,
                Some(SqlField {
                    kind: Some(Kind::Binary),
                    ..
                }),
            ) => Trust::Incomparable,
            (Kind::Text, Some(_)) if !traits.may_be_proven => Trust::Masking,
            _ => Trust::Unverified,
        };
        Self {
            kind,
            nullable: traits.is_optional,
            labels: &[],
            trust,
            fits_javascript: false,
            origin: Origin::Foreign,
        }
    }
}

/// Whether the database can compare a value of the kind `shown` with a column that holds `stored`.
fn compares_as(shown: Kind, stored: Option<Kind>) -> bool {
    match shown {
        // An enum is bound through its own `ToSql`, and the last two are never compared.
        Kind::Enum | Kind::Json | Kind::Binary => true,
        // SQLite keeps dates and times as text.
        Kind::Text => stored.is_some_and(|stored| stored == Kind::Text || stored.is_temporal()),
        Kind::Uuid | Kind::List => stored == Some(shown) || stored == Some(Kind::Text),
        Kind::DateTime | Kind::Timestamp => {
            matches!(stored, Some(Kind::DateTime | Kind::Timestamp))
        }
        Kind::Integer | Kind::Float | Kind::Decimal | Kind::Boolean | Kind::Date | Kind::Time => {
            stored == Some(shown)
        }
    }
}

pub(super) fn describe(
    spec: &'static FieldSpec,
    parents: &[Parent],
    column_type: ColumnType,
) -> Column {
    let ColumnType {
        kind,
        nullable,
        labels,
        mut trust,
        fits_javascript,
        origin,
    } = column_type;
    // The attributes of an embedding field apply to every column inside it.
    let chain = || parents.iter().map(|parent| parent.spec).chain([spec]);
    // An enum's label and an opaque conversion are not meant to equal the stored value.
    let shows_stored_value = trust == Trust::Trusted && kind != Kind::Enum && !spec.is_opaque;
    if shows_stored_value && may_be_changed_on_loading(spec, parents, origin == Origin::String) {
        trust = Trust::Unverified;
    }
    let path: Vec<_> = chain().map(|field| field.name).collect();
    let can_compare = |attribute: fn(&FieldSpec) -> Option<bool>| {
        let is_allowed = match trust {
            Trust::Trusted | Trust::Unverified => true,
            Trust::Masking => attribute(spec) == Some(true),
            Trust::Incomparable => false,
        };
        is_allowed
            && !kind.is_display_only()
            && chain().all(|field| attribute(field) != Some(false))
    };
    let own_column = spec
        .source
        .or(spec.sql_field().map(|field| field.expression));
    Column {
        key: path.join("."),
        path,
        title: chain()
            .map(|field| field.title)
            .fold(String::new(), join_titles),
        kind,
        nullable: nullable || parents.iter().any(|parent| parent.is_optional),
        optional_steps: parents
            .iter()
            .map(|parent| parent.is_optional)
            .chain([nullable])
            .collect(),
        fits_javascript,
        is_untyped: origin == Origin::Foreign && spec.sql_field().is_none(),
        may_search: can_compare(|field| field.searchable),
        may_order: can_compare(|field| field.orderable),
        in_global_search: chain().all(|field| field.global_search),
        visible: !chain().any(|field| field.hidden),
        nulls: chain()
            .map(|field| field.nulls)
            .rfind(|nulls| *nulls != NullOrder::Lowest)
            .unwrap_or(NullOrder::Lowest),
        collation: chain()
            .rev()
            .find_map(|field| field.collation)
            .filter(|_| kind == Kind::Text)
            .unwrap_or(Collation::Database),
        labels,
        trust,
        verdict: None,
        source: own_column.filter(|_| parents.iter().all(|parent| !parent.spec.has_expression)),
        spec,
    }
}

/// Whether a `Queryable` around the field may be written by hand.
///
/// We cannot tell for a struct that an expression fills. There we doubt only a plain `String`, since it
/// costs a pass over the table to check a column, and a `GridValue` vouches for itself.
fn may_be_changed_on_loading(spec: &FieldSpec, parents: &[Parent], is_string: bool) -> bool {
    let chain = || parents.iter().map(|parent| parent.spec).chain([spec]);
    let is_from_database = chain().any(|field| field.sql_field().is_some());
    let is_doubtful = is_string && is_from_database && spec.loading() == Loading::Unknown;
    is_doubtful || chain().any(|field| field.loading() == Loading::ByHand)
}

/// Joins an embedded struct's title to its field's. "Team" and "Name" give "Team name", while
/// "Team" and "ID" give "Team ID".
fn join_titles(outer: String, inner: &str) -> String {
    if outer.is_empty() {
        return inner.to_owned();
    }
    let is_plain_word = !inner.chars().skip(1).any(char::is_uppercase);
    let inner = if is_plain_word {
        inner.to_lowercase()
    } else {
        inner.to_owned()
    };
    format!("{outer} {inner}")
}
