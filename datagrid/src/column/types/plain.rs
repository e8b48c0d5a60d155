//! Text, numbers and the other types that are not dates.

use std::{borrow::Cow, sync::Arc};

use bigdecimal::BigDecimal;

use crate::column::{
    Cell, GridValue, Kind, List,
    value::{Label, Primitive, class},
};

impl Primitive for str {
    const KIND: Kind = Kind::Text;
    type Class = class::Text;

    fn cell(value: Cow<'_, Self>) -> Cell<'_> {
        Cell::Text(value)
    }
}

impl Primitive for [u8] {
    const KIND: Kind = Kind::Binary;
    type Class = class::Binary;

    fn cell(value: Cow<'_, Self>) -> Cell<'_> {
        Cell::Bytes(value)
    }
}

impl Primitive for [String] {
    const KIND: Kind = Kind::List;
    type Class = class::List;

    fn cell(value: Cow<'_, Self>) -> Cell<'_> {
        Cell::List(value)
    }
}

based_on!(String, &'static str, Box<str>, Arc<str>, Cow<'static, str> => str);
based_on!(Vec<u8> => [u8]);
based_on!(List, Vec<String> => [String]);

/// This is how Diesel loads a Postgres array of text by default.
#[diagnostic::do_not_recommend]
impl GridValue for Vec<Option<String>> {
    type Base = [String];

    fn to_base(&self) -> Cow<'_, [String]> {
        self.iter().flatten().cloned().collect()
    }
}

macro_rules! integers {
    ($($type:ty)*) => {$(
        primitive!($type, Integer, class::Integer<$type>, |value| Cell::Int(value as i128));
    )*};
}

integers!(i8 i16 i32 i64 isize u8 u16 u32 u64 usize);

primitive!(bool, Boolean, class::Boolean, |value| Cell::Bool(value));
primitive!(f64, Float, class::Float<f64>, |value| Cell::Float(value));
// An `f32` is widened through its text. Otherwise 0.1 would show as 0.10000000149011612.
primitive!(f32, Float, class::Float<f32>, |value| Cell::Float(
    value.to_string().parse().unwrap_or(f64::NAN)
));
primitive!(
    BigDecimal,
    Decimal,
    class::Decimal,
    cow | value | Cell::Decimal(value)
);
primitive!(
    serde_json::Value,
    Json,
    class::Json,
    cow | value | Cell::Json(value)
);
primitive!(Label, Enum, class::Enum, |label| Cell::Text(Cow::Borrowed(
    label.0
)));

#[cfg(feature = "rust_decimal")]
primitive!(rust_decimal::Decimal, Decimal, class::Decimal, |value| {
    Cell::decimal(BigDecimal::new(
        value.mantissa().into(),
        value.scale().into(),
    ))
});

#[cfg(feature = "uuid")]
primitive!(uuid::Uuid, Uuid, class::Uuid, |value| Cell::text(
    value.to_string()
));
