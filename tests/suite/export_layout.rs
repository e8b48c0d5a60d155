//! The columns of an export, and the punctuation of CSV.

use crate::support::*;

fn rows() -> Vec<Person> {
    let row = |id, name| person(id, name, "a,=1", None, "-1200.50", "2021-06-30", true);
    let names = ["+47 555 0100", "-", "+47 555 010", "+1-555-0100"];
    (1..).zip(names).map(|(id, name)| row(id, name)).collect()
}

fn lines(client: &Client, query: &str) -> Vec<String> {
    let file = client.get(&format!("/grid/export.csv?{query}")).text();
    file.trim_start_matches('\u{feff}')
        .lines()
        .map(str::to_owned)
        .collect()
}

fn check(client: &Client) {
    let first_two = |query| lines(client, query)[..2].join("|");
    assert_eq!(
        first_two("_datagrid_columns=hired,id"),
        "Hired,ID|2021-06-30,1"
    );
    assert_eq!(
        first_two("_datagrid_columns[]=id&_datagrid_columns[]=salary&_datagrid_decimal=,"),
        "ID;Salary|1;-1200,50"
    );
    assert_eq!(
        first_two("_datagrid_columns=id,salary&_datagrid_decimal=,&_datagrid_separator=,"),
        "ID,Salary|1,\"-1200,50\""
    );
    // A spreadsheet that splits this file at commas would start a cell inside the text.
    assert_eq!(
        first_two("_datagrid_columns=id,email&_datagrid_separator=tab"),
        "ID\tEmail|1\t\"a,'=1\""
    );
    // The last two would be read as a number and as a subtraction.
    assert_eq!(
        lines(client, "_datagrid_columns=name")[1..],
        ["+47 555 0100", "-", "'+47 555 010", "'+1-555-0100"]
    );
    assert_eq!(
        lines(client, "")[0],
        "ID,Name,Email,City,Salary,Hired,Active"
    );
}

fn has_the_chosen_columns_and_punctuation(db: &Db) {
    db.create_people(&rows());
    check(&serve!(db, Person));
}

on_every_database!(has_the_chosen_columns_and_punctuation);

#[test]
fn has_the_same_in_memory() {
    check(&in_memory(rows(), Grid::new()));
}

#[test]
fn a_withheld_column_is_refused_like_an_unknown_one() {
    let (grid, rows) = (Grid::<Person>::new(), rows());
    let refusal = |query: &str| {
        let request = datagrid::Request::parse(query, b"", &Limits::default()).unwrap();
        let reader = grid
            .with_rows(&rows)
            .scope(Scope::new().withhold(Person::fields().salary));
        let mut file = Vec::new();
        let error = reader
            .export(&request, datagrid::Format::Csv, &mut file)
            .unwrap_err();
        assert!(file.is_empty());
        error.to_string()
    };
    assert_eq!(
        refusal("_datagrid_columns=id,salary").replace("salary", "wage"),
        refusal("_datagrid_columns=id,wage")
    );
    assert!(refusal("_datagrid_columns=").contains("no column"));
    assert!(refusal("_datagrid_separator=%22").contains("_datagrid_separator"));
}
