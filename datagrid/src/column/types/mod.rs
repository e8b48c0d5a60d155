//! The built-in field types.

/// Makes `$type` its own base. `$cell` turns an owned `$value` into a cell.
macro_rules! primitive {
    ($type:ty, $kind:ident, $class:ty, |$value:ident| $cell:expr) => {
        primitive!($type, $kind, $class, cow |value| {
            let $value = value.into_owned();
            $cell
        });
    };
    ($type:ty, $kind:ident, $class:ty, cow |$value:ident| $cell:expr) => {
        impl $crate::column::value::Primitive for $type {
            const KIND: $crate::column::Kind = $crate::column::Kind::$kind;
            type Class = $class;

            fn cell($value: std::borrow::Cow<'_, Self>) -> $crate::column::Cell<'_> {
                $cell
            }
        }

        based_on!($type => $type);
    };
}

/// Implements `GridValue` for types that can be borrowed as `$base`.
macro_rules! based_on {
    ($($type:ty),+ => $base:ty) => {$(
        impl $crate::column::value::BuiltIn for $type {}

        #[diagnostic::do_not_recommend]
        impl $crate::column::GridValue for $type {
            type Base = $base;

            fn to_base(&self) -> std::borrow::Cow<'_, $base> {
                std::borrow::Cow::Borrowed(self)
            }
        }
    )+};
}

mod plain;
mod temporal;
