//! The page's texts and the server's messages in each language. A language model made the
//! translations.
//!
//! Each file has lines of the form `key = text`. A message is written in English where it arises,
//! and is translated on its way out: its English line is a template, in which `{}` stands for a
//! value, and a translation has the same values in the same order.

const ENGLISH: &str = include_str!("en.txt");

const LANGUAGES: [(&str, &str); 10] = [
    ("ar", include_str!("ar.txt")),
    ("de", include_str!("de.txt")),
    ("es", include_str!("es.txt")),
    ("fr", include_str!("fr.txt")),
    ("hi", include_str!("hi.txt")),
    ("it", include_str!("it.txt")),
    ("ja", include_str!("ja.txt")),
    ("pt", include_str!("pt.txt")),
    ("ru", include_str!("ru.txt")),
    ("zh", include_str!("zh.txt")),
];

/// The start of the keys of the server's messages.
const MESSAGE: &str = "error.";

/// The texts of one language. The default is English.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Translation(Option<&'static str>);

impl Translation {
    /// Finds the texts for a language tag such as `pt-BR`. A language that has none gets English.
    pub(crate) fn of(tag: &str) -> Self {
        let is_wanted = |(code, _): &&(&str, _)| primary_language(tag).eq_ignore_ascii_case(code);
        Self(LANGUAGES.iter().find(is_wanted).map(|(_, file)| *file))
    }

    pub(crate) fn is_english(self) -> bool {
        self.0.is_none()
    }

    fn entries(self) -> impl Iterator<Item = (&'static str, &'static str)> {
        let lines = self.0.unwrap_or(ENGLISH).lines();
        lines.filter_map(|line| line.split_once(" = "))
    }

    /// Returns the page's texts, each with its key.
    pub(crate) fn page_texts(self) -> impl Iterator<Item = (&'static str, &'static str)> {
        self.entries().filter(|(key, _)| !key.starts_with(MESSAGE))
    }

    pub(crate) fn text(self, key: &str) -> Option<&'static str> {
        let found = self.entries().find(|(known, _)| *known == key);
        found.map(|(_, text)| text)
    }

    /// Translates one of our messages. Any other, such as the application's own, stays as it is.
    pub(crate) fn message(self, english: &str) -> String {
        let mut templates = Self::default()
            .entries()
            .filter(|(key, _)| key.starts_with(MESSAGE));
        let translated = templates.find_map(|(key, template)| {
            let values = values_in(english, template)?.into_iter().chain([""]);
            let parts = self.text(key)?.split("{}").zip(values);
            Some(parts.flat_map(|(part, value)| [part, value]).collect())
        });
        translated.unwrap_or_else(|| english.to_owned())
    }
}

/// Returns the values that `message` has for the placeholders of `template`, if it fits.
fn values_in<'m>(message: &'m str, template: &str) -> Option<Vec<&'m str>> {
    let mut parts = template.split("{}").collect::<Vec<_>>().into_iter();
    let rest = message.strip_prefix(parts.next()?)?;
    let Some(last) = parts.next_back() else {
        return rest.is_empty().then(Vec::new);
    };
    let (mut rest, mut values) = (rest.strip_suffix(last)?, Vec::new());
    for part in parts {
        let (value, after) = rest.split_once(part)?;
        values.push(value);
        rest = after;
    }
    values.push(rest);
    Some(values)
}

/// Returns the language of a tag without its region or script, such as `pt` for `pt-BR`.
pub(crate) fn primary_language(tag: &str) -> &str {
    tag.trim().split(['-', '_']).next().unwrap_or_default()
}

/// Returns the value of HTML's `dir` attribute for a language tag.
pub(crate) fn direction(tag: &str) -> &'static str {
    let right_to_left = ["ar", "ckb", "dv", "fa", "he", "ps", "sd", "ug", "ur", "yi"];
    if right_to_left.contains(&&*primary_language(tag).to_ascii_lowercase()) {
        "rtl"
    } else {
        "ltr"
    }
}

#[cfg(test)]
mod tests {
    use super::{LANGUAGES, Translation};

    #[test]
    fn every_language_has_every_text_with_its_placeholders() {
        let shape = |translation: Translation| {
            let placeholders = "{} _START_ _END_ _TOTAL_ _MAX_ _MENU_ _TITLE_ _VALUE_ _STATUS_";
            let counts = |text: &str| -> Vec<usize> {
                placeholders
                    .split(' ')
                    .map(|name| text.matches(name).count())
                    .collect()
            };
            translation
                .entries()
                .map(|(key, text)| (key, counts(text)))
                .collect::<Vec<_>>()
        };
        for (code, _) in LANGUAGES {
            assert_eq!(
                shape(Translation::of(code)),
                shape(Translation::default()),
                "{code}"
            );
        }
    }

    #[test]
    fn a_message_keeps_its_values() {
        let german = Translation::of("de-AT");
        assert_eq!(
            german.message("“1,234” can mean 1234 or 1.234. Type the one you mean."),
            "“1,234” kann 1234 oder 1.234 bedeuten. Geben Sie den gemeinten Wert ein."
        );
        assert_eq!(
            german.message("Choose a team first."),
            "Choose a team first."
        );
    }
}
