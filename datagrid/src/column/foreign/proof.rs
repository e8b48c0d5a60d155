//! Finds out whether a type's `Serialize` passes its value on unchanged.
//!
//! Comparing a few rows cannot show that for text, because a type may mask only some values. But
//! serde's derive hands a newtype's own field to the serialiser, and we can see that it does: the
//! reference points at the value itself, not at a copy that could have been edited.

use std::{any::type_name, fmt};

use serde::{
    Serialize, Serializer,
    ser::{self, Impossible},
};

/// Types that only wrap another.
const WRAPPERS: [&str; 4] = [
    "core::option::Option<",
    "alloc::boxed::Box<",
    "alloc::sync::Arc<",
    "alloc::vec::Vec<",
];

/// Modules and crates whose types write their whole value.
const WELL_KNOWN: [&str; 15] = [
    "alloc::string::",
    "core::net::",
    "core::num::",
    "std::path::",
    "bigdecimal::",
    "chrono::",
    "compact_str::",
    "ipnet::",
    "ipnetwork::",
    "jiff::",
    "rust_decimal::",
    "semver::",
    "smol_str::",
    "url::",
    "uuid::",
];

/// Whether the type with this name is a primitive, or one of a library that does not mask values.
pub(super) fn is_well_known(mut name: &str) -> bool {
    while let Some(inner) = WRAPPERS
        .iter()
        .find_map(|wrapper| name.strip_prefix(wrapper))
    {
        name = inner;
    }
    let is_primitive = !name.contains("::");
    is_primitive || WELL_KNOWN.iter().any(|prefix| name.starts_with(prefix))
}

/// Whether `value` is of a well-known type, or serialises as a newtype around its own such value.
pub(super) fn serializes_unchanged<T: Serialize + ?Sized>(value: &T) -> bool {
    let start = std::ptr::from_ref(value).addr();
    let observer = Observer {
        memory: start..start + size_of_val(value),
        is_option: type_name::<T>().starts_with("core::option::Option<"),
    };
    is_well_known(type_name::<T>()) || value.serialize(observer).unwrap_or(false)
}

/// A serialiser that writes nothing, and only looks at what it is given.
struct Observer {
    /// The addresses that the value itself occupies.
    memory: std::ops::Range<usize>,
    /// Any other type that poses as an `Option` may hide some of its values as `None`.
    is_option: bool,
}

impl Observer {
    fn is_own_field<T: Serialize + ?Sized>(&self, field: &T) -> bool {
        self.memory.contains(&std::ptr::from_ref(field).addr()) && serializes_unchanged(field)
    }
}

/// The value serialises as something other than a newtype.
#[derive(Debug)]
struct Unproven;

impl fmt::Display for Unproven {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("not a newtype")
    }
}

impl std::error::Error for Unproven {}

impl ser::Error for Unproven {
    fn custom<T: fmt::Display>(_: T) -> Self {
        Self
    }
}

macro_rules! unproven {
    ($($method:ident($($argument:ty),*) -> $output:ty;)*) => {$(
        fn $method(self, $(_: $argument),*) -> Result<$output, Unproven> {
            Err(Unproven)
        }
    )*};
}

type Compound = Impossible<bool, Unproven>;

impl Serializer for Observer {
    type Ok = bool;
    type Error = Unproven;
    type SerializeSeq = Compound;
    type SerializeTuple = Compound;
    type SerializeTupleStruct = Compound;
    type SerializeTupleVariant = Compound;
    type SerializeMap = Compound;
    type SerializeStruct = Compound;
    type SerializeStructVariant = Compound;

    fn serialize_some<T: Serialize + ?Sized>(self, value: &T) -> Result<bool, Unproven> {
        Ok(self.is_option && self.is_own_field(value))
    }

    fn serialize_newtype_struct<T: Serialize + ?Sized>(
        self,
        _: &'static str,
        value: &T,
    ) -> Result<bool, Unproven> {
        Ok(self.is_own_field(value))
    }

    fn serialize_newtype_variant<T: Serialize + ?Sized>(
        self,
        _: &'static str,
        _: u32,
        _: &'static str,
        _: &T,
    ) -> Result<bool, Unproven> {
        Err(Unproven)
    }

    unproven! {
        serialize_bool(bool) -> bool;
        serialize_i8(i8) -> bool;
        serialize_i16(i16) -> bool;
        serialize_i32(i32) -> bool;
        serialize_i64(i64) -> bool;
        serialize_u8(u8) -> bool;
        serialize_u16(u16) -> bool;
        serialize_u32(u32) -> bool;
        serialize_u64(u64) -> bool;
        serialize_f32(f32) -> bool;
        serialize_f64(f64) -> bool;
        serialize_char(char) -> bool;
        serialize_str(&str) -> bool;
        serialize_bytes(&[u8]) -> bool;
        serialize_none() -> bool;
        serialize_unit() -> bool;
        serialize_unit_struct(&'static str) -> bool;
        serialize_unit_variant(&'static str, u32, &'static str) -> bool;
        serialize_seq(Option<usize>) -> Compound;
        serialize_tuple(usize) -> Compound;
        serialize_tuple_struct(&'static str, usize) -> Compound;
        serialize_tuple_variant(&'static str, u32, &'static str, usize) -> Compound;
        serialize_map(Option<usize>) -> Compound;
        serialize_struct(&'static str, usize) -> Compound;
        serialize_struct_variant(&'static str, u32, &'static str, usize) -> Compound;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[derive(Serialize)]
    struct Email(String);

    #[derive(Serialize)]
    struct Contact(Email);

    #[derive(Serialize)]
    struct Redacted(#[serde(serialize_with = "redact")] String);

    fn redact<S: Serializer>(text: &str, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(&text.replace("secret", "***"))
    }

    /// It looks like a newtype to the serialiser, but hands over a copy.
    struct Copied(String);

    impl Serialize for Copied {
        fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
            serializer.serialize_newtype_struct("Copied", &self.0.replace("secret", "***"))
        }
    }

    struct HiddenIfLong(String);

    impl Serialize for HiddenIfLong {
        fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
            if self.0.len() > 8 {
                serializer.serialize_none()
            } else {
                serializer.serialize_some(&self.0)
            }
        }
    }

    #[test]
    fn a_derived_newtype_is_proven() {
        assert!(serializes_unchanged(&Some(Contact(Email("ann".into())))));
    }

    #[test]
    fn a_type_that_could_mask_is_not_proven_by_a_value_that_it_leaves_alone() {
        assert!(!serializes_unchanged(&Redacted("harmless".into())));
        assert!(!serializes_unchanged(&HiddenIfLong("harmless".into())));
        assert!(!serializes_unchanged(&Copied("harmless".into())));
    }
}
