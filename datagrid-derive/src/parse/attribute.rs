//! Splits `#[datagrid(...)]` into items and reads their values. Each item is read on its own, so
//! one mistake does not hide the next.

use std::fmt::Display;

use proc_macro2::{Delimiter, TokenStream, TokenTree};
use syn::{Attribute, Ident, LitBool, LitInt, LitStr, Meta, Path, parse::Parse};

use crate::{
    errors::{Errors, suggest},
    model::Setting,
};

/// One item of an attribute: `name`, `name = value` or `name(list)`.
pub(crate) struct Item {
    pub(crate) name: Ident,
    pub(super) rest: Vec<TokenTree>,
}

/// Lists the items of every `#[datagrid(...)]`, and reports any name that is given twice.
pub(crate) fn own(attributes: &[Attribute], errors: &mut Errors) -> Vec<Item> {
    let mut items: Vec<Item> = Vec::new();
    for attribute in attributes
        .iter()
        .filter(|attribute| attribute.path().is_ident("datagrid"))
    {
        let Meta::List(list) = &attribute.meta else {
            errors.at(
                &attribute.meta,
                "expected a list, as in `#[datagrid(title = \"Name\")]`",
            );
            continue;
        };
        for item in split(list.tokens.clone()) {
            match item {
                Ok(item) if items.iter().any(|known| known.name == item.name) => {
                    errors.at(
                        &item.name,
                        format!("`{}` is given twice: remove one", item.name),
                    );
                }
                Ok(item) => items.push(item),
                Err(token) => errors.at(
                    token,
                    "expected an attribute's name, as in `#[datagrid(title = \"Name\")]`",
                ),
            }
        }
    }
    items
}

pub(super) fn split(tokens: TokenStream) -> Vec<Result<Item, TokenTree>> {
    let tokens: Vec<TokenTree> = tokens.into_iter().collect();
    let parts =
        tokens.split(|token| matches!(token, TokenTree::Punct(punct) if punct.as_char() == ','));
    let item = |(first, rest): (&TokenTree, &[TokenTree])| match first {
        TokenTree::Ident(name) => Ok(Item {
            name: name.clone(),
            rest: rest.to_vec(),
        }),
        other => Err(other.clone()),
    };
    parts
        .filter_map(<[TokenTree]>::split_first)
        .map(item)
        .collect()
}

impl Item {
    pub(crate) fn error(&self, message: impl Display) -> syn::Error {
        syn::Error::new(self.name.span(), message)
    }

    pub(crate) fn unknown(&self, known: &[&str]) -> syn::Error {
        self.error(format!(
            "unknown attribute `{}`: {}",
            self.name,
            suggest(&self.name.to_string(), known)
        ))
    }

    /// An error that points at the value, or at the name if there is no value.
    fn wrong_value(&self, message: impl Display) -> syn::Error {
        match self
            .value_tokens()
            .or_else(|| (!self.rest.is_empty()).then(|| self.rest.iter().cloned().collect()))
        {
            Some(tokens) => syn::Error::new_spanned(tokens, message),
            None => self.error(message),
        }
    }

    fn value_tokens(&self) -> Option<TokenStream> {
        match &self.rest[..] {
            [TokenTree::Punct(equals), value @ ..]
                if equals.as_char() == '=' && !value.is_empty() =>
            {
                Some(value.iter().cloned().collect())
            }
            _ => None,
        }
    }

    pub(super) fn value<T: Parse>(&self) -> Option<T> {
        syn::parse2(self.value_tokens()?).ok()
    }

    pub(super) fn list(&self) -> Option<TokenStream> {
        match &self.rest[..] {
            [TokenTree::Group(group)] if group.delimiter() == Delimiter::Parenthesis => {
                Some(group.stream())
            }
            _ => None,
        }
    }

    fn setting<T>(&self, value: T) -> Setting<T> {
        Setting {
            token: self.name.clone(),
            value,
        }
    }

    pub(super) fn flag(&self) -> syn::Result<Ident> {
        let name = &self.name;
        if self.rest.is_empty() {
            Ok(name.clone())
        } else {
            Err(self.wrong_value(format!(
                "`{name}` takes no value: write `{name}` alone, or leave it out"
            )))
        }
    }

    pub(super) fn switch(&self) -> syn::Result<Setting<bool>> {
        let value = if self.rest.is_empty() {
            Some(true)
        } else {
            self.value::<LitBool>().map(|value| value.value)
        };
        value.map(|value| self.setting(value)).ok_or_else(|| {
            self.wrong_value(format!("`{0}` is true or false: `{0} = false`", self.name))
        })
    }

    pub(crate) fn text(&self) -> syn::Result<LitStr> {
        self.value().ok_or_else(|| {
            self.wrong_value(format!("`{0}` takes a string: `{0} = \"...\"`", self.name))
        })
    }

    pub(crate) fn path(&self) -> syn::Result<Path> {
        let quoted = || self.value::<LitStr>()?.parse().ok();
        self.value().or_else(quoted).ok_or_else(|| {
            self.wrong_value("`crate` takes the path to datagrid: `crate = my_datagrid`")
        })
    }

    pub(super) fn scale(&self) -> syn::Result<Setting<u8>> {
        // MariaDB and MySQL keep no more than 30 decimal places.
        let places = self
            .value::<LitInt>()
            .and_then(|places| places.base10_parse().ok())
            .filter(|places| *places <= 30);
        places.map(|places| self.setting(places)).ok_or_else(|| {
            self.wrong_value("`scale` takes a number of decimal places from 0 to 30: `scale = 2`")
        })
    }

    pub(super) fn currency(&self) -> syn::Result<Setting<LitStr>> {
        let is_code = |code: &LitStr| {
            code.value().len() == 3 && code.value().bytes().all(|byte| byte.is_ascii_uppercase())
        };
        self.value()
            .filter(is_code)
            .map(|code| self.setting(code))
            .ok_or_else(|| {
                self.wrong_value(
                    "`money` takes a currency's code in three capitals: `money = \"EUR\"`",
                )
            })
    }

    /// Reads one of the `known` words, with or without quotes.
    pub(super) fn choice(&self, known: &[&str]) -> syn::Result<Setting<Ident>> {
        let quoted = || self.value::<LitStr>()?.parse().ok();
        match self.value::<Ident>().or_else(quoted) {
            Some(word) if known.iter().any(|known| word == known) => Ok(self.setting(word)),
            Some(word) => Err(self.wrong_value(format!(
                "unknown `{}` value `{word}`: {}",
                self.name,
                suggest(&word.to_string(), known)
            ))),
            None => {
                let forms: Vec<String> = known
                    .iter()
                    .map(|word| format!("`{} = {word}`", self.name))
                    .collect();
                Err(self.wrong_value(format!("expected {}", forms.join(" or "))))
            }
        }
    }
}
