//! The contract between the derive and the library: a struct as a flat list of cells.

use std::any::{Any, TypeId};

use super::{
    Cell, Column, Kind,
    value::{FieldValue, GridValue, Primitive},
};

/// A struct whose fields are the columns of a grid. Derive it; do not implement it by hand.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a grid",
    label = "add `#[derive(DataGrid)]` to this struct"
)]
pub trait DataGrid: Sized + Send + Sync + 'static {
    /// The generated struct that [`fields`](Self::fields) returns.
    type Fields<Root>;

    /// One typed [`Field`](crate::Field) per column, for the application's own filters and orders.
    fn fields() -> Self::Fields<Self> {
        Self::__fields(0)
    }

    #[doc(hidden)]
    const __SPEC: &'static StructSpec;
    /// The number of columns, counting those of embedded structs.
    #[doc(hidden)]
    const __WIDTH: usize;
    #[doc(hidden)]
    fn __fields<Root>(first_column: usize) -> Self::Fields<Root>;
    #[doc(hidden)]
    fn __visit<'a>(row: Option<&'a Self>, visitor: &mut Visitor<'a, '_>);
}

#[doc(hidden)]
pub struct StructSpec {
    pub name: &'static str,
    /// Every field, skipped ones too.
    pub fields: &'static [FieldSpec],
    /// The default order: an index into `fields`, and whether it descends.
    pub order: &'static [(usize, bool)],
    /// The table's primary key, unless fields are marked as the key.
    pub primary_key: Option<fn() -> Vec<KeyPart>>,
    pub subquery: bool,
    pub is_view: bool,
}

/// A column of a table's primary key, which the struct need not select.
pub struct KeyPart {
    pub(crate) name: &'static str,
    pub(crate) column: TypeId,
    pub(crate) sql_type: TypeId,
    /// Without its `Nullable`.
    pub(crate) bare_sql_type: TypeId,
}

#[derive(Debug)]
#[doc(hidden)]
pub struct FieldSpec {
    pub name: &'static str,
    pub title: &'static str,
    pub key: bool,
    pub searchable: bool,
    pub orderable: bool,
    pub hidden: bool,
    pub html: bool,
    pub facet: bool,
    pub scale: Option<u8>,
    pub search: MatchPosition,
    pub nulls: NullOrder,
    pub total: Option<Total>,
    /// The type of the Diesel column that the field selects, if it selects a bare column.
    pub source: Option<TypeId>,
    /// Whether the field has a `select_expression`.
    pub has_expression: bool,
}

#[doc(hidden)]
impl FieldSpec {
    pub const DEFAULT: Self = Self {
        name: "",
        title: "",
        key: false,
        searchable: true,
        orderable: true,
        hidden: false,
        html: false,
        facet: false,
        scale: None,
        search: MatchPosition::Contains,
        nulls: NullOrder::Lowest,
        total: None,
        source: None,
        has_expression: false,
    };
}

/// Where in a cell's text a term must stand.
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

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[doc(hidden)]
pub enum NullOrder {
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

/// An embedded struct, or an `Option` of one.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be embedded in a grid",
    label = "add `#[derive(DataGrid)]` to this struct"
)]
#[doc(hidden)]
pub trait Embeddable {
    type Row: DataGrid;
    const OPTIONAL: bool;
    fn row(&self) -> Option<&Self::Row>;
}

#[diagnostic::do_not_recommend]
impl<R: DataGrid> Embeddable for R {
    type Row = R;
    const OPTIONAL: bool = false;
    fn row(&self) -> Option<&R> {
        Some(self)
    }
}

#[diagnostic::do_not_recommend]
impl<R: DataGrid> Embeddable for Option<R> {
    type Row = R;
    const OPTIONAL: bool = true;
    fn row(&self) -> Option<&R> {
        self.as_ref()
    }
}

/// Walks a struct's fields, either to describe them or to read one row.
///
/// One walk serves both, so the generated code names each field's type once and a wrong type is
/// one compile error.
pub struct Visitor<'row, 'out>(Walk<'row, 'out>);

enum Walk<'row, 'out> {
    Describe {
        columns: &'out mut Vec<Column>,
        parents: Vec<(&'static FieldSpec, bool)>,
    },
    Read(&'out mut Vec<Cell<'row>>),
}

#[doc(hidden)]
impl<'row> Visitor<'row, '_> {
    pub fn field<T: FieldValue>(&mut self, spec: &'static FieldSpec, value: Option<&'row T>) {
        match &mut self.0 {
            Walk::Read(cells) => cells.push(match value {
                Some(value) => value.cell(),
                None => Cell::Absent,
            }),
            Walk::Describe { columns, parents } => {
                let kind = <T::Value as GridValue>::Base::KIND;
                columns.push(describe(
                    spec,
                    parents,
                    kind,
                    T::NULLABLE,
                    T::Value::__LABELS,
                ));
            }
        }
    }

    pub fn embed<T: Embeddable>(&mut self, spec: &'static FieldSpec, value: Option<&'row T>) {
        if let Walk::Describe { parents, .. } = &mut self.0 {
            parents.push((spec, T::OPTIONAL));
        }
        T::Row::__visit(value.and_then(T::row), self);
        if let Walk::Describe { parents, .. } = &mut self.0 {
            parents.pop();
        }
    }
}

fn describe(
    spec: &'static FieldSpec,
    parents: &[(&'static FieldSpec, bool)],
    kind: Kind,
    nullable: bool,
    labels: &'static [&'static str],
) -> Column {
    let chain = || parents.iter().map(|(parent, _)| *parent).chain([spec]);
    let path: Vec<_> = chain().map(|field| field.name).collect();
    let display_only = matches!(kind, Kind::Json | Kind::Binary);
    Column {
        key: path.join("."),
        path,
        title: chain()
            .map(|field| field.title)
            .fold(String::new(), join_titles),
        kind,
        nullable: nullable || parents.iter().any(|(_, optional)| *optional),
        searchable: !display_only && chain().all(|field| field.searchable),
        orderable: !display_only && chain().all(|field| field.orderable),
        visible: !chain().any(|field| field.hidden),
        nulls: chain()
            .map(|field| field.nulls)
            .rfind(|nulls| *nulls != NullOrder::Lowest)
            .unwrap_or(NullOrder::Lowest),
        labels,
        source: spec
            .source
            .filter(|_| parents.iter().all(|(parent, _)| !parent.has_expression)),
        spec,
    }
}

/// "Team" and "Name" give "Team name"; "Team" and "ID" give "Team ID".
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

pub(crate) fn columns_of(visit: impl FnOnce(&mut Visitor<'_, '_>)) -> Vec<Column> {
    let mut columns = Vec::new();
    visit(&mut Visitor(Walk::Describe {
        columns: &mut columns,
        parents: Vec::new(),
    }));
    columns
}

/// A row of any grid. The engine sees only this, so it is compiled once and not once per grid.
pub trait AnyRow: Any + Send + Sync {
    /// Replaces `cells` with this row's, one per column.
    fn read<'a>(&'a self, cells: &mut Vec<Cell<'a>>);
}

impl<R: DataGrid> AnyRow for R {
    fn read<'a>(&'a self, cells: &mut Vec<Cell<'a>>) {
        cells.clear();
        R::__visit(Some(self), &mut Visitor(Walk::Read(cells)));
    }
}
