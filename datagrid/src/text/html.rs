//! Converts between plain text and HTML.

use std::{borrow::Cow, fmt};

/// The entities that searches and exports decode. `&amp;` is last, so that nothing is decoded
/// twice.
pub(crate) const ENTITIES: [(&str, &str); 6] = [
    ("&lt;", "<"),
    ("&gt;", ">"),
    ("&quot;", "\""),
    ("&#39;", "'"),
    ("&nbsp;", " "),
    ("&amp;", "&"),
];

/// HTML that is sent to the browser without further escaping.
///
/// Build it with [`html!`](crate::html), which escapes every value. Converting a string with `From`
/// escapes it too.
///
/// ```
/// use datagrid::{Html, html};
///
/// assert_eq!(html!("<b>{}</b>", "R&D").as_str(), "<b>R&amp;D</b>");
/// assert_eq!(Html::from("<b>").as_str(), "&lt;b&gt;");
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Html(String);

impl Html {
    /// Wraps markup without escaping it. Use this only for markup that you know is safe, such as a
    /// template engine's output.
    ///
    /// ```
    /// assert_eq!(datagrid::Html::trusted("<hr>").as_str(), "<hr>");
    /// ```
    pub fn trusted(markup: impl Into<String>) -> Self {
        Self(markup.into())
    }

    /// Creates a link, escaping the URL and any plain-text label. If the URL has a scheme other
    /// than `http`, `https`, `mailto` or `tel`, it could run a script, so only the label is
    /// returned.
    ///
    /// ```
    /// use datagrid::Html;
    ///
    /// assert_eq!(Html::link("/a?b&c", "R&D").as_str(), r#"<a href="/a?b&amp;c">R&amp;D</a>"#);
    /// assert_eq!(Html::link(" javascript:alert(1)", "Home").as_str(), "Home");
    /// ```
    pub fn link(url: impl AsRef<str>, label: impl Into<Html>) -> Self {
        let (url, label) = (url.as_ref(), label.into());
        let before_path = url.split(['/', '?', '#']).next().unwrap_or_default();
        let harmless = before_path.split_once(':').is_none_or(|(scheme, _)| {
            ["http", "https", "mailto", "tel"]
                .iter()
                .any(|known| scheme.eq_ignore_ascii_case(known))
        });
        if harmless {
            Self(format!("<a href=\"{}\">{label}</a>", escape(url)))
        } else {
            label
        }
    }

    /// Returns the markup as a string slice.
    ///
    /// ```
    /// assert_eq!(datagrid::Html::from("R&D").as_str(), "R&amp;D");
    /// ```
    pub fn as_str(&self) -> &str {
        &self.0
    }

    /// Returns the markup as an owned string.
    ///
    /// ```
    /// let markup: String = datagrid::Html::from("R&D").into_string();
    /// assert_eq!(markup, "R&amp;D");
    /// ```
    pub fn into_string(self) -> String {
        self.0
    }
}

impl From<&str> for Html {
    fn from(text: &str) -> Self {
        Self(escape(text).into_owned())
    }
}

impl From<&String> for Html {
    fn from(text: &String) -> Self {
        text.as_str().into()
    }
}

impl From<String> for Html {
    fn from(text: String) -> Self {
        text.as_str().into()
    }
}

impl FromIterator<Html> for Html {
    fn from_iter<I: IntoIterator<Item = Html>>(parts: I) -> Self {
        Self(parts.into_iter().map(|part| part.0).collect())
    }
}

impl fmt::Display for Html {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

/// Escapes text so that it is safe both between tags and inside a quoted attribute.
pub(crate) fn escape(text: &str) -> Cow<'_, str> {
    if !text
        .bytes()
        .any(|byte| matches!(byte, b'&' | b'<' | b'>' | b'"' | b'\''))
    {
        return Cow::Borrowed(text);
    }
    let mut escaped = String::with_capacity(text.len() + 16);
    for c in text.chars() {
        match c {
            '&' => escaped.push_str("&amp;"),
            '<' => escaped.push_str("&lt;"),
            '>' => escaped.push_str("&gt;"),
            '"' => escaped.push_str("&quot;"),
            '\'' => escaped.push_str("&#39;"),
            _ => escaped.push(c),
        }
    }
    Cow::Owned(escaped)
}

/// Decodes the entities in [`ENTITIES`], and leaves any others as they are.
pub(crate) fn unescape(text: &str) -> String {
    ENTITIES
        .iter()
        .fold(text.to_owned(), |text, (entity, plain)| {
            text.replace(entity, plain)
        })
}

/// Returns the text that `markup` displays, by removing its tags and decoding its entities.
pub(crate) fn strip_markup(mut markup: &str) -> String {
    let mut text = String::with_capacity(markup.len());
    while let Some((before, tag)) = markup.split_once('<')
        && let Some((_, after)) = tag.split_once('>')
    {
        text.push_str(before);
        markup = after;
    }
    text.push_str(markup);
    unescape(&text)
}
