//! Gives each column's field its role: a `GridValue`, a nested grid, or any other type.
//!
//! Only the compiler knows which traits a type implements, so the role is a constant that it evaluates.

use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};

use crate::model::{Field, Grid};

fn role_name(field: &Field) -> Ident {
    format_ident!("__ROLE_{}", field.position)
}

/// The type that carries a field's type and its role.
pub(super) fn slot(field: &Field) -> TokenStream {
    let (ty, role) = (&field.ty, role_name(field));
    if field.has_primitive_type() {
        return quote!(__private::Slot<#ty, { __private::VALUE }>);
    }
    quote!(__private::Slot<#ty, #role>)
}

pub(super) fn expand(grid: &Grid) -> TokenStream {
    let roles = grid
        .columns()
        .filter(|field| !field.has_primitive_type())
        .map(|field| {
            let (ty, name) = (&field.ty, role_name(field));
            let (is_value, is_grid) = (
                quote!(__private::Probe::<#ty>::IS_GRID_VALUE),
                quote!(__private::Probe::<#ty>::IS_GRID),
            );
            let role = if field.embed().is_some() {
                quote!(__private::role(false, #is_grid))
            } else if field.may_be_nested() {
                quote!(__private::role(#is_value, #is_grid))
            } else {
                quote!(__private::role(#is_value, false))
            };
            quote!(const #name: ::core::primitive::u8 = #role;)
        });
    roles.collect()
}
