//! Cells, escaping, and what the application adds to a row.

use datagrid::{Html, html};

use crate::support::*;

#[derive(HasQuery, DataGrid)]
#[diesel(table_name = people)]
struct Marked {
    id: i64,
    name: String,
    #[datagrid(html)]
    email: String,
}

fn text_is_escaped_and_markup_is_searched_as_it_reads(db: &Db) {
    let markup = "<a href=\"/x\">R&amp;D</a> <b>Zoë</b>";
    db.create_people(&[person(1, markup, markup, None, "0", "2020-01-01", true)]);
    let client = serve!(db, Marked);
    let row = &client.ask(&table(&[]))["data"][0];
    assert_eq!(
        row["name"],
        "&lt;a href=&quot;/x&quot;&gt;R&amp;amp;D&lt;/a&gt; &lt;b&gt;Zoë&lt;/b&gt;"
    );
    assert_eq!(row["email"], markup);
    assert_eq!(client.find(&table(&["name"]).search("href")), [1]);
    assert_eq!(client.find(&table(&["email"]).search("href")), NONE);
    assert_eq!(client.find(&table(&["email"]).search("\"r&d zoe\"")), [1]);
    assert!(
        client
            .get("/grid/export.csv")
            .text()
            .ends_with(",R&D Zoë\r\n")
    );
    assert_eq!(
        serve!(db, Marked, |service| service.grid(Grid::new().unescaped())).ask(&table(&[]))["data"]
            [0]["name"],
        markup
    );
}

on_every_database!(text_is_escaped_and_markup_is_searched_as_it_reads);

fn decorated() -> Grid<Person> {
    Grid::<Person>::new()
        .display_column("link", "Link", |person| {
            html!(
                "<a href=\"/people/{}\" title=\"{}\">{}</a>",
                person.id,
                person.name,
                html!("<b>{}</b>", "&")
            )
        })
        .display_column("plain", "Plain", |person| format!("<{}>", person.id))
        .row_id(|person| format!("person-{}", person.id))
        .row_class(|person| (!person.active).then_some("left"))
        .row_data("pay", |person| format!("{:.2}", person.salary))
        .row_attribute("title", |person| person.name.clone())
}

#[test]
fn the_application_adds_columns_and_row_extras() {
    let client = in_memory(six_people(), decorated());
    let reply = client.ask(&table(&["link", "name"]).order("link", "desc").search("b"));
    let row = &reply["data"][0];
    assert_eq!(ids(&reply), [2]);
    assert_eq!(
        row["link"],
        "<a href=\"/people/2\" title=\"Bob O&#39;Neil\"><b>&amp;</b></a>"
    );
    assert_eq!(row["plain"], "&lt;2&gt;");
    assert_eq!(
        [
            &row["DT_RowId"],
            &row["DT_RowClass"],
            &row["DT_RowData"]["pay"],
            &row["DT_RowAttr"]["title"]
        ],
        ["person-2", "left", "0.00", "Bob O'Neil"]
    );
    assert!(
        client.ask(&table(&[]))["data"][0]
            .get("DT_RowClass")
            .is_none()
    );
    assert_eq!(client.get("/grid/columns").json()[7]["orderable"], false);
}

#[test]
fn a_display_column_can_be_withheld_but_not_by_a_wrong_name() {
    let withholding = |key: &'static str| {
        Client::of(
            GridService::<Person>::new("/grid", six_people())
                .grid(decorated())
                .scope(move || async move { Ok(Scope::new().withhold_display(key)) }),
        )
    };
    let reply = withholding("link").ask(&table(&[]));
    assert!(reply["data"][0].get("link").is_none() && reply["data"][0].get("plain").is_some());
    withholding("lnik").get("/grid").error(500);
}

#[test]
#[should_panic(expected = "already has a column `name`")]
fn a_display_column_cannot_shadow_a_field() {
    let _ = Grid::<Person>::new().display_column("name", "Name", |_| "");
}

#[test]
fn an_extra_field_cannot_replace_the_protocols() {
    Client::of(
        GridService::<Person>::new("/grid", six_people())
            .scope(async || Ok(Scope::new().extra("data", 1))),
    )
    .get("/grid")
    .error(500);
}

#[test]
fn a_value_cannot_leave_its_attribute_or_choose_a_host() {
    assert_eq!(
        html!("<b title=\"{}\">", Html::trusted("\" onclick=\"")).as_str(),
        "<b title=\"&quot; onclick=&quot;\">"
    );
    assert_eq!(
        html!("<a href='/{}?q={}'>{{}}</a>", "/example.org", "a&b'").as_str(),
        "<a href='/%2Fexample.org?q=a%26b%27'>{}</a>"
    );
}

#[test]
fn a_link_runs_no_script() {
    for url in [
        "javascript:alert(1)",
        "JaVaScRiPt:alert(1)",
        "java\tscript:alert(1)",
        "\u{1}javascript:alert(1)",
        "data:text/html,x",
    ] {
        assert_eq!(Html::link(url, "x").as_str(), "x");
    }
    for url in [
        "https://example.org/a:b",
        "/a:b",
        "a?b:c",
        "mailto:a@example.org",
    ] {
        assert!(Html::link(url, "x").as_str().starts_with("<a "));
    }
}
