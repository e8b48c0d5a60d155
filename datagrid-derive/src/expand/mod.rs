//! From the model to code: metadata, checks and thin glue. The logic is in `datagrid`.

mod checks;
mod diesel;
mod metadata;

use proc_macro2::TokenStream;
use quote::quote;

use crate::model::Grid;

pub(crate) fn grid(grid: &Grid) -> TokenStream {
    let krate = &grid.krate;
    let (metadata, checks) = (metadata::expand(grid), checks::expand(grid));
    let glue = grid.is_diesel().then(|| diesel::expand(grid));
    quote! {
        const _: () = {
            use #krate as __datagrid;
            use #krate::__private;
            #metadata
            #glue
            #checks
        };
    }
}
