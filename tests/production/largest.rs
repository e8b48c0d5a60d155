//! The largest requests that pass our limits stay within each database's own.

use datagrid::{DataGrid, Error, ErrorKind, Format, Grid, Request};
use datagrid_tests::{
    database::{Database, Engine},
    with_pool,
};
use diesel::prelude::*;
use serde_json::{Value, json};

use crate::support::{DEADLINE, app::within};

on_every_database!(
    a_hundred_columns_are_searched_sorted_and_exported,
    the_longest_terms_are_found_in_any_script,
    the_most_conditions_run_at_the_greatest_depth,
    the_most_listed_values_run_with_facets,
    the_heaviest_filters_run,
    the_costliest_patterns_run,
);

/// Diesel's tables have 64 columns at most, so the grid joins two.
macro_rules! half {
    ($row:ident, $table:ident: $($column:ident)*) => {
        diesel::table! { $table { id -> Integer, $($column -> Text,)* } }

        #[derive(Queryable, Selectable, DataGrid)]
        #[diesel(table_name = $table)]
        struct $row { $($column: String,)* }
    };
}

half! {
    Left, lefts:
    a0 a1 a2 a3 a4 a5 a6 a7 a8 a9 a10 a11 a12 a13 a14 a15 a16 a17 a18 a19 a20 a21 a22 a23 a24 a25 a26 a27 a28 a29
    a30 a31 a32 a33 a34 a35 a36 a37 a38 a39 a40 a41 a42 a43 a44 a45 a46 a47 a48 a49
}
half! {
    Right, rights:
    b0 b1 b2 b3 b4 b5 b6 b7 b8 b9 b10 b11 b12 b13 b14 b15 b16 b17 b18 b19 b20 b21 b22 b23 b24 b25 b26 b27 b28 b29
    b30 b31 b32 b33 b34 b35 b36 b37 b38 b39 b40 b41 b42 b43 b44 b45 b46 b47
}
diesel::joinable!(rights -> lefts (id));
diesel::allow_tables_to_appear_in_same_query!(lefts, rights);

#[derive(HasQuery, DataGrid)]
#[diesel(table_name = lefts, base_query = lefts::table.inner_join(rights::table))]
struct Wide {
    #[datagrid(key)]
    id: i32,
    #[diesel(select_expression = lefts::a0)]
    #[datagrid(facet)]
    text: String,
    #[diesel(embed)]
    left: Left,
    #[diesel(embed)]
    right: Right,
}

struct Table {
    database: Database,
    grid: Grid<Wide>,
}

impl Table {
    /// A row for each text, with ids from 0. The text is in the column `text`, and the others hold `é`.
    fn new(engine: Engine, texts: &[impl AsRef<str>]) -> Self {
        let database = Database::new(engine);
        for (table, prefix, width) in [("lefts", 'a', 50), ("rights", 'b', 48)] {
            let columns: String = (0..width)
                .map(|at| format!(", {prefix}{at} TEXT NOT NULL"))
                .collect();
            database.execute(&format!(
                "CREATE TABLE {table} (id INTEGER PRIMARY KEY{columns})"
            ));
            let row = |(id, text): (usize, &str)| {
                let first = database.literal(if table == "lefts" { text } else { "é" });
                format!("{id}, {first}{}", ", 'é'".repeat(width - 1))
            };
            database.insert(table, texts.iter().map(AsRef::as_ref).enumerate().map(row));
        }
        Self {
            database,
            grid: Grid::new().regex().limits(within(DEADLINE)),
        }
    }

    fn ask(&self, request: &Value) -> Result<Value, Error> {
        let request = parse(request);
        let reply = with_pool!(&self.database.pool, |pool| self
            .grid
            .with(&mut pool.get().unwrap())
            .reply(&request))?;
        Ok(serde_json::from_slice(reply.as_bytes()).unwrap())
    }

    #[track_caller]
    fn ids(&self, request: Value) -> Vec<u64> {
        let reply = self.ask(&request).unwrap();
        reply["data"]
            .as_array()
            .unwrap()
            .iter()
            .map(|row| row["id"].as_u64().unwrap())
            .collect()
    }

    /// The greatest size up to `most` that our own limits allow, found with no rows and no database.
    fn largest(&self, most: usize, request: impl Fn(usize) -> Value) -> usize {
        let is_allowed = |size: &usize| match self.grid.with_rows([]).reply(&parse(&request(*size)))
        {
            Ok(_) => true,
            Err(error) if error.kind() == ErrorKind::Refused => false,
            Err(error) => panic!("{error}"),
        };
        let size = (1..=most).collect::<Vec<_>>().partition_point(is_allowed);
        assert!(size > 0, "even the smallest is refused: {}", request(1));
        size
    }
}

fn parse(request: &Value) -> Request {
    Request::parse(
        "draw=1",
        request.to_string().as_bytes(),
        &Default::default(),
    )
    .unwrap()
}

fn in_text(search: &str, regex: bool) -> Value {
    json!({"columns": [{"data": "text", "search": {"value": search, "regex": regex}}]})
}

fn repeated(text: &str, characters: usize) -> String {
    text.chars().cycle().take(characters).collect()
}

fn a_hundred_columns_are_searched_sorted_and_exported(engine: Engine) {
    let words: Vec<String> = (0..32).map(|at| format!("q{at:02}")).collect();
    let table = Table::new(
        engine,
        &[words.join(" é "), words[1..].join(" é "), words.join(" ö ")],
    );
    let columns: Value = serde_json::from_str(&table.grid.columns_json()).unwrap();
    assert_eq!(columns.as_array().unwrap().len(), 100);

    let order: Vec<Value> = (0..100)
        .map(|at| json!({"column": at, "dir": "desc"}))
        .collect();
    let request = json!({"columns": columns, "order": order, "search": {"value": words.join(" ")}});
    assert_eq!(table.ids(request.clone()), [2, 0]);

    let (request, mut file) = (parse(&request), Vec::new());
    with_pool!(&table.database.pool, |pool| {
        table
            .grid
            .with(&mut pool.get().unwrap())
            .export(&request, Format::Csv, &mut file)
            .unwrap();
    });
    let widths: Vec<usize> = csv::Reader::from_reader(&file[..])
        .records()
        .map(|row| row.unwrap().len())
        .collect();
    assert_eq!(widths, [100, 100]);
}

fn the_longest_terms_are_found_in_any_script(engine: Engine) {
    // The letters with the most accented forms, and syllables that fold to three letters each.
    let terms = ["aoué", "ЙёиЖ", "한글값뷁"].map(|letters| repeated(letters, 1_000));
    let table = Table::new(engine, &terms);
    for (id, term) in (0..).zip(&terms) {
        assert_eq!(table.ids(in_text(term, false)), [id]);
        let criterion = json!({"origData": "text", "condition": "=", "value": [term]});
        assert_eq!(
            table.ids(json!({"searchBuilder": {"criteria": [criterion]}})),
            [id]
        );
    }
}

fn the_most_conditions_run_at_the_greatest_depth(engine: Engine) {
    let table = Table::new(engine, &["é<0>", "é<1>", "é"]);
    let mut group = json!({});
    for (depth, count) in (0..16).zip([20].into_iter().chain([12; 15])) {
        // Alternating, so that no level can be flattened. Only the innermost decides.
        let (logic, condition) = if depth % 2 == 0 {
            ("AND", "!contains")
        } else {
            ("OR", "contains")
        };
        let criterion = |at| json!({"origData": "text", "condition": condition, "value": [format!("<{}>", depth * 99 + at)]});
        let criteria: Vec<Value> = (1..=count).map(criterion).chain([group]).collect();
        group = json!({"logic": logic, "criteria": criteria});
    }
    assert_eq!(table.ids(json!({"searchBuilder": group})), [0, 2]);
}

fn the_most_listed_values_run_with_facets(engine: Engine) {
    let values: Vec<String> = (0..1_000).map(|at| format!("{at:x<1000}")).collect();
    let table = Table::new(engine, &[&values[999], "other", &values[0]]);
    assert_eq!(table.ids(json!({"searchPanes": {"text": values}})), [0, 2]);
}

fn the_heaviest_filters_run(engine: Engine) {
    let table = Table::new(engine, &["é"]);
    // The most parameters, and then the most text.
    for (letter, length, words) in [("q", 2, 8), ("o", 999, 1)] {
        let term = vec![format!("!{}", letter.repeat(length)); words].join(" ");
        let request = |count| json!({"search": {"fixed": vec![json!({"term": term}); count]}});
        assert_eq!(
            table.ids(request(table.largest(200, request))),
            [0],
            "words of {length}"
        );
    }
}

fn the_costliest_patterns_run(engine: Engine) {
    let cell = repeated("ó", 200);
    let table = Table::new(engine, &[&cell]);
    type OfSize = fn(usize) -> String;
    let patterns: [(&str, OfSize); 8] = [
        ("letters", |size| format!("^{}.?", "o".repeat(size))),
        ("any character", |size| ".".repeat(size)),
        ("word characters", |size| r"\w".repeat(size)),
        ("wide classes", |size| "[a-z]".repeat(size)),
        ("counted classes", |size| {
            format!(r"\w{{{size}}}\D{{{size}}}")
        }),
        ("counted groups", |size| format!("(oo){{{size}}}")),
        ("boundaries", |size| r"o\B".repeat(size)),
        ("open repeats", |size| format!("^{}$", "o.*".repeat(size))),
    ];
    let mut refused = Vec::new();
    for (name, pattern) in patterns {
        let request = |size| in_text(&pattern(size), true);
        let size = table.largest(200, request);
        match table.ask(&request(size)) {
            Ok(reply) => assert_eq!(reply["recordsFiltered"], 1, "{name}: {}", pattern(size)),
            Err(error) => refused.push(format!("{name}, {}: {error:?}", pattern(size))),
        }
    }
    assert!(refused.is_empty(), "{refused:#?}");
}
