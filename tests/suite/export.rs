//! CSV and XLSX.

use std::io::Cursor;

use calamine::{Data, Reader, Xlsx};

use crate::support::*;

fn records(response: &Response) -> Vec<Vec<String>> {
    let body = response
        .body
        .strip_prefix("\u{feff}".as_bytes())
        .expect("a byte-order mark");
    let mut reader = csv::ReaderBuilder::new()
        .has_headers(false)
        .from_reader(body);
    reader.deserialize().map(Result::unwrap).collect()
}

fn awkward_people() -> Vec<Person> {
    vec![
        person(
            1,
            "=1+1",
            "R&D <b>, \"quoted\"\nline",
            Some(" @home"),
            "-12.5",
            "2021-06-30",
            true,
        ),
        person(
            12_345_678_901_234_567,
            "Zoë",
            "-",
            None,
            "0",
            "1850-01-01",
            false,
        ),
    ]
}

fn csv_has_every_filtered_row_in_order(db: &Db) {
    let client = db.six_people();
    let all = client.get("/grid/export.csv");
    assert_eq!(
        (
            all.header("content-type"),
            all.header("content-disposition")
        ),
        (
            "text/csv; charset=utf-8",
            "attachment; filename=\"grid.csv\""
        )
    );
    assert!(all.text().starts_with(
        "\u{feff}ID,Name,Email,City,Salary,Hired,Active\r\n1,Ann Lee,ann@example.org,Oslo,1000.50,2020-01-15,true\r\n"
    ));
    assert_eq!(records(&all).len(), 7);

    let ask = people_table()
        .column("salary", ">0")
        .order("hired", "desc")
        .window(1, 2);
    let ids: Vec<String> = records(&client.post("/grid/export.csv", ask.form()))
        .into_iter()
        .map(|record| record[0].clone())
        .collect();
    assert_eq!(ids, ["ID", "6", "5", "3", "1", "4"]);
    assert!(
        client
            .post(
                "/grid/export.csv",
                table(&["absent"]).column("absent", "x").json()
            )
            .error(422)
            .contains("absent")
    );
}

fn a_long_export_has_each_row_once(db: &Db) {
    const ROWS: i64 = 52_000;
    let row = |id: i64| {
        person(
            id,
            "N",
            "e",
            [None, Some("a"), Some("b")][id as usize % 3],
            "1",
            "2020-01-01",
            id % 5 == 0,
        )
    };
    let mut rows: Vec<Person> = (0..ROWS).map(row).collect();
    db.create_people(&rows);
    let exported = serve!(db, Person).post(
        "/grid/export.csv",
        people_table()
            .order("active", "asc")
            .order("city", "desc")
            .json(),
    );
    rows.sort_by(|a, b| {
        a.active
            .cmp(&b.active)
            .then(b.city.cmp(&a.city))
            .then(b.id.cmp(&a.id))
    });
    assert!(
        records(&exported)[1..]
            .iter()
            .map(|record| record[0].parse::<i64>().unwrap())
            .eq(rows.iter().map(|row| row.id))
    );
}

on_every_database!(
    csv_has_every_filtered_row_in_order,
    a_long_export_has_each_row_once
);

#[test]
fn csv_text_stays_text() {
    let records = records(&in_memory(awkward_people(), Grid::new()).get("/grid/export.csv"));
    assert_eq!(
        records[1],
        [
            "1",
            "'=1+1",
            "R&D <b>, \"quoted\"\nline",
            "' @home",
            "-12.50",
            "2021-06-30",
            "true"
        ]
    );
    assert_eq!(records[2][2..4], ["-", ""]);
}

#[test]
fn xlsx_cells_are_typed() {
    let response = in_memory(awkward_people(), Grid::new()).get("/grid/export.xlsx");
    let mut workbook = Xlsx::new(Cursor::new(response.body)).unwrap();
    assert!(workbook.worksheet_formula("Sheet1").unwrap().is_empty());
    let sheet = workbook.worksheet_range("Sheet1").unwrap();
    let rows: Vec<&[Data]> = sheet.rows().collect();
    let text = |text: &str| Data::String(text.to_owned());
    assert_eq!(rows[0][4], text("Salary"));
    assert_eq!(
        rows[1][..5],
        [
            Data::Float(1.0),
            text("=1+1"),
            text("R&D <b>, \"quoted\"\nline"),
            text(" @home"),
            Data::Float(-12.5)
        ]
    );
    assert!(
        matches!(&rows[1][5..], [Data::DateTime(date), Data::Bool(true)] if date.as_f64() == 44_377.0)
    );
    assert_eq!(
        [&rows[2][0], &rows[2][3], &rows[2][5]],
        [
            &text("12345678901234567"),
            &Data::Empty,
            &text("1850-01-01")
        ],
        "what Excel cannot hold is text"
    );
}

#[test]
fn xlsx_refuses_more_rows_than_a_sheet_holds() {
    let db = Db::blocking(Engine::Sqlite);
    db.execute(
        "CREATE VIEW teams AS WITH RECURSIVE n(i) AS (SELECT 0 UNION ALL SELECT i + 1 FROM n WHERE i < 1023)
         SELECT a.i * 1024 + b.i AS id, '' AS name FROM n a, n b",
    );
    let message = serve!(db, Team).get("/grid/export.xlsx").error(422);
    assert!(
        message.contains("1048575") && message.contains("1048576") && message.contains("CSV"),
        "{message}"
    );
}

#[derive(DataGrid)]
struct Note {
    #[datagrid(key)]
    id: i32,
    text: String,
}

fn export_note(id: i32, text: &str, extension: &str) -> Response {
    in_memory(
        vec![Note {
            id,
            text: text.to_owned(),
        }],
        Grid::new(),
    )
    .get(&format!("/grid/export.{extension}"))
}

#[test]
fn csv_text_stays_text_whatever_splits_the_cells() {
    for (text, field) in [
        ("a;=1+1", "\"a;'=1+1\""),
        ("a\t@SUM(A1)", "\"a\t'@SUM(A1)\""),
        ("a\r\n+1", "\"a\r\n'+1\""),
        ("a; \"=1\";-2", "\"a;' \"\"=1\"\";'-2\""),
        ("a;\u{200b}\u{1}＝1", "\"a;'\u{200b}\u{1}＝1\""),
        ("\u{feff}=1;=2", "\"'\u{feff}=1;'=2\""),
        ("a\n- 1+cmd|x!A0", "\"a\n'- 1+cmd|x!A0\""),
        ("a\n- b; SUM(A1)", "\"a\n'- b; SUM(A1)\""),
        (
            "To do:\n- milk, 2 eggs.\n- call Zoë!",
            "\"To do:\n- milk, 2 eggs.\n- call Zoë!\"",
        ),
        ("a; b=c", "\"a; b=c\""),
        ("a-b", "a-b"),
    ] {
        assert_eq!(
            export_note(1, text, "csv").text(),
            format!("\u{feff}ID,Text\r\n1,{field}\r\n")
        );
    }
    assert!(
        export_note(-5, "1+SUM(A1)", "csv")
            .text()
            .ends_with("\n-5,\"1+SUM(A1)\"\r\n")
    );
}

fn sheet(response: Response) -> calamine::Range<Data> {
    Xlsx::new(Cursor::new(response.body))
        .unwrap()
        .worksheet_range("Sheet1")
        .unwrap()
}

#[test]
fn xlsx_measures_a_cell_in_utf16_units() {
    let longest = "😀".repeat(16_383) + "a";
    assert_eq!(
        sheet(export_note(1, &longest, "xlsx"))[(1, 1)],
        Data::String(longest)
    );
    for emoji in [16_384, 20_000] {
        assert!(
            export_note(1, &"😀".repeat(emoji), "xlsx")
                .error(422)
                .contains("32767")
        );
    }
}

#[test]
fn xlsx_writes_dates_before_march_1900_as_text() {
    let hired_on = |date| {
        let rows = vec![person(1, "N", "e", None, "1", date, true)];
        sheet(in_memory(rows, Grid::new()).get("/grid/export.xlsx"))[(1, 5)].clone()
    };
    for date in ["1899-12-31", "1900-01-01", "1900-02-28"] {
        assert_eq!(hired_on(date), Data::String(date.to_owned()));
    }
    assert!(matches!(hired_on("1900-03-01"), Data::DateTime(date) if date.as_f64() == 61.0));
}

#[test]
fn a_file_is_named_after_its_grid() {
    for (scope, path, url, name) in [
        (
            "",
            "/aufträge",
            "/auftr%C3%A4ge",
            "\"auftr_ge.csv\"; filename*=UTF-8''auftr%C3%A4ge.csv",
        ),
        (
            "",
            "/open orders/{year}",
            "/open%20orders/2025",
            "\"open orders.csv\"",
        ),
        ("/people", "", "/people", "\"people.csv\""),
        ("", "/{name}", "/chosen", "\"export.csv\""),
    ] {
        let grid = GridService::<Person>::new(path, six_people()).export();
        let response = Client::of(actix_web::web::scope(scope).service(grid))
            .get(&format!("{url}/export.csv"));
        assert_eq!(
            response.header("content-disposition"),
            format!("attachment; filename={name}")
        );
    }
}
