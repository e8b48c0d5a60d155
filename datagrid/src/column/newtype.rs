//! What `#[derive(GridValue)]` asks of the type inside a newtype.
//!
//! The derive needs four things from that type. If it is no [`GridValue`], the first three get
//! harmless defaults here, so that the compiler reports the mistake once instead of four times.

use std::borrow::Cow;

use super::{
    GridValue,
    slot::{FOREIGN, Slot, VALUE},
    value::Primitive,
};

#[doc(hidden)]
pub trait Wrapped<T> {
    type Base: Primitive + ?Sized;
    const LABELS: &'static [&'static str] = &[];

    fn variants() -> Vec<T> {
        Vec::new()
    }
}

impl<T: GridValue> Wrapped<T> for Slot<T, VALUE> {
    type Base = T::Base;
    const LABELS: &'static [&'static str] = T::__LABELS;

    fn variants() -> Vec<T> {
        T::__variants()
    }
}

impl<T> Wrapped<T> for Slot<T, FOREIGN> {
    type Base = str;
}

impl<T> Slot<T, VALUE> {
    pub fn to_base(value: &T) -> Cow<'_, T::Base>
    where
        T: GridValue,
    {
        value.to_base()
    }
}

impl<T> Slot<T, FOREIGN> {
    pub fn to_base(value: &T) -> Cow<'_, str>
    where
        T: CanBeWrapped,
    {
        value.text()
    }
}

/// No type implements this. It exists for its message.
#[diagnostic::on_unimplemented(
    message = "`GridValue` cannot be derived for a newtype around `{Self}`",
    label = "this type is not a `GridValue`",
    note = "remove the derive and implement `Serialize` or `Display`, which is enough for a column"
)]
pub trait CanBeWrapped {
    fn text(&self) -> Cow<'_, str>;
}
