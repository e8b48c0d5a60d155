//! Text as it comes from spreadsheets and phones, and letters by their plain spellings.

use crate::support::*;

const NAMES: [&str; 16] = [
    "Ann Lee",
    "Pat O'Neil",
    "Kay D’Arcy",
    "Bo\u{a0}Ek",
    "Cy\tFox",
    "Do\u{200b}ra\u{ad} Gil",
    "R&D",
    "👩\u{200d}🚀 ❤\u{fe0f}",
    "Eve Roe ",
    "Yılmaz",
    "Đà Nẵng",
    "Łódź",
    "Tromsø",
    "Straße",
    "أَحمد",
    "ＵＳＢ",
];

fn rows() -> Vec<Person> {
    let row = |(id, name)| person(id, name, "x", None, "1.00", "2020-01-01", true);
    (1..).zip(NAMES).map(row).collect()
}

fn check_pasted(client: &Client) {
    let finds = |ask: Ask, id: i64| assert_eq!(client.find(&ask), [id], "{}", ask.json());
    for (typed, id) in [
        ("Ann Lee\t", 1),
        ("Ann\u{a0}Lee", 1),
        ("\u{feff}Ann \u{200b}Lee\r\n", 1),
        ("Pat O’Neil", 2),
        ("pat o`neil", 2),
        ("Kay D'Arcy", 3),
        ("Bo Ek", 4),
        ("Cy Fox", 5),
        ("Dora Gil", 6),
        (NAMES[7], 8),
        (NAMES[8], 9),
    ] {
        finds(people_table().search(typed), id);
        finds(people_table().column("name", typed), id);
        for logic in ["equal", "starts", "ends", "contains"] {
            finds(people_table().control("name", logic, typed), id);
        }
        for condition in ["=", "starts", "ends", "contains"] {
            finds(people_table().builder("name", condition, &[typed]), id);
        }
    }
    finds(people_table().search("lee\u{3000}ann"), 1);
    finds(people_table().search("\"cy fox\""), 5);
    finds(people_table().pattern("name", "^R&amp;D$"), 7);
    assert_eq!(client.find(&people_table().search("\"pat o neil\"")), NONE);
    let blank = people_table().control("name", "equal", "\u{a0}\u{200b}");
    assert_eq!(client.find(&blank).len(), NAMES.len());
}

fn check_letters(default: &Client, plain: &Client) {
    let spellings = [
        "YILMAZ", "da nang", "lodz", "tromso", "strasse", "احمد", "usb",
    ];
    for (id, typed) in (10..).zip(spellings) {
        let ask = people_table().search(typed);
        assert_eq!(
            (default.find(&ask), plain.find(&ask)),
            (vec![], vec![id]),
            "{typed}"
        );
        let own = people_table().control("name", "equal", NAMES[id as usize - 1]);
        assert_eq!(plain.find(&own), [id]);
    }
    assert_eq!(plain.find(&people_table().search("Ａｎｎ Łee")), [1]);
    check_pasted(plain);
}

fn finds_pasted_text_and_plain_letters(db: &Db) {
    db.create_people(&rows());
    for grid in [Grid::new(), Grid::new().search_index()] {
        let default = serve!(db, Person, |service| service.grid(grid.clone()));
        let plain = serve!(db, Person, |service| {
            db.execute(&service.index_advice().up);
            service.grid(grid.clone().plain_letters())
        });
        check_pasted(&default);
        check_letters(&default, &plain);
    }
}

on_every_database!(finds_pasted_text_and_plain_letters);

#[test]
fn finds_the_same_in_memory() {
    let default = in_memory(rows(), Grid::new());
    check_pasted(&default);
    check_letters(&default, &in_memory(rows(), Grid::new().plain_letters()));
}

#[test]
fn a_request_in_another_encoding_is_told_which() {
    let client = in_memory(rows(), Grid::new());
    let json = r#"{"draw":1,"search":{"value":"José"}}"#;
    let latin: Vec<u8> = json.chars().map(|c| c as u8).collect();
    let wide = |text: &str| text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    for (body, name) in [
        (latin, "Windows-1252"),
        (b"draw=1&search=Jos%E9".to_vec(), "Windows-1252"),
        (wide(json), "UTF-16"),
        (wide(&format!("\u{feff}{json}")), "UTF-16"),
    ] {
        let message = client.post("/grid", body).error(400);
        assert!(message.contains(name), "{message}");
    }
}
