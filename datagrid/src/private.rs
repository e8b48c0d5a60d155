//! For the derive's output and for `datagrid-actix`, both released in step with this crate.
//! Nothing here is stable.

use std::any::TypeId;

pub use datagrid_derive::html;
pub use diesel;

pub use crate::text::insert::{AsText, Insert};
pub use crate::{
    column::{
        row::{Embeddable, FieldSpec, MatchPosition, NullOrder, StructSpec, Total, Visitor},
        value::Label,
    },
    grid::{AnyGrid, AnyReader, AnyScope, Rows},
    sql::{
        connection::Database,
        model::{
            check,
            collector::Collector,
            erase::{
                Converted, Embedded, Extend, Opaque, OwnsQuery, Plain, Selects, Shape, Skipped,
                fragment,
            },
            key::{MaybeTable, NotATable, primary_key},
            nested::{FilledBy, Nested, Placeholder},
        },
        statement::{ErasedSql, Sql},
    },
};

pub const fn type_of<T: 'static>(_: &T) -> TypeId {
    TypeId::of::<T>()
}

pub use crate::text::insert::path_segment;
