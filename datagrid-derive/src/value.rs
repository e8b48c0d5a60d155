//! `#[derive(GridValue)]`, for a newtype or an enum.

use heck::ToSnakeCase;
use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};
use syn::{
    Data, DataEnum, DeriveInput, Fields, Generics, LitStr, Member, Path, Type, ext::IdentExt,
    parse_quote, spanned::Spanned,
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
    let wrapped = match &input.data {
        Data::Struct(data) => {
            only_value(&data.fields).map(|(member, ty)| (&data.fields, member, ty))
        }
        Data::Enum(_) | Data::Union(_) => None,
    };
    let body = match (&input.data, wrapped) {
        (Data::Enum(data), _) if !data.variants.is_empty() => labelled(data, &krate, errors),
        (_, Some((fields, member, ty))) => newtype(fields, &member, ty, &input.generics, &krate),
        _ => {
            let message = "`GridValue` is derived for an enum with variants, or for a struct with one field \
                           besides any `PhantomData`: for other types, implement `Serialize` or `Display` instead";
            errors.at(&input.ident, message);
            return TokenStream::new();
        }
    };
    let mut generics = input.generics.clone();
    for parameter in generics.type_params_mut() {
        parameter.bounds.push(parse_quote!('static));
    }
    let (ident, (generics, arguments, bounds)) = (&input.ident, generics.split_for_impl());
    quote! {
        const _: () = {
            use #krate::__private::ProbeDefaults as _;

            #[automatically_derived]
            impl #generics #krate::GridValue for #ident #arguments #bounds {
                #body
            }
        };
    }
}

/// The struct's one field that holds a value, if it has exactly one.
fn only_value(fields: &Fields) -> Option<(Member, &Type)> {
    let is_phantom = |ty: &Type| matches!(ty, Type::Path(ty) if ty.path.segments.last().is_some_and(|last| last.ident == "PhantomData"));
    let mut values = fields
        .members()
        .zip(fields.iter().map(|field| &field.ty))
        .filter(|(_, ty)| !is_phantom(ty));
    values.next().filter(|_| values.next().is_none())
}

fn newtype(
    fields: &Fields,
    member: &Member,
    ty: &Type,
    generics: &Generics,
    krate: &Path,
) -> TokenStream {
    let phantoms = fields.members().filter(|other| other != member);
    // A constant cannot depend on a type parameter, so a generic newtype must wrap a `GridValue`.
    let role = if generics.params.is_empty() {
        quote!(#krate::__private::role(#krate::__private::Probe::<#ty>::IS_GRID_VALUE, false))
    } else {
        quote!(#krate::__private::VALUE)
    };
    let slot = quote!(#krate::__private::Slot<#ty, { #role }>);
    let wrapped = quote_spanned!(ty.span()=> <#slot as #krate::__private::Wrapped<#ty>>);
    let to_base = quote_spanned!(ty.span()=> <#slot>::to_base);
    quote! {
        type Base = #wrapped::Base;
        const __LABELS: &'static [&'static ::core::primitive::str] = #wrapped::LABELS;

        fn to_base(&self) -> ::std::borrow::Cow<'_, Self::Base> {
            #to_base(&self.#member)
        }

        fn __variants() -> ::std::vec::Vec<Self> {
            ::core::iter::Iterator::collect(::core::iter::Iterator::map(
                ::core::iter::IntoIterator::into_iter(#wrapped::variants()),
                |__inner| Self { #member: __inner, #(#phantoms: ::core::marker::PhantomData,)* },
            ))
        }
    }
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

/// Writes a variant's name as a sentence, so that `OnHold` gives "On hold".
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
