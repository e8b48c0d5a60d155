//! Each database against the rows in memory, over random Unicode rows, filters, orders and windows.

use crate::support::*;

fn compare(database: &Client, memory: &Client, mut next: impl FnMut() -> Ask, cases: usize) {
    let mut partial = 0;
    for _ in 0..cases {
        let ask = next();
        let expected = memory.post("/grid", ask.json()).json();
        let found = database.post("/grid", ask.json()).json();
        assert_eq!(found["error"], expected["error"], "{}", ask.json());
        assert_eq!(ids(&found), ids(&expected), "{}", ask.json());
        assert_eq!(found, expected, "{}", ask.json());
        partial += usize::from(
            expected["recordsFiltered"] != 0
                && expected["recordsFiltered"] != expected["recordsTotal"],
        );
    }
    assert!(
        partial > cases / 3,
        "only {partial} of {cases} requests told rows apart"
    );
}

fn random_requests(db: &Db, salt: u64, search_index: bool, grid: Grid<Person>) {
    let rng = &mut random::seeded(salt);
    let rows = random::people(rng, 150);
    db.create_people(&rows);
    let database = serve!(db, Person, |service| {
        if search_index {
            db.execute(&service.index_advice().up);
        }
        service.grid(if search_index {
            grid.clone().search_index()
        } else {
            grid.clone()
        })
    });
    let next = || {
        let ask = random::filters(rng, &rows, people_table());
        let ask = random::order(rng, &["id", "email", "salary", "hired", "active"], ask);
        if rng.bool() {
            ask
        } else {
            ask.window(rng.u64(..40), rng.i64(0..30))
        }
    };
    compare(&database, &in_memory(rows.clone(), grid), next, 250);
}

fn filters_agree_with_memory(db: &Db) {
    random_requests(db, db.spelt(1, 2, 3), false, Grid::new());
}

fn indexed_filters_agree_with_memory(db: &Db) {
    random_requests(db, db.spelt(4, 5, 6), true, Grid::new());
}

fn plain_letters_agree_with_memory(db: &Db) {
    random_requests(db, db.spelt(11, 12, 13), false, Grid::new().plain_letters());
}

fn indexed_plain_letters_agree_with_memory(db: &Db) {
    random_requests(db, db.spelt(14, 15, 16), true, Grid::new().plain_letters());
}

fn patterns_agree_with_memory(db: &Db) {
    let rng = &mut random::seeded(7);
    let mut rows = random::people(rng, 120);
    // MariaDB counts a character that folds to several as one.
    let letters = [
        "a", "Á", "b", "B", "e\u{301}", "Ё", "ж", "Σ", "ς", "1", " ", "-", ".", "王",
    ];
    for row in &mut rows {
        row.name = (0..rng.usize(0..6))
            .map(|_| random::pick(rng, &letters))
            .collect();
    }
    db.create_people(&rows);
    let database = serve!(db, Person, |service| service.grid(Grid::new().regex()));
    let atoms = [
        "a", "B", "é", "е", "Ж", "σ", "王", ".", "\\.", "\\d", "\\w", "\\W", "\\s", "[ab]", "[^a]",
        "[а-я]", "(a|1)", "-",
    ];
    let next = || {
        let mut pattern = random::pick(rng, &["", "", "^", "\\b"]).to_owned();
        for _ in 0..rng.usize(1..4) {
            pattern += random::pick(rng, &atoms);
            pattern += random::pick(rng, &["", "", "", "?", "+", "*", "{2}"]);
        }
        pattern += random::pick(rng, &["", "", "$"]);
        people_table().pattern(
            random::pick(rng, &["name", "name", "name", "salary", "hired"]),
            &pattern,
        )
    };
    compare(
        &database,
        &in_memory(rows.clone(), Grid::new().regex()),
        next,
        200,
    );
}

on_every_database!(
    filters_agree_with_memory,
    indexed_filters_agree_with_memory,
    plain_letters_agree_with_memory,
    indexed_plain_letters_agree_with_memory,
    patterns_agree_with_memory
);
