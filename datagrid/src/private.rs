//! For the derive's output and for `datagrid-actix`, both released in step with this crate.
//! Nothing here is stable.

use std::{any::TypeId, fmt::Display};

pub use datagrid_derive::check_template;
pub use diesel;

use crate::text::Html;
pub use crate::{
    column::{
        row::{Anchor, Embeddable, FieldSpec, Nulls, StructSpec, Total, Visitor},
        value::Label,
    },
    grid::{AnyGrid, AnyReader, AnyScope, Rows},
    sql::{
        fragment::{Fragment, Sql},
        link::Database,
        model::{
            check,
            erase::{Collector, Converted, Embedded, Extend, Opaque, Plain, Selects, Shape, Skipped, Source, fragment},
            key::primary_key,
        },
    },
};

pub const fn type_of<T: 'static>(_: &T) -> TypeId {
    TypeId::of::<T>()
}

/// A value for `html!`. The inherent method takes markup, and [`AsText`] everything else.
pub struct Insert<'a, T: ?Sized>(pub &'a T);

impl Insert<'_, Html> {
    pub fn markup(&self) -> Html {
        self.0.clone()
    }
}

impl Insert<'_, &Html> {
    pub fn markup(&self) -> Html {
        (*self.0).clone()
    }
}

pub trait AsText {
    fn markup(&self) -> Html;
}

impl<T: Display + ?Sized> AsText for Insert<'_, T> {
    fn markup(&self) -> Html {
        self.0.to_string().into()
    }
}
