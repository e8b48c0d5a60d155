//! Turns the model into code: metadata, checks and thin glue. The logic is in `datagrid`.

mod checks;
mod diesel;
mod metadata;
mod select_list;
mod slots;

use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};

use crate::{model::Grid, validate::secrets};

pub(crate) fn grid(grid: &Grid) -> TokenStream {
    let krate = &grid.krate;
    let parts = [
        slots::expand(grid),
        metadata::expand(grid),
        diesel::expand(grid),
        checks::expand(grid),
        warnings(grid),
    ];
    quote! {
        const _: () = {
            use #krate as __datagrid;
            use #krate::__private;
            use __private::{NoLoaders as _, NotSelectable as _, ProbeDefaults as _};
            #(#parts)*
        };
    }
}

/// A derive cannot emit a warning on stable Rust, so each one is the use of a deprecated constant.
fn warnings(grid: &Grid) -> TokenStream {
    let warnings = secrets::warnings(grid).map(|(field, warning)| {
        let used = quote_spanned!(field.span()=> POSSIBLE_SECRET);
        quote! {
            const _: () = {
                #[deprecated(note = #warning)]
                const POSSIBLE_SECRET: () = ();
                #used
            };
        }
    });
    warnings.collect()
}
