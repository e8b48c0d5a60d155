//! `#[derive(GridValue)]`, for a newtype or an enum.

use heck::ToSnakeCase;
use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};
use syn::{
    Data, DataEnum, DeriveInput, Fields, LitStr, Member, Path, ext::IdentExt, parse_quote,
    spanned::Spanned,
};

use crate::{errors::Errors, parse::attribute};

pub(crate) fn derive(input: &DeriveInput, errors: &mut Errors) -> TokenStream {
    let mut krate: Path = parse_quote!(::datagrid);
    for item in attribute::own(&input.attrs, errors) {
        let read = if item.name == "crate" {
            item.path().map(|path| krate = path)
        } else {
            Err(item.error(format!(
                "`{}` is not for the type itself: only `crate` is, and `label` belongs on a variant",
                item.name
            )))
        };
        read.unwrap_or_else(|error| errors.push(error));
    }
    let body = match &input.data {
        Data::Enum(data) if !data.variants.is_empty() => labelled(data, &krate, errors),
        Data::Struct(data) if data.fields.len() == 1 => newtype(&data.fields, &krate),
        _ => {
            errors.at(&input.ident, "`GridValue` is derived for an enum with variants or a struct with one field: for other types, implement it by hand");
            return TokenStream::new();
        }
    };
    let (ident, (generics, arguments, bounds)) = (&input.ident, input.generics.split_for_impl());
    quote! {
        #[automatically_derived]
        impl #generics #krate::GridValue for #ident #arguments #bounds {
            #body
        }
    }
}

fn newtype(fields: &Fields, krate: &Path) -> TokenStream {
    let inner = fields
        .iter()
        .zip(fields.members())
        .map(|(field, member): (_, Member)| {
            let ty = &field.ty;
            let inner = quote_spanned!(ty.span()=> <#ty as #krate::GridValue>);
            quote! {
                type Base = #inner::Base;
                const __LABELS: &'static [&'static ::core::primitive::str] = #inner::__LABELS;

                fn to_base(&self) -> ::std::borrow::Cow<'_, Self::Base> {
                    #inner::to_base(&self.#member)
                }

                fn __variants() -> ::std::vec::Vec<Self> {
                    ::core::iter::Iterator::collect(::core::iter::Iterator::map(
                        ::core::iter::IntoIterator::into_iter(#inner::__variants()),
                        |__inner| Self { #member: __inner },
                    ))
                }
            }
        });
    inner.collect()
}

fn labelled(data: &DataEnum, krate: &Path, errors: &mut Errors) -> TokenStream {
    let (mut variants, mut labels) = (Vec::new(), Vec::<LitStr>::new());
    for variant in &data.variants {
        let mut label = LitStr::new(
            &sentence(&variant.ident.unraw().to_string()),
            variant.ident.span(),
        );
        for item in attribute::own(&variant.attrs, errors) {
            let read = if item.name == "label" {
                item.text().map(|text| label = text)
            } else {
                Err(item.unknown(&["label"]))
            };
            read.unwrap_or_else(|error| errors.push(error));
        }
        if !variant.fields.is_empty() {
            errors.at(
                &variant.fields,
                "a variant with data has no one label: remove the data, or implement `GridValue` by hand",
            );
            continue;
        }
        if label.value().is_empty() {
            errors.at(
                &label,
                "an empty label would read as NULL: give the variant a word",
            );
        } else if labels
            .iter()
            .any(|earlier| earlier.value() == label.value())
        {
            errors.at(
                &label,
                format!(
                    "another variant already has the label `{}`: change one of them",
                    label.value()
                ),
            );
        }
        variants.push(&variant.ident);
        labels.push(label);
    }
    let rejected = (variants.len() < data.variants.len()).then(|| quote!(_ => "",));
    quote! {
        type Base = #krate::__private::Label;
        const __LABELS: &'static [&'static ::core::primitive::str] = &[#(#labels),*];

        fn to_base(&self) -> ::std::borrow::Cow<'_, Self::Base> {
            ::std::borrow::Cow::Owned(#krate::__private::Label(match self { #(Self::#variants {} => #labels,)* #rejected }))
        }

        fn __variants() -> ::std::vec::Vec<Self> {
            ::std::vec![#(Self::#variants {}),*]
        }
    }
}

/// `OnHold` gives "On hold".
fn sentence(name: &str) -> String {
    let words = name.to_snake_case().replace('_', " ");
    let mut letters = words.chars();
    letters
        .next()
        .into_iter()
        .flat_map(char::to_uppercase)
        .chain(letters)
        .collect()
}
