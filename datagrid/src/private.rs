//! For the derive's output and for `datagrid-actix`, both released in step with this crate.
//! Nothing here is stable.

use std::any::TypeId;

pub use datagrid_derive::html;
pub use diesel;

pub use crate::{
    column::{
        foreign::dispatch::{ComputedField, EmbeddedField, PlainField},
        newtype::Wrapped,
        row::Visitor,
        slot::{Probe, ProbeDefaults, Slot, VALUE, role},
        spec::{FieldSpec, MatchPosition, NullOrder, SqlField, StructSpec, Total},
        value::Label,
    },
    grid::{AnyGrid, AnyReader, AnyScope, Rows},
    query::typed::handles::HasHandle,
    sql::{
        connection::Database,
        model::{
            check,
            collector::Collector,
            erase::{Extend, OwnsQuery, Selects, erase},
            key::primary_key,
            nested::{FilledBy, Placeholder},
            selection::{
                BaseQuery, Derived, Describable, HasSqlFields, If, InfersTable, NotSelectable,
                SelectList, WholeTable,
            },
            shape::{Computed, Converted, Embedded, Opaque, Shape, Skipped, SkippedWide},
        },
        statement::{Assembled, ErasedSql, LocalQuery},
    },
    text::insert::{AsText, Insert, path_segment},
};

pub const fn type_of<T: 'static>(_: &T) -> TypeId {
    TypeId::of::<T>()
}
