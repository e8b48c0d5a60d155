//! CSV and XLSX.

use std::io::Cursor;

use calamine::{Data, Reader, Xlsx};

use crate::support::*;

fn records(response: &Response) -> Vec<Vec<String>> {
    let body = response.body.strip_prefix("\u{feff}".as_bytes()).expect("a byte-order mark");
    let mut reader = csv::ReaderBuilder::new().has_headers(false).from_reader(body);
    reader.deserialize().map(Result::unwrap).collect()
}

fn awkward_people() -> Vec<Person> {
    vec![
        person(1, "=1+1", "R&D <b>, \"quoted\"\nline", Some(" @home"), "-12.5", "2021-06-30", true),
        person(12_345_678_901_234_567, "Zoë", "-", None, "0", "1850-01-01", false),
    ]
}

fn csv_has_every_filtered_row_in_order(db: &Db) {
    let client = db.six_people();
    let all = client.get("/grid/export.csv");
    assert_eq!(
        (all.header("content-type"), all.header("content-disposition")),
        ("text/csv; charset=utf-8", "attachment; filename=\"grid.csv\"")
    );
    assert!(all.text().starts_with(
        "\u{feff}ID,Name,Email,City,Salary,Hired,Active\r\n1,Ann Lee,ann@example.org,Oslo,1000.50,2020-01-15,true\r\n"
    ));
    assert_eq!(records(&all).len(), 7);

    let ask = people_table().column("salary", ">0").order("hired", "desc").window(1, 2);
    let ids: Vec<String> =
        records(&client.post("/grid/export.csv", ask.form())).into_iter().map(|record| record[0].clone()).collect();
    assert_eq!(ids, ["ID", "6", "5", "3", "1", "4"]);
    assert!(
        client.post("/grid/export.csv", table(&["absent"]).column("absent", "x").json()).error(422).contains("absent")
    );
}

fn a_long_export_has_each_row_once(db: &Db) {
    const ROWS: i64 = 52_000;
    let row =
        |id: i64| person(id, "N", "e", [None, Some("a"), Some("b")][id as usize % 3], "1", "2020-01-01", id % 5 == 0);
    let mut rows: Vec<Person> = (0..ROWS).map(row).collect();
    db.create_people(&rows);
    let exported =
        serve!(db, Person).post("/grid/export.csv", people_table().order("active", "asc").order("city", "desc").json());
    rows.sort_by(|a, b| a.active.cmp(&b.active).then(b.city.cmp(&a.city)).then(b.id.cmp(&a.id)));
    assert!(
        records(&exported)[1..]
            .iter()
            .map(|record| record[0].parse::<i64>().unwrap())
            .eq(rows.iter().map(|row| row.id))
    );
}

on_every_database!(csv_has_every_filtered_row_in_order, a_long_export_has_each_row_once);

#[test]
fn csv_text_stays_text() {
    let records = records(&in_memory(awkward_people(), Grid::new()).get("/grid/export.csv"));
    assert_eq!(records[1], ["1", "'=1+1", "R&D <b>, \"quoted\"\nline", "' @home", "-12.50", "2021-06-30", "true"]);
    assert_eq!(records[2][2..4], ["'-", ""]);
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
        [Data::Float(1.0), text("=1+1"), text("R&D <b>, \"quoted\"\nline"), text(" @home"), Data::Float(-12.5)]
    );
    assert!(matches!(&rows[1][5..], [Data::DateTime(date), Data::Bool(true)] if date.as_f64() == 44_377.0));
    assert_eq!(
        [&rows[2][0], &rows[2][3], &rows[2][5]],
        [&text("12345678901234567"), &Data::Empty, &text("1850-01-01")],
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
    assert!(message.contains("1048575") && message.contains("1048576") && message.contains("CSV"), "{message}");
}
