//! Chooses how to read a field from the traits that its type implements.
//!
//! Stable Rust has no specialisation, but a field's type is concrete where the derive expands. Each
//! struct below has a `visit` method that exists only for some types, and dereferences to the next
//! struct. The compiler's method lookup therefore finds the first one that fits.

use std::{fmt::Display, marker::PhantomData, ops::Deref};

use serde::Serialize;
use serde_json::Value;

use super::{Foreign, display};
use crate::column::{
    row::{Embeddable, Visitor},
    spec::FieldSpec,
    value::FieldValue,
};

macro_rules! chain {
    ($last:ident) => {
        #[doc(hidden)]
        pub struct $last<T>(PhantomData<T>);

        impl<T> $last<T> {
            pub const NEW: Self = Self(PhantomData);
        }
    };
    ($first:ident -> $next:ident $(-> $rest:ident)*) => {
        chain!($next $(-> $rest)*);
        chain!(@link $first, $next);
    };
    (@link $name:ident, $next:ident) => {
        #[doc(hidden)]
        pub struct $name<T>($next<T>);

        impl<T> $name<T> {
            pub const NEW: Self = Self($next::NEW);
        }

        impl<T> Deref for $name<T> {
            type Target = $next<T>;

            fn deref(&self) -> &$next<T> {
                &self.0
            }
        }
    };
}

// An ordinary field starts at `PlainField`.
chain!(
    PlainField -> SerializedOption -> Serialized -> Displayed -> DisplayedOption -> DisplayedList
        -> DisplayedSparseList -> DisplayedOptionalList -> DisplayedOptionalSparseList -> Unsupported
);
// A field with a `select_expression` may also be a nested grid.
chain!(@link ComputedField, NestedGrid);
chain!(@link NestedGrid, SerializedOption);
// A field with `embed` should be one.
chain!(EmbeddedField -> SerializedEmbed -> NotEmbeddable);

/// Writes the `visit` method of `$link` for the field type `$type`.
macro_rules! visit {
    ($link:ident<$type:ty> where [$($bound:tt)*] |$visitor:ident, $spec:ident, $value:ident| $body:expr) => {
        impl<$($bound)*> $link<$type> where $type: 'static {
            pub fn visit<'row>(&self, $visitor: &mut Visitor<'row, '_>, $spec: &'static FieldSpec, $value: Option<&'row $type>) {
                $body
            }
        }
    };
    ($link:ident<$type:ty> where [$($bound:tt)*] $foreign:expr) => {
        visit!($link<$type> where [$($bound)*] |visitor, spec, value| visitor.foreign(spec, value, &$foreign));
    };
}

visit!(PlainField<T> where [T: FieldValue] |visitor, spec, value| visitor.field(spec, value));
visit!(ComputedField<T> where [T: FieldValue] |visitor, spec, value| visitor.field(spec, value));
visit!(NestedGrid<T> where [T: Embeddable] |visitor, spec, value| visitor.embed(spec, value));
visit!(EmbeddedField<T> where [T: Embeddable] |visitor, spec, value| visitor.embed(spec, value));

visit!(SerializedOption<Option<T>> where [T: Serialize] Foreign::serialized::<T>(true));
visit!(Serialized<T> where [T: Serialize] Foreign::serialized::<T>(false));

visit!(Displayed<T> where [T: Display] Foreign::displayed::<T>(false, display));
visit!(DisplayedOption<Option<T>> where [T: Display]
    Foreign::<Option<T>>::displayed::<T>(true, |value| value.as_ref().map_or(Value::Null, display)));
visit!(DisplayedList<Vec<T>> where [T: Display]
    Foreign::<Vec<T>>::displayed::<Vec<T>>(false, |items| items.iter().map(display).collect()));
visit!(DisplayedSparseList<Vec<Option<T>>> where [T: Display]
    Foreign::<Vec<Option<T>>>::displayed::<Vec<T>>(false, |items| items.iter().flatten().map(display).collect()));
visit!(DisplayedOptionalList<Option<Vec<T>>> where [T: Display]
    Foreign::<Option<Vec<T>>>::displayed::<Vec<T>>(true, |items| items.iter().flatten().map(display).collect()));
visit!(DisplayedOptionalSparseList<Option<Vec<Option<T>>>> where [T: Display]
Foreign::<Option<Vec<Option<T>>>>::displayed::<Vec<T>>(true, |items| {
    items.iter().flatten().flatten().map(display).collect()
}));

impl<T: Serialize + 'static> SerializedEmbed<T> {
    #[deprecated = "this embedded struct is not a grid, so all that it serialises is shown as one cell of JSON. \
        Add `#[derive(DataGrid)]` to it for a column for each field, or leave it out with `#[datagrid(skip)]`"]
    pub fn visit<'row>(
        &self,
        visitor: &mut Visitor<'row, '_>,
        spec: &'static FieldSpec,
        value: Option<&'row T>,
    ) {
        let is_optional = std::any::type_name::<T>().starts_with("core::option::Option<");
        visitor.foreign(spec, value, &Foreign::serialized::<T>(is_optional));
    }
}

/// These two end their chains. Their bounds never hold, and so give the compile error.
impl<T> Unsupported<T> {
    pub fn visit(&self, _: &mut Visitor<'_, '_>, _: &FieldSpec, _: Option<&T>)
    where
        T: FieldValue,
    {
    }
}

impl<T> NotEmbeddable<T> {
    pub fn visit(&self, _: &mut Visitor<'_, '_>, _: &FieldSpec, _: Option<&T>)
    where
        T: Embeddable,
    {
    }
}
