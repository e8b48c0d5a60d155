//! Numbers, dates and times in the spellings that people type.

use crate::support::*;

fn rows() -> Vec<Person> {
    let values = [
        ("1200.50", "2021-06-30"),
        ("99.00", "2021-02-01"),
        ("1200.00", "2021-01-02"),
        ("-15.25", "1999-12-31"),
    ];
    let row = |(id, (salary, hired))| person(id, "Ann", "x", None, salary, hired, true);
    (1..).zip(values).map(row).collect()
}

fn check_values(client: &Client) {
    let finds = |ask: Ask, ids: &[i64]| assert_eq!(client.find(&ask), ids, "{}", ask.json());
    let amounts = [
        "1,200.50",
        "$1200.50",
        "1.200,50 €",
        "1\u{202f}200,50",
        "1\u{2009}200.50",
        "1’200.50",
        "１２００．５０",
        "١٬٢٠٠٫٥٠",
        "EUR 1200,5",
        "\u{200e}1200.50\t",
    ];
    let dates = [
        "30/06/2021",
        "6/30/2021",
        "30/06/21",
        "30.6.21",
        "30. 6. 2021",
        "30 Jun 2021",
        "30-JUN-21",
        "June 30th, 2021",
        "Wed, 30 Jun 2021",
        "30 juin 2021",
        "30 de junio de 2021",
        "30 июня 2021 г.",
        "2021年6月30日",
        "2021년 6월 30일",
        "٣٠/٠٦/٢٠٢١",
        "20210630",
        "June 2021",
    ];
    for (column, spellings) in [("salary", &amounts[..]), ("hired", &dates)] {
        for typed in spellings {
            finds(people_table().search(typed), &[1]);
            finds(people_table().search(&format!("ann {typed}")), &[1]);
            finds(people_table().column(column, typed), &[1]);
            finds(people_table().control(column, "equal", typed), &[1]);
            finds(people_table().builder(column, "=", &[typed]), &[1]);
        }
    }
    finds(people_table().search("!30/06/2021"), &[2, 3, 4]);
    finds(people_table().search("31/12/99 (15.25)"), &[4]);

    for (column, typed, ids) in [
        ("salary", ">１００", &[1, 3][..]),
        ("salary", "≠99", &[1, 3, 4]),
        ("salary", "10..100", &[2]),
        ("salary", "10-100", &[2]),
        ("salary", "-20 – 100", &[2, 4]),
        ("salary", "1000-yadcf_delim-2000", &[1, 3]),
        ("salary", "-yadcf_delim-0", &[4]),
        ("hired", "2021-06-01 - 2021-07-01", &[1]),
        ("hired", "2021-06-01 to 2021-07-01", &[1]),
        ("hired", "2021-06-01/2021-07-01", &[1]),
        ("hired", "2021-06-01,2021-07-01", &[1]),
        ("hired", "2021-06-01 ~ 2021-07-01", &[1]),
        ("hired", "Jun 1, 2021 - Jul 1, 2021", &[1]),
        ("hired", "02/01/2021 - 06/30/2021", &[1, 2]),
        ("hired", "02/01/2021 - 30/06/2021", &[1, 2, 3]),
    ] {
        finds(people_table().column(column, typed), ids);
        finds(people_table().control(column, "equal", typed), ids);
    }
}

fn check_messages(client: &Client) {
    for (column, typed, message) in [
        ("hired", "01/02/21", "can mean 2021-02-01 or 2021-01-02"),
        ("hired", "01/02/2021 - 03/04/2021", "can mean"),
        ("hired", "31/02/2021", "cannot be read as a date"),
        ("hired", "30 Jun", "with its year"),
        ("hired", "30 Foo 2021", "cannot be read as a date"),
        ("hired", ">soon", "cannot be read as a date"),
        ("salary", "1,200", "can mean 1200 or 1.200"),
        ("salary", "12 apples", "cannot be read as a number"),
        ("salary", "1..x", "cannot be read as a number"),
    ] {
        for ask in [
            people_table().column(column, typed),
            people_table().control(column, "equal", typed),
        ] {
            let refusal = client.refusal(&ask);
            assert!(refusal.contains(message), "{typed}: {refusal}");
        }
    }
    for unfinished in ["30/", "30/06/", "30/06/202", "30 Ju", "2021-0", ">"] {
        assert_eq!(
            client
                .find(&people_table().control("hired", "equal", unfinished))
                .len(),
            4
        );
    }
    // In the global search the same words may be meant as text, so both readings match.
    assert_eq!(client.find(&people_table().search("01/02/2021")), [2, 3]);

    for (language, column, typed, id) in [
        ("en-GB", "hired", "01/02/21", 2),
        ("en-US", "hired", "01/02/21", 3),
        ("en-US", "hired", "30/06/21", 1),
        ("ja", "hired", "21/02/01", 2),
        ("hr", "hired", "30. lipnja 2021.", 1),
        ("en", "salary", "1,200", 3),
        ("de", "salary", "1.200", 3),
    ] {
        for ask in [
            people_table().column(column, typed),
            people_table().search(typed),
        ] {
            assert_eq!(
                client.find(&ask.set("lang", language)),
                [id],
                "{language} {typed}"
            );
        }
    }
}

fn reads_typed_values(db: &Db) {
    db.create_people(&rows());
    let client = serve!(db, Person);
    check_values(&client);
    check_messages(&client);
}

#[test]
fn reads_the_same_in_memory() {
    let client = in_memory(rows(), Grid::new());
    check_values(&client);
    check_messages(&client);
}

#[test]
fn lang_is_still_the_applications_parameter() {
    let query = "draw=1&lang=de&_datagrid_lang=fr";
    let request = datagrid::Request::parse(query, b"", &Limits::default()).unwrap();
    assert_eq!(request.extra::<Value>().unwrap(), json!({"lang": "de"}));
    let odd = people_table().set("lang", json!({"not": "a tag"}));
    assert_eq!(in_memory(rows(), Grid::new()).find(&odd).len(), 4);
}

#[test]
fn every_spelling_of_a_random_date_finds_it() {
    let rng = &mut random::seeded(21);
    let rows = random::people(rng, 40);
    let client = in_memory(rows.clone(), Grid::new());
    let formats = [
        ("de", "%d.%m.%y"),
        ("fr", "%d/%m/%Y"),
        ("en-US", "%-m/%-d/%y"),
        ("zh", "%y/%-m/%-d"),
        ("", "%A, %B %-d, %Y"),
        ("", "%d%b%Y"),
        ("", "%Y. %-m. %-d."),
    ];
    for row in &rows {
        let (language, format) = random::pick(rng, &formats);
        let zero = u32::from(random::pick(rng, &['0', '٠', '۰', '०', '๐', '０']));
        let in_script = |c: char| {
            c.to_digit(10)
                .and_then(|digit| char::from_u32(zero + digit))
                .unwrap_or(c)
        };
        let typed: String = row
            .hired
            .format(format)
            .to_string()
            .chars()
            .map(in_script)
            .collect();
        let same_day = rows.iter().filter(|other| other.hired == row.hired);
        let ask = people_table().column("hired", &typed).set("lang", language);
        assert_eq!(
            client.find(&ask),
            Vec::from_iter(same_day.map(|row| row.id)),
            "{typed}"
        );
    }
}

on_every_database!(reads_typed_values);

/// In Oslo these are 15:03 in summer and in winter, 16:03, and 02:30 before and after the clock is
/// put back.
const VISITS: [&str; 5] = [
    "2021-07-01 13:03:20",
    "2021-01-05 14:03:00",
    "2021-07-01 14:03:00",
    "2021-10-31 00:30:00",
    "2021-10-31 01:30:00",
];

fn check_times(client: &Client) {
    let ask = || table(&["id", "at"]).set("timeZone", "Europe/Oslo");
    for (typed, ids) in [
        ("15:03", &[1, 2][..]),
        ("3:03 PM", &[1, 2]),
        ("2021-07-01 15:03", &[1]),
        ("1 July 2021, 3:03pm", &[1]),
        ("2021-10-31T02:30:00+02:00", &[4]),
        ("2021-10-31T02:30:00+01:00", &[5]),
        ("2021-10-31 02:30", &[4, 5]),
    ] {
        for ask in [
            ask().search(typed),
            ask().column("at", typed),
            ask().control("at", "equal", typed),
        ] {
            assert_eq!(client.find(&ask), ids, "{}", ask.json());
        }
    }
    assert_eq!(client.find(&ask().column("at", ">15:03")), [3]);
    assert_eq!(client.find(&ask().column("at", "00:30..15:02")), [4, 5]);
    let in_india = ask().set("timeZone", "Asia/Kolkata").search("6pm");
    assert_eq!(client.find(&in_india), [1]);

    let file = client.post("/grid/export.csv", ask().json()).text();
    assert!(file.contains("1,2021-07-01 15:03:20\r\n"), "{file}");
}

/// A test of zoned timestamps on one database, each of which has its own type for them.
macro_rules! zoned {
    ($name:ident, $engine:ident, $connection:ident, $sql_type:ident, $field:ty, $column:literal, $suffix:literal) => {
        mod $name {
            use super::*;

            diesel::table! {
                visits {
                    id -> Integer,
                    at -> $sql_type,
                }
            }

            #[derive(HasQuery, DataGrid)]
            #[diesel(table_name = visits, check_for_backend(<diesel::$connection as Connection>::Backend))]
            struct Visit {
                id: i32,
                at: $field,
            }

            #[test]
            fn finds_a_time_of_day_in_the_viewers_zone() {
                let db = Db::blocking(Engine::$engine);
                db.execute(concat!("CREATE TABLE visits (id INTEGER PRIMARY KEY, at ", $column, " NOT NULL)"));
                for (id, at) in (1..).zip(VISITS) {
                    db.execute(&format!("INSERT INTO visits VALUES ({id}, '{at}{}')", $suffix));
                }
                let manager = diesel::r2d2::ConnectionManager::<diesel::$connection>::new(db.url.replacen("mysql:", "mariadb:", 1));
                let pool = diesel::r2d2::Pool::builder().max_size(1).build(manager).unwrap();
                check_times(&Client::of(GridService::<Visit>::new("/grid", pool).export()));
            }
        }
    };
}

zoned!(
    sqlite,
    Sqlite,
    SqliteConnection,
    TimestamptzSqlite,
    chrono::DateTime<chrono::Utc>,
    "TEXT",
    "+00:00"
);
#[cfg(feature = "postgres")]
zoned!(
    postgres,
    Postgres,
    PgConnection,
    Timestamptz,
    jiff::Timestamp,
    "TIMESTAMPTZ",
    "+00"
);
#[cfg(feature = "mariadb")]
zoned!(
    mariadb,
    Mariadb,
    MariadbConnection,
    Datetime,
    time::OffsetDateTime,
    "DATETIME",
    ""
);

#[test]
fn finds_a_time_of_day_in_memory() {
    #[derive(DataGrid)]
    struct Visit {
        #[datagrid(key)]
        id: i32,
        at: jiff::Timestamp,
    }

    let visit = |(id, at)| Visit {
        id,
        at: format!("{at}Z").parse().unwrap(),
    };
    check_times(&in_memory(
        (1..).zip(VISITS).map(visit).collect(),
        Grid::new(),
    ));
}
