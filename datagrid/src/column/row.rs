//! The contract between the derive and the library: a struct as a flat list of cells.

use std::any::{Any, TypeId};

pub(crate) use super::spec::{FieldSpec, KeyPart, MatchPosition, StructSpec, Total};
use super::{
    Cell, Column,
    describe::{ColumnType, Parent, describe},
    foreign::Foreign,
    odd_row::{LoneCell, LoneField},
    value::{FieldValue, GridValue, Primitive},
};

/// A struct whose fields are the columns of a grid. Derive it; do not implement it by hand.
///
/// ```
/// use datagrid::{DataGrid, Grid};
///
/// #[derive(DataGrid)]
/// struct Planet { #[datagrid(key)] name: &'static str, moons: u32 }
///
/// assert_eq!(Grid::<Planet>::new().columns()[1].title(), "Moons");
/// ```
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a grid",
    label = "add `#[derive(DataGrid)]` to this struct"
)]
pub trait DataGrid: Sized + Send + Sync + 'static {
    /// The generated struct that [`fields`](Self::fields) returns.
    type Fields<Root>;

    /// Returns a typed [`Field`](crate::Field) for each column, to build your own filters and orders with.
    ///
    /// ```
    /// use datagrid::{DataGrid, Grid, Query};
    ///
    /// #[derive(DataGrid)]
    /// struct Planet { #[datagrid(key)] name: &'static str, moons: u32 }
    ///
    /// let planets = [Planet { name: "Earth", moons: 1 }, Planet { name: "Mars", moons: 2 }];
    /// let query = Query::new().filter(Planet::fields().moons.gt(1));
    /// assert_eq!(Grid::new().with_rows(&planets).load(&query)?.rows[0].name, "Mars");
    /// # Ok::<(), datagrid::Error>(())
    /// ```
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
    /// Shows each field to `visitor`. `row` is `None` when there are no values to read.
    #[doc(hidden)]
    fn __visit<'a>(row: Option<&'a Self>, visitor: &mut Visitor<'a, '_>);
    /// Offers a function that loads the fields one by one, for each backend that has one.
    #[doc(hidden)]
    fn __offer_loaders(wanted: &mut dyn Any);
}

/// A struct that can be embedded in a grid, or an `Option` of one.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be embedded in a grid",
    label = "add `#[derive(DataGrid)]` to this type, or leave the field out with `#[datagrid(skip)]`"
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

/// Walks a struct's fields, to describe them or to read one row.
///
/// One walk serves every purpose, so that the generated code names each field's type once, and a
/// wrong type is one compile error.
pub struct Visitor<'row, 'out>(Walk<'row, 'out>);

enum Walk<'row, 'out> {
    Describe {
        columns: &'out mut Vec<Column>,
        /// The embedded structs around the current field, outermost first.
        parents: Vec<Parent>,
    },
    Read(&'out mut Vec<Cell<'row>>),
    /// Finds out for each column whether its type is known to show the value that it holds.
    Prove(&'out mut Vec<bool>),
    /// Reads the cells of a row whose fields were loaded one by one.
    Salvage {
        /// The struct that is being visited.
        fields: &'out LoneField,
        cells: &'out mut Vec<LoneCell>,
    },
}

#[doc(hidden)]
impl<'row> Visitor<'row, '_> {
    /// Visits a field whose type is a [`GridValue`].
    pub fn field<T: FieldValue>(&mut self, spec: &'static FieldSpec, value: Option<&'row T>) {
        match &mut self.0 {
            Walk::Read(cells) => {
                cells.push(value.map_or(Cell::Absent, |value| T::cell(value).finite()))
            }
            Walk::Salvage { fields, cells } => cells.push(fields.get(spec).cell(T::cell, |_| true)),
            // A converted number may be capped, which only its extremes reveal.
            Walk::Prove(proofs) => proofs.push(
                !(spec.is_converted && <T::Value as GridValue>::Base::KIND == super::Kind::Integer),
            ),
            Walk::Describe { columns, parents } => {
                let kind = <T::Value as GridValue>::Base::KIND;
                let column_type = ColumnType::known(spec, kind, T::NULLABLE, T::Value::__LABELS)
                    .based_on(
                        TypeId::of::<T::Value>(),
                        TypeId::of::<<T::Value as GridValue>::Base>(),
                    );
                columns.push(describe(spec, parents, column_type));
            }
        }
    }

    /// Visits a field whose type can only be serialised or displayed.
    pub(super) fn foreign<T: 'static>(
        &mut self,
        spec: &'static FieldSpec,
        value: Option<&'row T>,
        foreign: &Foreign<T>,
    ) {
        match &mut self.0 {
            Walk::Read(cells) => {
                cells.push(value.map_or(Cell::Absent, |value| foreign.cell(spec, value).finite()))
            }
            Walk::Salvage { fields, cells } => cells.push(
                fields
                    .get(spec)
                    .cell(|value| foreign.cell(spec, value), foreign.is_unchanged),
            ),
            Walk::Prove(proofs) => proofs.push(value.is_some_and(foreign.is_unchanged)),
            Walk::Describe { columns, parents } => {
                columns.push(describe(
                    spec,
                    parents,
                    ColumnType::foreign(spec, &foreign.traits),
                ));
            }
        }
    }

    pub(super) fn embed<T: Embeddable>(
        &mut self,
        spec: &'static FieldSpec,
        value: Option<&'row T>,
    ) {
        if let Walk::Salvage { fields, cells } = &mut self.0 {
            let fields = fields.get(spec);
            return T::Row::__visit(None, &mut Visitor(Walk::Salvage { fields, cells }));
        }
        if let Walk::Describe { parents, .. } = &mut self.0 {
            parents.push(Parent {
                spec,
                is_optional: T::OPTIONAL,
            });
        }
        T::Row::__visit(value.and_then(T::row), self);
        if let Walk::Describe { parents, .. } = &mut self.0 {
            parents.pop();
        }
    }
}

/// A grid's struct without its type, so that the code that works with it is compiled only once.
pub(crate) struct RowType {
    pub(super) id: TypeId,
    pub(super) spec: &'static StructSpec,
    visit_fields: fn(&mut Visitor<'_, '_>),
    pub(crate) offer_loaders: fn(&mut dyn Any),
}

impl RowType {
    pub(crate) const fn of<R: DataGrid>() -> Self {
        Self {
            id: const { TypeId::of::<R>() },
            spec: R::__SPEC,
            visit_fields: |visitor| R::__visit(None, visitor),
            offer_loaders: R::__offer_loaders,
        }
    }

    pub(super) fn columns(&self) -> Vec<Column> {
        let mut columns = Vec::new();
        (self.visit_fields)(&mut Visitor(Walk::Describe {
            columns: &mut columns,
            parents: Vec::new(),
        }));
        columns
    }

    pub(super) fn lone_cells(&self, fields: &LoneField) -> Vec<LoneCell> {
        let mut cells = Vec::new();
        (self.visit_fields)(&mut Visitor(Walk::Salvage {
            fields,
            cells: &mut cells,
        }));
        cells
    }
}

/// A row of any grid. The engine sees only this trait, so it is compiled once and not for each grid.
pub trait AnyRow: Any + Send + Sync {
    /// Replaces `cells` with this row's, one for each column.
    fn read<'a>(&'a self, cells: &mut Vec<Cell<'a>>);

    /// Says for each column whether its type is known to show the value that it holds, unchanged.
    fn proofs(&self) -> Vec<bool>;
}

impl<R: DataGrid> AnyRow for R {
    fn read<'a>(&'a self, cells: &mut Vec<Cell<'a>>) {
        cells.clear();
        R::__visit(Some(self), &mut Visitor(Walk::Read(cells)));
    }

    fn proofs(&self) -> Vec<bool> {
        let mut proofs = Vec::new();
        R::__visit(Some(self), &mut Visitor(Walk::Prove(&mut proofs)));
        proofs
    }
}
