//! `html!`: finds where each placeholder stands, and so how its value must be escaped.
//!
//! It allows only places that are known to be safe, since a rule cannot be tightened later without
//! breaking builds.

mod url;

use std::ops::Range;

use proc_macro2::{TokenStream, TokenTree};
use quote::{format_ident, quote};
use syn::{Expr, LitStr, Token, parse::ParseStream, punctuated::Punctuated};

use self::url::Segment;

const PLAIN_ATTRIBUTES: [&str; 14] = [
    "alt",
    "class",
    "colspan",
    "datetime",
    "download",
    "for",
    "form",
    "id",
    "label",
    "lang",
    "name",
    "placeholder",
    "title",
    "value",
];
const URL_ATTRIBUTES: [&str; 9] = [
    "href",
    "src",
    "action",
    "formaction",
    "hx-get",
    "hx-post",
    "hx-put",
    "hx-patch",
    "hx-delete",
];
/// These elements contain code, load code, or send the page elsewhere.
const CLOSED_ELEMENTS: [&str; 12] = [
    "script", "style", "iframe", "object", "embed", "base", "link", "meta", "noscript", "textarea",
    "title", "xmp",
];

/// Stands for a `{}` while a template is read.
const PLACEHOLDER: char = '\0';

/// A template with one byte for each placeholder and each literal brace.
struct Template {
    /// The text as it was written.
    text: String,
    /// The same in lower case, at the same offsets. Only this copy tells a placeholder from a NUL.
    marked: String,
}

/// Where a template's values go.
#[derive(Default)]
struct Places {
    /// For each placeholder, the method of `Insert` that makes a value safe there.
    escapes: Vec<&'static str>,
    /// The segments of URL paths that hold a placeholder, with their offsets in the template.
    segments: Vec<Segment>,
}

/// The input is `$crate, "template", values...`.
pub(crate) fn expand(input: ParseStream<'_>) -> syn::Result<TokenStream> {
    let (krate, _, literal) = (
        input.parse::<TokenTree>()?,
        input.parse::<Token![,]>()?,
        input.parse::<LitStr>()?,
    );
    input.parse::<Option<Token![,]>>()?;
    let values = Punctuated::<Expr, Token![,]>::parse_terminated(input)?;
    let at_template = |message: String| syn::Error::new(literal.span(), message);
    let template = Template::read(&literal.value()).map_err(at_template)?;
    let Places { escapes, segments } = places(&template.marked).map_err(at_template)?;
    if escapes.len() != values.len() {
        let (wanted, given) = (escapes.len(), values.len());
        return Err(at_template(format!(
            "the template has {wanted} `{{}}`, but {given} values follow it"
        )));
    }
    let mut values = escapes.iter().zip(&values).map(|(method, value)| {
        let method = format_ident!("{method}");
        quote!(#krate::__private::Insert(&(#value)).#method())
    });

    // Each path segment is formatted and checked on its own, and then goes in as one argument.
    let (mut format, mut arguments, mut done) = (String::new(), Vec::new(), 0);
    for Segment { range, is_last } in segments {
        format += &template.format(done..range.start, &mut values, &mut arguments);
        done = range.end;
        let mut parts = Vec::new();
        let segment = template.format(range, &mut values, &mut parts);
        format += "{}";
        arguments.push(quote!(#krate::__private::path_segment(::std::format!(#segment #(, #parts)*), #is_last)));
    }
    format += &template.format(done..template.text.len(), &mut values, &mut arguments);
    Ok(quote! {{
        #[allow(unused_imports)]
        use #krate::__private::AsText as _;
        #krate::Html::trusted(::std::format!(#format #(, #arguments)*))
    }})
}

impl Template {
    fn read(source: &str) -> Result<Self, String> {
        let (mut text, mut marked) = (String::new(), String::new());
        let mut characters = source.chars();
        while let Some(character) = characters.next() {
            text.push(character);
            marked.push(match character {
                '{' | '}' => match (character, characters.next()) {
                    ('{', Some('}')) => PLACEHOLDER,
                    ('{', Some('{')) | ('}', Some('}')) => character,
                    _ => {
                        return Err(
                            "`html!` takes only `{}`, with the values after the template"
                                .to_owned(),
                        );
                    }
                },
                PLACEHOLDER => ' ',
                _ => character.to_ascii_lowercase(),
            });
        }
        Ok(Self { text, marked })
    }

    /// The format string for a part of the template. Moves that part's values to `arguments`.
    fn format(
        &self,
        range: Range<usize>,
        values: &mut impl Iterator<Item = TokenStream>,
        arguments: &mut Vec<TokenStream>,
    ) -> String {
        let mut format = String::new();
        for (character, mark) in self.text[range.clone()]
            .chars()
            .zip(self.marked[range].chars())
        {
            match mark {
                PLACEHOLDER => {
                    format.push_str("{}");
                    arguments.extend(values.next());
                }
                '{' | '}' => format.extend([character, character]),
                _ => format.push(character),
            }
        }
        format
    }
}

fn places(marked: &str) -> Result<Places, String> {
    let (mut places, mut rest) = (Places::default(), marked);
    loop {
        let (text, tag) = rest
            .split_once('<')
            .map_or((rest, None), |(text, tag)| (text, Some(tag)));
        places
            .escapes
            .extend(text.matches(PLACEHOLDER).map(|_| "in_text"));
        let Some(tag) = tag else { return Ok(places) };
        rest = read_tag(tag, marked.len(), &mut places)?;
    }
}

/// Reads from after a `<`, and returns what follows the `>`. `tag` runs to the template's end,
/// whose offset is `end`.
fn read_tag<'a>(tag: &'a str, end: usize, places: &mut Places) -> Result<&'a str, String> {
    let malformed = || {
        "`html!` takes whole tags, with each value in a quoted attribute: `<a title=\"{}\">`"
            .to_owned()
    };
    let split_name = |text: &'a str| {
        text.split_at(
            text.find(|c: char| !c.is_ascii_alphanumeric() && !"-_:.@".contains(c))
                .unwrap_or(text.len()),
        )
    };
    let (element, mut rest) = split_name(tag.strip_prefix('/').unwrap_or(tag));
    if !element.starts_with(|c: char| c.is_ascii_alphabetic()) {
        return Err(malformed());
    }
    if CLOSED_ELEMENTS.contains(&element) {
        return Err(format!(
            "escaping does not make `<{element}>` safe: if you have checked it, use `Html::trusted`"
        ));
    }
    loop {
        rest = rest.trim_start_matches(|c: char| c.is_ascii_whitespace() || c == '/');
        if let Some(after) = rest.strip_prefix('>') {
            return Ok(after);
        }
        let (name, after) = Some(split_name(rest))
            .filter(|(name, _)| !name.is_empty())
            .ok_or_else(malformed)?;
        rest = after;
        if let Some(quoted) = after.strip_prefix('=') {
            let quote = quoted
                .chars()
                .next()
                .filter(|quote| matches!(quote, '"' | '\''))
                .ok_or_else(malformed)?;
            let (value, after) = quoted[1..].split_once(quote).ok_or_else(malformed)?;
            let placeholders = value.matches(PLACEHOLDER).count();
            if placeholders > 0 && URL_ATTRIBUTES.contains(&name) {
                places
                    .segments
                    .extend(url::segments(value, end - quoted[1..].len())?);
                places
                    .escapes
                    .extend(std::iter::repeat_n("in_url", placeholders));
            } else if placeholders > 0 {
                check_plain_attribute(name)?;
                places
                    .escapes
                    .extend(std::iter::repeat_n("in_attribute", placeholders));
            }
            rest = after;
        }
    }
}

/// Refuses an attribute in which escaped text could still run.
fn check_plain_attribute(name: &str) -> Result<(), String> {
    // Script libraries run some `data-` attributes.
    let is_data = name.starts_with("data-")
        && !["data-hx-", "data-on", "data-x-", "data-ng-", "data-bind"]
            .iter()
            .any(|code| name.starts_with(code));
    if is_data || name.starts_with("aria-") || PLAIN_ATTRIBUTES.contains(&name) {
        return Ok(());
    }
    Err(format!(
        "escaping may not make a value safe in `{name}`: pass it in a `data-` attribute"
    ))
}
