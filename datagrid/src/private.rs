//! For the derive's output and for `datagrid-actix`, both released in step with this crate.
//! Nothing here is stable.

use std::any::TypeId;

pub use datagrid_derive::html;
pub use diesel;

use crate::{Backend, Grid, IndexAdvice, Loadable};
pub use crate::{
    column::{
        foreign::dispatch::{ComputedField, EmbeddedField, PlainField},
        newtype::Wrapped,
        row::Visitor,
        slot::{Probe, ProbeDefaults, Slot, VALUE, role},
        spec::{
            Collation, FieldSpec, Mark, MatchPosition, NullOrder, SqlField, SqlFields, StructSpec,
            Total,
        },
        value::Label,
    },
    grid::{AnyGrid, AnyReader, AnyScope, AnySelection, Rows},
    query::typed::handles::HasHandle,
    sql::{
        connection::Database,
        departure::Departure,
        model::{
            check,
            collector::Collector,
            derived::AnySqlType,
            erase::{Extend, OwnsQuery, Selects, erase},
            group::{Groups, LoadAll, Shapes},
            key::primary_key,
            lone::{Loader, LoadsApart, NoLoaders},
            nested::{FilledBy, Placeholder},
            selection::{
                BaseQuery, Derived, Describable, DescribesAll, ExpressionTypes, HasSqlFields, If,
                InfersTable, NotSelectable, SelectList, WholeTable,
            },
            shape::{Computed, Converted, Embedded, Opaque, Skipped, SkippedWide},
        },
        statement::{Assembled, ErasedSql, LocalQuery},
    },
    text::insert::{AsText, Insert, path_segment},
};

pub const fn type_of<T: 'static>(_: &T) -> TypeId {
    TypeId::of::<T>()
}

/// A backend, or a tuple of several, for which a service can ask for index advice.
#[diagnostic::on_unimplemented(
    message = "the grid `{R}` cannot be read from the backend `{Self}`",
    note = "the backend must be one that datagrid has the feature for, or a tuple of two or three of them"
)]
pub trait Advises<R> {
    /// Several backends have no one migration, so theirs is empty.
    fn advise(_grid: &Grid<R>) -> IndexAdvice {
        IndexAdvice::default()
    }
}

impl<DB: Backend, R: Loadable<DB>> Advises<R> for DB {
    fn advise(grid: &Grid<R>) -> IndexAdvice {
        grid.index_advice::<DB>()
    }
}

impl<R, A: Advises<R>, B: Advises<R>> Advises<R> for (A, B) {}

impl<R, A: Advises<R>, B: Advises<R>, C: Advises<R>> Advises<R> for (A, B, C) {}
