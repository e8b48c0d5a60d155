//! `html!`: finds where each placeholder stands, and so how its value must be escaped.
//!
//! It allows only places that are known to be safe, since a rule cannot be tightened later without
//! breaking builds.

use proc_macro2::{TokenStream, TokenTree};
use quote::{format_ident, quote};
use syn::{Expr, LitStr, Token, parse::ParseStream, punctuated::Punctuated};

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
const URL_ATTRIBUTES: [&str; 9] =
    ["href", "src", "action", "formaction", "hx-get", "hx-post", "hx-put", "hx-patch", "hx-delete"];
/// Their content is code, or they load it, or they point the page elsewhere.
const CLOSED_ELEMENTS: [&str; 12] =
    ["script", "style", "iframe", "object", "embed", "base", "link", "meta", "noscript", "textarea", "title", "xmp"];

/// The input is `$crate, "template", values...`.
pub(crate) fn expand(input: ParseStream<'_>) -> syn::Result<TokenStream> {
    let (krate, _, template) = (input.parse::<TokenTree>()?, input.parse::<Token![,]>()?, input.parse::<LitStr>()?);
    input.parse::<Option<Token![,]>>()?;
    let values = Punctuated::<Expr, Token![,]>::parse_terminated(input)?;
    let places = places(&template.value()).map_err(|message| syn::Error::new(template.span(), message))?;
    if places.len() != values.len() {
        let message = format!("the template has {} `{{}}`, but {} values follow it", places.len(), values.len());
        return Err(syn::Error::new(template.span(), message));
    }
    let escapes = places.into_iter().map(|method| format_ident!("{method}"));
    let values = values.iter();
    Ok(quote! {{
        #[allow(unused_imports)]
        use #krate::__private::AsText as _;
        #krate::Html::trusted(::std::format!(#template #(, #krate::__private::Insert(&(#values)).#escapes())*))
    }})
}

/// For each placeholder, the method of `Insert` that makes a value safe there.
fn places(template: &str) -> Result<Vec<&'static str>, String> {
    // One character for each placeholder, and none that matters for a literal brace.
    let marked =
        template.to_ascii_lowercase().replace('\0', " ").replace("{{", "(").replace("{}", "\0").replace("}}", ")");
    if marked.contains(['{', '}']) {
        return Err("`html!` takes only `{}`, with the values after the template".to_owned());
    }
    let (mut places, mut rest) = (Vec::new(), marked.as_str());
    loop {
        let (text, tag) = rest.split_once('<').map_or((rest, None), |(text, tag)| (text, Some(tag)));
        places.extend(text.matches('\0').map(|_| "in_text"));
        let Some(tag) = tag else { return Ok(places) };
        rest = read_tag(tag, &mut places)?;
    }
}

/// Reads from after a `<`, and returns what follows the `>`.
fn read_tag<'a>(tag: &'a str, places: &mut Vec<&'static str>) -> Result<&'a str, String> {
    let malformed = || "`html!` takes whole tags, with each value in a quoted attribute: `<a title=\"{}\">`".to_owned();
    let split_name = |text: &'a str| {
        text.split_at(text.find(|c: char| !c.is_ascii_alphanumeric() && !"-_:.@".contains(c)).unwrap_or(text.len()))
    };
    let (element, mut rest) = split_name(tag.strip_prefix('/').unwrap_or(tag));
    if !element.starts_with(|c: char| c.is_ascii_alphabetic()) {
        return Err(malformed());
    }
    if CLOSED_ELEMENTS.contains(&element) {
        return Err(format!("escaping does not make `<{element}>` safe: if you have checked it, use `Html::trusted`"));
    }
    loop {
        rest = rest.trim_start_matches(|c: char| c.is_ascii_whitespace() || c == '/');
        if let Some(after) = rest.strip_prefix('>') {
            return Ok(after);
        }
        let (name, after) = Some(split_name(rest)).filter(|(name, _)| !name.is_empty()).ok_or_else(malformed)?;
        rest = after;
        if let Some(quoted) = after.strip_prefix('=') {
            let quote = quoted.chars().next().filter(|quote| matches!(quote, '"' | '\'')).ok_or_else(malformed)?;
            let (value, after) = quoted[1..].split_once(quote).ok_or_else(malformed)?;
            if let Some((before, _)) = value.split_once('\0') {
                places.extend(std::iter::repeat_n(in_attribute(name, before)?, value.matches('\0').count()));
            }
            rest = after;
        }
    }
}

/// `before` is the attribute's value up to its first placeholder.
fn in_attribute(name: &str, before: &str) -> Result<&'static str, String> {
    if URL_ATTRIBUTES.contains(&name) {
        let after_scheme = ["https://", "http://", "//"].iter().find_map(|scheme| before.strip_prefix(scheme));
        let is_settled = match after_scheme {
            Some(host) => host.trim_start_matches('/').contains(['/', '?', '#']),
            None => ["/", "./", "../", "?", "#", "mailto:", "tel:"].iter().any(|start| before.starts_with(start)),
        };
        let unsettled = "a value here could choose the URL's scheme or host: begin with `/` or `https://host/`, or use `Html::link`";
        return if is_settled { Ok("in_url") } else { Err(unsettled.to_owned()) };
    }
    // Script libraries run some `data-` attributes.
    let is_data = name.starts_with("data-")
        && !["data-hx-", "data-on", "data-x-", "data-ng-", "data-bind"].iter().any(|code| name.starts_with(code));
    if is_data || name.starts_with("aria-") || PLAIN_ATTRIBUTES.contains(&name) {
        return Ok("in_attribute");
    }
    Err(format!("escaping may not make a value safe in `{name}`: pass it in a `data-` attribute"))
}
