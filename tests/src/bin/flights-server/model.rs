// The including module defines the backend `Db`, and the SQL and Rust types of a timestamp,
// `Zoned` and `Moment`.

use datagrid::DataGrid;
use diesel::prelude::*;

diesel::table! {
    use diesel::sql_types::*;
    use super::Zoned;

    flights {
        id -> Integer,
        carrier -> Text,
        flight -> Integer,
        tailnum -> Nullable<Text>,
        origin -> Text,
        dest -> Text,
        dep_delay -> Nullable<Integer>,
        arr_delay -> Nullable<Integer>,
        distance -> Integer,
        time_hour -> Zoned,
    }
}
diesel::table! { airlines (carrier) { carrier -> Text, name -> Text } }
diesel::table! { planes (tailnum) { tailnum -> Text, manufacturer -> Text, model -> Text, seats -> Integer } }
diesel::table! { airports (faa) { faa -> Text, name -> Text } }
diesel::joinable!(flights -> airlines (carrier));
diesel::joinable!(flights -> planes (tailnum));
diesel::allow_tables_to_appear_in_same_query!(flights, airlines, planes, airports);
diesel::alias!(airports as origins: Origins, airports as destinations: Destinations);

#[diesel::dsl::auto_type]
fn joined() -> _ {
    let from: diesel::query_source::Alias<Origins> = origins;
    let to: diesel::query_source::Alias<Destinations> = destinations;
    flights::table
        .inner_join(airlines::table)
        .left_join(planes::table)
        .inner_join(from.on(from.field(airports::faa).eq(flights::origin)))
        .left_join(to.on(to.field(airports::faa).eq(flights::dest)))
}

type AirportName<A> = diesel::query_source::AliasedField<A, airports::name>;

#[derive(HasQuery, DataGrid)]
#[diesel(table_name = flights, base_query = joined(), base_query_type = joined, check_for_backend(Db))]
pub(crate) struct Flight {
    id: i32,
    #[datagrid(order = desc)]
    time_hour: Moment,
    #[diesel(embed)]
    airline: Airline,
    flight: i32,
    tailnum: Option<String>,
    #[diesel(embed)]
    plane: Option<Plane>,
    #[datagrid(facet)]
    origin: String,
    #[diesel(select_expression = origins.field(airports::name), select_expression_type = AirportName<Origins>)]
    origin_name: String,
    #[datagrid(facet)]
    dest: String,
    #[diesel(select_expression = destinations.field(airports::name).nullable())]
    #[diesel(select_expression_type = diesel::dsl::Nullable<AirportName<Destinations>>)]
    dest_name: Option<String>,
    #[datagrid(total = avg)]
    dep_delay: Option<i32>,
    #[datagrid(total = max)]
    arr_delay: Option<i32>,
    #[diesel(select_expression = flights::dep_delay - flights::arr_delay)]
    #[datagrid(total = sum)]
    gain: Option<i32>,
    #[datagrid(total = sum)]
    distance: i32,
}

#[derive(HasQuery, DataGrid)]
#[diesel(table_name = airlines)]
pub(crate) struct Airline {
    #[datagrid(facet)]
    name: String,
}

#[derive(HasQuery, DataGrid)]
#[diesel(table_name = planes)]
pub(crate) struct Plane {
    #[datagrid(facet)]
    manufacturer: String,
    model: String,
    seats: i32,
}
