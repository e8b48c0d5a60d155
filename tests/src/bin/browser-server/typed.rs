//! Grids that serve plain JSON, and their OpenAPI description.

use actix_web::web;
use datagrid::{DataGrid, GridValue};
use datagrid_actix::GridService;
use datagrid_tests::people::Person;
use serde_json::{Value, json};

use crate::database::SqlitePool;

#[derive(DataGrid)]
struct Parcel {
    #[datagrid(key)]
    id: i32,
    #[datagrid(facet)]
    size: Option<Size>,
    #[datagrid(total = sum)]
    weight: f64,
    #[datagrid(embed)]
    courier: Option<Courier>,
    details: Value,
}

#[derive(GridValue)]
enum Size {
    Small,
    VeryLarge,
}

#[derive(DataGrid)]
struct Courier {
    #[datagrid(key)]
    name: &'static str,
}

pub(crate) fn routes(config: &mut web::ServiceConfig, pool: &SqlitePool) {
    let parcel = |id, size, courier: Option<_>| Parcel {
        id,
        size,
        weight: f64::from(id) / 2.0,
        courier: courier.map(|name| Courier { name }),
        details: json!({"fragile": id == 1}),
    };
    let parcels = vec![
        parcel(1, Some(Size::Small), Some("Q & A")),
        parcel(2, Some(Size::VeryLarge), None),
        parcel(3, None, None),
    ];
    let people = GridService::<Person>::new("/api/people", pool.clone()).json_rows();
    let parcels = GridService::<Parcel>::new(r"/api/{depot:\d{1,3}}/parcels", parcels).json_rows();
    let description = people.openapi().merge_from(parcels.openapi());
    let describe = move || std::future::ready(web::Json(description.clone()));
    config
        .route("/api/openapi.json", web::get().to(describe))
        .service(people)
        .service(parcels);
}
