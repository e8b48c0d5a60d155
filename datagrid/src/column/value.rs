//! Which Rust types can be columns, and what each can do.

use std::borrow::Cow;

use super::{Cell, Kind};

/// Gives a field type of your own the full behaviour of a built-in one.
///
/// Any type that implements `Serialize` or `Display` can be a column without this. With it, the grid
/// takes your word for what the type holds: the column is searched and sorted without further
/// checks, and your own filters can compare it with values.
///
/// [Derive](macro@crate::GridValue) it for a newtype or an enum, or write it out:
///
/// ```
/// use std::borrow::Cow;
///
/// struct Email { address: String }
///
/// impl datagrid::GridValue for Email {
///     type Base = str;
///
///     fn to_base(&self) -> Cow<'_, str> {
///         Cow::Borrowed(&self.address)
///     }
/// }
/// ```
///
/// A database searches and sorts what it stores, so `to_base` should give the stored value.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a `GridValue`",
    label = "unsupported type",
    note = "add `#[derive(GridValue)]` to a newtype or enum of your own, or implement `datagrid::GridValue` for it",
    note = "types from `chrono`, `time`, `rust_decimal` and `uuid` need datagrid's feature of the same name"
)]
pub trait GridValue: Sized + 'static {
    /// The built-in type that this one is shown, searched and sorted as: `str`, `[u8]`, or any
    /// other supported field type that is not an `Option`.
    type Base: Primitive + ?Sized;

    /// This value as its base type.
    fn to_base(&self) -> Cow<'_, Self::Base>;

    #[doc(hidden)]
    const __LABELS: &'static [&'static str] = &[];

    /// An enum's variants, in the order of its labels.
    #[doc(hidden)]
    fn __variants() -> Vec<Self> {
        Vec::new()
    }
}

/// A type that the library itself knows.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be the `Base` of a `GridValue`",
    label = "use `str`, a number, `bool`, or a supported date or time type"
)]
pub trait Primitive: ToOwned + 'static {
    const KIND: Kind;
    /// One of the types in [`class`], by which the compile-time checks know what it can do.
    type Class;
    fn cell(value: Cow<'_, Self>) -> Cell<'_>;
}

/// A [`GridValue`] that this crate implements, as opposed to one of the application's.
pub trait BuiltIn {}

/// A [`GridValue`], or an `Option` of one.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be a grid column",
    label = "this type implements neither `Serialize` nor `Display`",
    note = "implement one of them, add `#[derive(GridValue)]` to a newtype or an enum, or leave the field out with `#[datagrid(skip)]`"
)]
pub trait FieldValue: 'static {
    type Value: GridValue;
    type Presence;
    const NULLABLE: bool;
    fn cell(&self) -> Cell<'_>;
}

pub struct Required;
pub struct Optional;

#[diagnostic::do_not_recommend]
impl<T: GridValue> FieldValue for T {
    type Value = T;
    type Presence = Required;
    const NULLABLE: bool = false;

    fn cell(&self) -> Cell<'_> {
        T::Base::cell(self.to_base())
    }
}

#[diagnostic::do_not_recommend]
impl<T: GridValue> FieldValue for Option<T> {
    type Value = T;
    type Presence = Optional;
    const NULLABLE: bool = true;

    fn cell(&self) -> Cell<'_> {
        self.as_ref().map_or(Cell::Null, FieldValue::cell)
    }
}

pub(crate) type ClassOf<T> = <<<T as FieldValue>::Value as GridValue>::Base as Primitive>::Class;

/// The base type of a derived enum, which is shown as its label.
#[derive(Clone, Copy)]
pub struct Label(pub &'static str);

/// Families of types that can do the same things and fit the same SQL types.
pub(crate) mod class {
    use std::marker::PhantomData;

    pub struct Text;
    pub struct Integer<T>(PhantomData<T>);
    pub struct Float<T>(PhantomData<T>);
    pub struct Decimal;
    pub struct Boolean;
    pub struct Date;
    pub struct Time;
    pub struct DateTime;
    pub struct Timestamp;
    #[allow(unreachable_pub, reason = "no type has it without the `uuid` feature")]
    pub struct Uuid;
    pub struct Enum;
    pub struct List;
    pub struct Json;
    pub struct Binary;
    /// A type that only implements `Serialize` or `Display`.
    pub struct Foreign;
}

/// One trait for each thing that a class may be able to do. `Field` is the user's own type, and is
/// there only so that the error message can name it.
pub(crate) mod can {
    use super::class::*;

    macro_rules! ability {
        ($name:ident, $message:literal, $label:literal: $($class:ty),*) => {
            #[diagnostic::on_unimplemented(message = $message, label = $label)]
            pub trait $name<Field> {}
            $(#[diagnostic::do_not_recommend] impl<Field> $name<Field> for $class {})*
        };
    }

    macro_rules! numbers {
        ($($name:ident)*) => {$(
            #[diagnostic::do_not_recommend]
            impl<Field, T> $name<Field> for Integer<T> {}
            #[diagnostic::do_not_recommend]
            impl<Field, T> $name<Field> for Float<T> {}
            #[diagnostic::do_not_recommend]
            impl<Field> $name<Field> for Decimal {}
        )*};
    }

    ability!(Search, "a field of type `{Field}` cannot be searched", "JSON and bytes are for display only: remove this":
        Text, Boolean, Date, Time, DateTime, Timestamp, Uuid, Enum, List);
    ability!(Order, "a field of type `{Field}` cannot be sorted", "JSON and bytes are for display only: remove this":
        Text, Boolean, Date, Time, DateTime, Timestamp, Uuid, Enum, List);
    ability!(Facet, "a field of type `{Field}` cannot be a facet", "lists, JSON and bytes have no options to offer: remove this":
        Text, Boolean, Date, Time, DateTime, Timestamp, Uuid, Enum);
    ability!(Equal, "a field of type `{Field}` cannot be compared as a whole", "for an item of a list, use `eq_folded`":
        Text, Boolean, Date, Time, DateTime, Timestamp, Uuid, Enum);
    ability!(Sum, "a field of type `{Field}` cannot be added up", "`sum` and `avg` need a number":);
    ability!(Compare, "a field of type `{Field}` has no least or greatest value", "this needs a number, a date or a time":
        Date, Time, DateTime, Timestamp);
    ability!(Scale, "a field of type `{Field}` has no decimal places", "`scale` needs a decimal or a float: remove this":
        Decimal);
    ability!(Collate, "a field of type `{Field}` has no collation", "`collation` needs text: remove this":
        Text);
    ability!(Html, "a field of type `{Field}` cannot hold markup", "`html` needs text: remove this":
        Text);
    ability!(Amount, "a field of type `{Field}` is not an amount", "`money` and `percent` need a number: remove this":);
    ability!(Address, "a field of type `{Field}` cannot hold an address", "`link` and `email` need text: remove this":
        Text);
    ability!(Match, "a field of type `{Field}` is not text", "this needs text, an enum, a UUID or a list":
        Text, Uuid, Enum, List);

    #[diagnostic::do_not_recommend]
    impl<Field> Order<Field> for Foreign {}

    numbers!(Search Order Facet Equal Sum Compare Amount);

    #[diagnostic::do_not_recommend]
    impl<Field, T> Scale<Field> for Float<T> {}
}
