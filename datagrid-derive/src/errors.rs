//! Collects mistakes, so that one build reports them all.

use std::fmt::Display;

use proc_macro2::TokenStream;
use quote::ToTokens;

#[derive(Default)]
pub(crate) struct Errors(Vec<syn::Error>);

impl Errors {
    pub(crate) fn at(&mut self, tokens: impl ToTokens, message: impl Display) {
        self.0.push(syn::Error::new_spanned(tokens, message));
    }

    pub(crate) fn push(&mut self, error: syn::Error) {
        self.0.push(error);
    }

    pub(crate) fn into_tokens(self) -> TokenStream {
        self.0
            .into_iter()
            .map(syn::Error::into_compile_error)
            .collect()
    }
}

/// Suggests the nearest of the `known` names, or lists them all if none is near.
pub(crate) fn suggest(typed: &str, known: &[impl AsRef<str>]) -> String {
    let known = || known.iter().map(AsRef::as_ref);
    let typed = typed.to_lowercase();
    let is_close =
        |name: &&str| strsim::damerau_levenshtein(&typed, name) <= name.len().div_ceil(3);
    match known()
        .filter(is_close)
        .max_by(|a, b| strsim::jaro(&typed, a).total_cmp(&strsim::jaro(&typed, b)))
    {
        Some(name) => format!("did you mean `{name}`?"),
        None => format!(
            "expected one of {}",
            known()
                .map(|name| format!("`{name}`"))
                .collect::<Vec<_>>()
                .join(", ")
        ),
    }
}
