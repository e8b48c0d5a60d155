//! What the page shows is in its language, and can be typed into a search and found.

use bigdecimal::BigDecimal;
use chrono::{DateTime, NaiveDate, NaiveDateTime, NaiveTime, Utc};
use datagrid::{PageOptions, Request};

use crate::support::*;

const TRANSLATED: [&str; 10] = [
    "ar", "de", "es", "fr", "hi", "it", "ja", "pt-BR", "ru", "zh",
];

#[derive(DataGrid)]
struct Sale {
    #[datagrid(key)]
    id: i32,
    shop_id: i32,
    built: i32,
    visitors: i64,
    #[datagrid(scale = 2)]
    amount: BigDecimal,
    #[datagrid(scale = 3)]
    weight: f64,
    #[datagrid(money = "EUR")]
    price: f64,
    #[datagrid(money = "ZAR")]
    refund: BigDecimal,
    #[datagrid(percent)]
    margin: f64,
    day: NaiveDate,
    opens: NaiveTime,
    local: NaiveDateTime,
    at: DateTime<Utc>,
    paid: bool,
}

/// Two rows that have no value in common.
fn sales() -> Vec<Sale> {
    let sale = |n: i32| Sale {
        id: 12_340 + n,
        shop_id: 56_780 + n,
        built: 1_990 + n,
        visitors: 123_456 * i64::from(n),
        amount: BigDecimal::new((144_913_077_750 * i64::from(n)).into(), 2),
        weight: 1_234.5 * f64::from(n),
        price: 2_500.5 * f64::from(n),
        refund: BigDecimal::from(-7_000 * n),
        margin: 12.5 * f64::from(n),
        day: format!("2021-0{n}-05").parse().unwrap(),
        opens: format!("0{n}:30:15").parse().unwrap(),
        local: format!("2022-0{n}-07T18:45:09.5").parse().unwrap(),
        at: format!("2023-11-0{n}T10:20:01.007919Z").parse().unwrap(),
        paid: n == 1,
    };
    vec![sale(1), sale(2)]
}

fn page(language: &str, parameters: &[(&str, &str)]) -> String {
    let query = serde_urlencoded::to_string(parameters).unwrap();
    let (grid, rows, options) = (
        Grid::<Sale>::new(),
        sales(),
        PageOptions::new().lang(language),
    );
    grid.with_rows(&rows)
        .table(&options, "/t", &query)
        .unwrap()
        .into_string()
}

/// The text of each cell in the table's body.
fn shown(page: &str) -> Vec<String> {
    let body = page.split_once("<tbody>").unwrap().1;
    let text = |cell: &str| {
        let cell = cell.split_once("</td>").unwrap().0;
        cell.split('<')
            .map(|part| part.split_once('>').unwrap().1)
            .collect()
    };
    body.split("<td").skip(1).map(text).collect()
}

#[test]
fn values_are_written_for_people() {
    let first_row = |language| {
        shown(&page(language, &[]))[..14]
            .join("|")
            .replace('\u{a0}', " ")
    };
    assert_eq!(
        first_row("en"),
        "12341|56781|1991|123,456|1,449,130,777.50|1,234.500|€2,500.50|-ZAR 7,000.00|12.5%|\
         Jan 5, 2021|01:30|Jan 7, 2022 18:45|Nov 1, 2023 10:20|✓"
    );
    assert_eq!(
        first_row("de"),
        "12341|56781|1991|123.456|1.449.130.777,50|1.234,500|2.500,50 €|-7.000,00 ZAR|12,5 %|\
         05.01.2021|01:30|07.01.2022 18:45|01.11.2023 10:20|✓"
    );
    assert!(page("en", &[]).contains("title=\"2023-11-01T10:20:01.007919Z\""));
}

#[test]
fn what_is_shown_is_found() {
    let grid = Grid::<Sale>::new();
    for language in TRANSLATED
        .into_iter()
        .chain(["en", "en-GB", "de-CH", "nb", "pt", "he", "xx"])
    {
        let all = shown(&page(language, &[]));
        for (at, text) in all.iter().enumerate() {
            let column = &grid.columns()[at % grid.columns().len()];
            let row = all
                .chunks(grid.columns().len())
                .nth(at / grid.columns().len())
                .unwrap();
            let own = format!("t.filter.{}", column.key());
            assert_eq!(
                shown(&page(language, &[(&own, text)])),
                row,
                "{language}: {own}={text}"
            );
            if column.is_in_global_search() {
                let found = shown(&page(language, &[("t.q", text)]));
                assert!(found.contains(&row[0]), "{language}: {text}");
            }
        }
    }
}

#[test]
fn our_messages_follow_the_pages_language() {
    let limits = Limits::default();
    let words: Vec<String> = (100..200).map(|word| word.to_string()).collect();
    let queries = [
        format!("q={}", words.join("+")),
        format!("q={}", "a".repeat(5_000)),
        "filter.nobody=1".to_owned(),
        "filter.amount=>x".to_owned(),
        "filter.day=>99/99/2020".to_owned(),
        "filter.opens=>99:99".to_owned(),
        "q=/^(a+)+b/".to_owned(),
        "filter.id=1&".repeat(limits.conditions + 1),
        "in.id=1&".repeat(limits.listed_values + 1),
    ];
    let message = |query: &str, language: &str| {
        let body = json!({"_datagrid_query": query, "_datagrid_lang": language}).to_string();
        let request = Request::parse("", body.as_bytes(), &limits).unwrap();
        let error = Grid::<Sale>::new()
            .with_rows(&sales())
            .reply(&request)
            .unwrap_err();
        serde_json::from_slice::<Value>(&error.to_json()).unwrap()["error"].clone()
    };
    for query in &queries {
        for language in TRANSLATED {
            assert_ne!(message(query, language), message(query, "en"), "{language}");
        }
    }
    assert!(page("de", &[("t.filter.nobody", "1")]).contains("role=\"alert\">Die Spalte “nobody”"));
}

#[test]
fn a_record_id_makes_no_title() {
    let page = PageOptions::new().document("/projects/7", &Default::default());
    assert!(page.as_str().contains("<h1>Projects</h1>"));
}

#[test]
fn an_export_takes_the_pages_query() {
    let grid = GridService::<Sale>::new("/sales", sales()).page().export();
    let client = Client::new(Box::new(|config| _ = config.service(grid)));
    for route in ["export.csv", "export.csv/"] {
        let file = client
            .get(&format!("/sales/{route}?sales.in.paid=false&sales.page=9"))
            .text();
        let ids: Vec<_> = file.lines().skip(1).map(|line| &line[..5]).collect();
        assert_eq!(ids, ["12342"]);
    }
}
