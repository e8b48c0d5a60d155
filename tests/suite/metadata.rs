//! What the derive says about a struct.

use datagrid::{Column, Kind};

use crate::support::*;

#[derive(DataGrid)]
struct Place {
    #[datagrid(key)]
    zip_code: String,
    #[datagrid(title = "ISO country")]
    country: String,
}

#[derive(DataGrid)]
struct Shop {
    #[datagrid(key, hidden)]
    owner_id: u32,
    #[datagrid(key, rename = "v1.2", title = "R&D <name>", orderable = false)]
    name: String,
    #[datagrid(order = desc, searchable = false)]
    rating: Option<f32>,
    #[datagrid(embed)]
    place: Option<Place>,
    logo: Vec<u8>,
    #[datagrid(skip)]
    #[allow(dead_code)]
    secret: std::net::Ipv4Addr,
}

#[test]
fn columns_key_and_order() {
    let grid = Grid::<Shop>::new();
    let described = |column: &Column| {
        let flags = [
            (column.is_nullable(), 'n'),
            (column.is_searchable(), 's'),
            (column.is_orderable(), 'o'),
            (column.is_visible(), 'v'),
        ];
        format!(
            "{} {:?} {:?} {}",
            column.key(),
            column.title(),
            column.kind(),
            flags
                .map(|(set, flag)| if set { flag } else { '-' })
                .iter()
                .collect::<String>()
        )
    };
    assert_eq!(
        grid.columns().iter().map(described).collect::<Vec<_>>(),
        [
            "owner_id \"Owner ID\" Integer -so-",
            "v1.2 \"R&D <name>\" Text -s-v",
            "rating \"Rating\" Float n-ov",
            "place.zip_code \"Place zip code\" Text nsov",
            "place.country \"Place ISO country\" Text nsov",
            "logo \"Logo\" Binary ---v",
        ]
    );
    assert_eq!(
        grid.key().map(Column::key).collect::<Vec<_>>(),
        ["owner_id", "v1.2"]
    );
    assert_eq!(
        grid.default_order()
            .map(|(column, descending)| (column.kind(), descending))
            .collect::<Vec<_>>(),
        [(Kind::Float, true)]
    );
    assert_eq!(
        Grid::<Member>::new()
            .key()
            .map(Column::key)
            .collect::<Vec<_>>(),
        ["id"]
    );
}

#[test]
fn the_columns_route_names_columns_as_the_client_reads_them() {
    let shop = Shop {
        owner_id: 1,
        name: "A".into(),
        rating: Some(0.1),
        place: None,
        logo: vec![0, 255],
        secret: [0; 4].into(),
    };
    let client = in_memory(vec![shop], Grid::new());
    let columns = client.get("/grid/columns").json();
    let second = [
        "key",
        "data",
        "title",
        "kind",
        "nullable",
        "searchable",
        "orderable",
        "visible",
    ]
    .map(|name| columns[1][name].clone());
    assert_eq!(
        json!(second),
        json!([
            "v1.2",
            "v1\\.2",
            "R&amp;D &lt;name&gt;",
            "text",
            false,
            true,
            false,
            true
        ])
    );
    assert_eq!(columns.to_string(), Grid::<Shop>::new().columns_json());

    let reply = client.ask(&table(&["v1\\.2"]).column("v1\\.2", "a"));
    assert_eq!(
        reply["data"],
        json!([{"owner_id": 1, "v1.2": "A", "rating": 0.1, "place": null, "logo": "00ff", "DT_RowId": "1_A"}])
    );
}
