//! Between text and markup.

use std::{borrow::Cow, fmt};

/// The entities that searches and exports decode. `&amp;` is last, so that nothing is decoded twice.
pub(crate) const ENTITIES: [(&str, &str); 6] = [
    ("&lt;", "<"),
    ("&gt;", ">"),
    ("&quot;", "\""),
    ("&#39;", "'"),
    ("&nbsp;", " "),
    ("&amp;", "&"),
];

/// Markup that is sent as it is.
///
/// Build it with [`html!`](crate::html), which escapes every value. Text converts into it escaped.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Html(String);

impl Html {
    /// Markup that you vouch for, such as a template engine's output. Nothing is escaped.
    pub fn trusted(markup: impl Into<String>) -> Self {
        Self(markup.into())
    }

    /// A link. Both parts are escaped, and a URL that could run script (`javascript:`, `data:`)
    /// gives the label alone.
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

    /// The markup.
    pub fn as_str(&self) -> &str {
        &self.0
    }

    /// The markup.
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

/// Safe between tags and inside a quoted attribute.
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

pub(crate) fn unescape(text: &str) -> String {
    ENTITIES
        .iter()
        .fold(text.to_owned(), |text, (entity, plain)| {
            text.replace(entity, plain)
        })
}

/// The text that `markup` shows.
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
