//! How a language writes numbers and dates. The data is that of the GNU C library's locales.

use std::sync::LazyLock;

use pure_rust_locales::{Locale, locale_match};

use super::normalize;

/// The order of the parts of a date.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum DateOrder {
    DayMonthYear,
    MonthDayYear,
    YearMonthDay,
}

/// The conventions of the language that a request names. The default stands for no language, and
/// settles nothing.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Language {
    locale: Option<Locale>,
    pub(in crate::query) decimal_mark: Option<char>,
    pub(super) date_order: Option<DateOrder>,
}

/// How to write numbers and dates so that they are read back in the same language.
pub(crate) struct Notation {
    pub(crate) decimal: char,
    pub(crate) group: char,
    /// A pattern in which `D`, `M` and `Y` stand for the day, the month and the year.
    pub(crate) date: String,
}

/// The main locale of the languages whose country has another code than they have.
const MAIN_LOCALES: &str = "af_ZA ar_EG be_BY bn_BD bs_BA ca_ES cs_CZ cy_GB da_DK el_GR en_US \
    et_EE eu_ES fa_IR fil_PH ga_IE gl_ES gu_IN he_IL hi_IN hy_AM ja_JP ka_GE kk_KZ km_KH kn_IN \
    ko_KR lb_LU ml_IN mr_IN ms_MY my_MM nb_NO ne_NP nn_NO pa_IN si_LK sl_SI sq_AL sr_RS sv_SE \
    sw_KE ta_IN te_IN uk_UA ur_PK vi_VN zh_CN";

/// The languages whose month names are read whatever the request's language is.
const COMMON_LANGUAGES: &str = "en de fr es it pt nl sv da nb fi pl cs hu ro ru uk el tr id ar he";

impl Language {
    /// Reads a language tag such as `de` or `en-GB`. An unknown language counts as none.
    pub(crate) fn of(tag: &str) -> Self {
        let mut subtags = tag.trim().split(['-', '_']);
        let language = match subtags.next().unwrap_or_default().to_ascii_lowercase() {
            norwegian if norwegian == "no" => "nb".to_owned(),
            language => language,
        };
        let in_region = |region: &str| {
            Locale::try_from(&*format!("{language}_{}", region.to_ascii_uppercase())).ok()
        };
        let regional = subtags.find(|subtag| subtag.len() == 2).and_then(in_region);
        let main_region = MAIN_LOCALES
            .split(' ')
            .find_map(|name| name.strip_prefix(&language)?.strip_prefix('_'));
        let Some(locale) = regional.or_else(|| in_region(main_region.unwrap_or(&language))) else {
            return Self::default();
        };
        // English is written with the day first and with the month first, so it needs a region.
        let has_one_order = regional.is_some() || language != "en";
        Self {
            locale: Some(locale),
            decimal_mark: locale_match!(locale => LC_NUMERIC::DECIMAL_POINT)
                .chars()
                .next(),
            date_order: date_order(locale).filter(|_| has_one_order),
        }
    }

    pub(crate) fn notation(&self) -> Notation {
        let decimal = self.decimal_mark.filter(|mark| *mark == ',').unwrap_or('.');
        let (separator, format) = self.locale.map_or((",", ""), |locale| {
            (
                locale_match!(locale => LC_NUMERIC::THOUSANDS_SEP),
                locale_match!(locale => LC_TIME::D_FMT),
            )
        });
        let group = separator
            .chars()
            .find(|c| ".,'’".contains(*c) && *c != decimal);
        let mark = format.chars().find(|c| "./-".contains(*c)).unwrap_or('/');
        Notation {
            decimal,
            group: group.unwrap_or('\u{a0}'),
            date: match self.date_order {
                Some(DateOrder::DayMonthYear) => format!("D{mark}M{mark}Y"),
                Some(DateOrder::MonthDayYear) => format!("M{mark}D{mark}Y"),
                Some(DateOrder::YearMonthDay) | None => "Y-M-D".to_owned(),
            },
        }
    }

    /// Whether a dot in a number separates thousands.
    pub(crate) fn groups_with_dot(&self) -> bool {
        self.decimal_mark == Some(',')
    }

    /// The number of the month that `word` names or abbreviates. The request's own language is
    /// asked first, and then English. The other common languages count only where they agree.
    pub(super) fn month(&self, word: &str) -> Option<i8> {
        let own = self.locale.map(Names::of);
        let only = |mut months: Vec<i8>| {
            months.dedup();
            (months.len() == 1).then(|| months[0])
        };
        let mut preferred = own.iter().chain(COMMON_NAMES.first());
        preferred
            .find_map(|names| only(names.months_for(word)))
            .or_else(|| {
                only(
                    COMMON_NAMES
                        .iter()
                        .flat_map(|names| names.months_for(word))
                        .collect(),
                )
            })
    }

    /// Whether `word` is the start of a month's name, in this language or in English.
    pub(super) fn starts_month(&self, word: &str) -> bool {
        let own = self.locale.map(Names::of);
        let mut months = own
            .iter()
            .chain(COMMON_NAMES.first())
            .flat_map(|names| &names.months);
        months.any(|(_, name)| name.starts_with(word))
    }

    pub(super) fn is_weekday(&self, word: &str) -> bool {
        let own = self.locale.map(Names::of);
        let mut weekdays = own
            .iter()
            .chain(&*COMMON_NAMES)
            .flat_map(|names| &names.weekdays);
        weekdays.any(|name| name == word)
    }
}

/// Finds the order from the first field of the locale's date format.
fn date_order(locale: Locale) -> Option<DateOrder> {
    let mut fields = locale_match!(locale => LC_TIME::D_FMT).split('%').skip(1);
    fields.find_map(
        |field| match field.trim_start_matches(['-', 'O', 'E']).chars().next()? {
            'd' | 'e' => Some(DateOrder::DayMonthYear),
            'm' | 'b' | 'B' | 'D' => Some(DateOrder::MonthDayYear),
            'y' | 'Y' | 'F' => Some(DateOrder::YearMonthDay),
            _ => None,
        },
    )
}

/// One language's names in all their forms, normalised like typed text.
struct Names {
    months: Vec<(i8, String)>,
    weekdays: Vec<String>,
}

static COMMON_NAMES: LazyLock<Vec<Names>> = LazyLock::new(|| {
    let locales = COMMON_LANGUAGES
        .split(' ')
        .filter_map(|tag| Language::of(tag).locale);
    locales.map(Names::of).collect()
});

impl Names {
    fn of(locale: Locale) -> Self {
        // Some names come with a preposition, as in `de gener`.
        let word = |name: &&str| {
            let name = normalize(name);
            let last = name.trim_end_matches('.').rsplit([' ', '\'']).next();
            last.unwrap_or_default().to_owned()
        };
        let months = [
            locale_match!(locale => LC_TIME::MON),
            locale_match!(locale => LC_TIME::ABMON),
            locale_match!(locale => LC_TIME::ALT_MON).unwrap_or_default(),
        ];
        let weekdays = [
            locale_match!(locale => LC_TIME::DAY),
            locale_match!(locale => LC_TIME::ABDAY),
        ];
        Self {
            months: months
                .iter()
                .flat_map(|names| (1..).zip(names.iter().map(word)))
                .collect(),
            weekdays: weekdays.concat().iter().map(word).collect(),
        }
    }

    /// The months that are called `word`, or whose name it abbreviates to three letters or more.
    fn months_for(&self, word: &str) -> Vec<i8> {
        let can_abbreviate = word.chars().count() >= 3;
        let fits = |name: &str| name == word || (can_abbreviate && name.starts_with(word));
        let months = self.months.iter().filter(|(_, name)| fits(name));
        months.map(|(month, _)| *month).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::{DateOrder::*, *};

    #[test]
    fn a_tag_settles_what_its_language_and_region_agree_on() {
        for (tag, mark, order) in [
            ("en", Some('.'), None),
            ("en-US", Some('.'), Some(MonthDayYear)),
            ("en_gb", Some('.'), Some(DayMonthYear)),
            ("de", Some(','), Some(DayMonthYear)),
            ("de-CH", Some('.'), Some(DayMonthYear)),
            ("no", Some(','), Some(DayMonthYear)),
            ("zh-Hans-CN", Some('.'), Some(YearMonthDay)),
            ("klingon", None, None),
            ("", None, None),
        ] {
            let language = Language::of(tag);
            assert_eq!(
                (language.decimal_mark, language.date_order),
                (mark, order),
                "{tag}"
            );
        }
    }

    #[test]
    fn every_listed_language_has_a_locale() {
        for name in MAIN_LOCALES.split(' ') {
            assert!(Locale::try_from(name).is_ok(), "{name}");
        }
        assert_eq!(COMMON_NAMES.len(), COMMON_LANGUAGES.split(' ').count());
    }
}
