//! Seeded rows and requests. `DATAGRID_TEST_SEED` tries others.

use fastrand::Rng;

use super::*;

pub fn seeded(salt: u64) -> Rng {
    let seed =
        std::env::var("DATAGRID_TEST_SEED").map_or(2026, |seed| seed.parse::<u64>().unwrap());
    Rng::with_seed(seed * 1_000 + salt)
}

pub fn pick<T: Clone>(rng: &mut Rng, choices: &[T]) -> T {
    choices[rng.usize(..choices.len())].clone()
}

/// Few letters from many scripts, so that terms often match. Some fold to several characters, some
/// are already decomposed, and some mean something to LIKE, to a regex or to HTML.
const LETTERS: [&str; 15] = [
    "a|A|á|Ä|å|Å|a\u{301}|b|B|k|K|K|s|S|ſ|ß|ẞ|ş",
    "i|I|İ|ı|í|o|ø|Ø|ǿ|ł|Ł|ǆ|ǅ|Ǆ|ệ|E\u{323}\u{302}|e",
    "и|И|й|Й|е|ё|Ё|ж|Ж|ї|І",
    "σ|ς|Σ|α|Ά|ᾳ|ᾼ|ω|Ω|Ω|ΐ|ι|µ|μ",
    "하|한|할|가|각|ᄒ|ᅡ|ᆫ",
    "か|が|は|ぱ|ば|カ|ガ|王|小|豈|豈",
    "ա|Ա|ა|Ა|ꭰ|Ꭰ|𐐀|𐐨|😀|😁",
    "ا|أ|آ|ب|ש|שׁ|क|क़|क़|ো|ে",
    "%|_|\\|!|.|*|(|[|]|^|$|+|?|-|{",
    "<|>|&|'|\"|;|;|=|≠|≮|&amp;|“|”",
    "0|1|2|5|.|-| | |\t|\u{a0}",
    "a|b|n|A|N| |e|é",
    "o|n|'|’|`|ʼ|´| |\n|\u{202f}|\u{3000}|\u{200b}|\u{ad}|\u{200d}|\u{fe0f}|\u{feff}",
    "s|s|t|h|f|i|a|e|ß|þ|Æ|ǽ|œ|ﬁ|ﬃ|ﬆ|đ|ŀ|Ｓ|ａ|＇|ｶ|カ",
    "ا|أ|إ|ح|حَ|م|مّ|ـ|ש|שָׁ|ל|לְ",
];

pub fn text(rng: &mut Rng) -> String {
    let letters: Vec<&str> = [pick(rng, &LETTERS), pick(rng, &LETTERS)]
        .iter()
        .flat_map(|script| script.split('|'))
        .collect();
    (0..rng.usize(0..7)).map(|_| pick(rng, &letters)).collect()
}

/// A part of `source` in some case, which is likely to be found, or else any text.
pub fn term(rng: &mut Rng, source: &str) -> String {
    let chars: Vec<char> = source.chars().collect();
    if chars.is_empty() || rng.u8(..6) == 0 {
        return text(rng).chars().take(2).collect();
    }
    let start = if rng.bool() {
        0
    } else {
        rng.usize(..chars.len())
    };
    let end = if rng.bool() {
        chars.len()
    } else {
        rng.usize(start + 1..=chars.len())
    };
    let part: String = chars[start..end].iter().collect();
    [part.to_uppercase(), part.to_lowercase(), part][rng.usize(..3)].clone()
}

/// `email` is lower-case ASCII, which every collation sorts alike. There are many ties.
pub fn people(rng: &mut Rng, count: i64) -> Vec<Person> {
    let cities: Vec<String> = (0..8).map(|_| text(rng)).chain([String::new()]).collect();
    let mut person = |id: i64| {
        let email: String = (0..rng.usize(1..4)).map(|_| rng.char('a'..='d')).collect();
        let city = (rng.u8(..4) > 0).then(|| pick(rng, &cities));
        let salary = format!("{}.{:02}", rng.i32(-3..25) * 50, pick(rng, &[0, 5, 50, 99]));
        let hired = format!(
            "202{}-{:02}-{:02}",
            rng.u8(0..3),
            rng.u8(1..13),
            pick(rng, &[1, 15, 28])
        );
        person(
            id * 3 - 20,
            &text(rng),
            &email,
            city.as_deref(),
            &salary,
            &hired,
            rng.bool(),
        )
    };
    (0..count).map(&mut person).collect()
}

fn cell(rng: &mut Rng, rows: &[Person]) -> (&'static str, String) {
    let row = &rows[rng.usize(..rows.len())];
    let cells = [
        ("id", row.id.to_string()),
        ("name", row.name.clone()),
        ("name", row.name.clone()),
        ("email", row.email.clone()),
        ("city", row.city.clone().unwrap_or_default()),
        ("salary", row.salary.to_string()),
        ("hired", row.hired.to_string()),
        ("active", row.active.to_string()),
    ];
    pick(rng, &cells)
}

fn words(rng: &mut Rng, rows: &[Person]) -> String {
    let word = |_| {
        let source = cell(rng, rows).1;
        let term = term(rng, &source);
        pick(
            rng,
            &[
                term.clone(),
                term.clone(),
                format!("\"{term}\""),
                format!("!{term}"),
            ],
        )
    };
    [0, 1].map(word)[..rng.usize(1..3)].join(" ")
}

fn tree(rng: &mut Rng, rows: &[Person], depth: u8) -> Value {
    let node = |rng: &mut Rng| {
        if depth > 0 && rng.u8(..3) == 0 {
            return tree(rng, rows, depth - 1);
        }
        let (data, value) = cell(rng, rows);
        if matches!(data, "id" | "salary" | "hired") && rng.u8(..4) > 0 {
            let other = std::iter::repeat_with(|| cell(rng, rows))
                .find(|(name, _)| *name == data)
                .unwrap()
                .1;
            return criterion(
                data,
                pick(
                    rng,
                    &["=", "!=", "<", "<=", ">", ">=", "between", "!between"],
                ),
                &[&value, &other],
            );
        }
        let condition = pick(
            rng,
            &[
                "=",
                "!=",
                "starts",
                "!starts",
                "contains",
                "!contains",
                "ends",
                "!ends",
                "null",
                "!null",
            ],
        );
        criterion(
            data,
            condition,
            &[&if condition.ends_with('=') {
                value
            } else {
                term(rng, &value)
            }],
        )
    };
    group(
        pick(rng, &["AND", "OR"]),
        (0..rng.usize(1..4)).map(|_| node(rng)).collect::<Vec<_>>(),
    )
}

/// Some of every way to filter `rows`, added to `ask`.
pub fn filters(rng: &mut Rng, rows: &[Person], mut ask: Ask) -> Ask {
    for _ in 0..pick(rng, &[1, 1, 1, 2]) {
        let (data, value) = cell(rng, rows);
        ask = match rng.u8(..9) {
            0..3 => ask.search(&words(rng, rows)),
            3 => ask.column(data, &term(rng, &value)),
            4 => ask.control(
                data,
                pick(
                    rng,
                    &[
                        "equal",
                        "notEqual",
                        "starts",
                        "ends",
                        "notContains",
                        "empty",
                    ],
                ),
                &value,
            ),
            5 => ask.list(data, json!([value, cell(rng, rows).1, null])),
            6 => ask.pane(data, json!([value])),
            _ => ask.set("searchBuilder", tree(rng, rows, 2)),
        };
    }
    ask
}

pub fn order(rng: &mut Rng, columns: &[&str], ask: Ask) -> Ask {
    (0..rng.usize(0..4)).fold(ask, |ask, _| {
        ask.order(pick(rng, columns), pick(rng, &["asc", "desc"]))
    })
}
