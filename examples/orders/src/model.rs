use bigdecimal::BigDecimal;
use chrono::{DateTime, Utc};
use datagrid::{DataGrid, GridValue, List};
use diesel::{pg::Pg, prelude::*};

use crate::schema::{OrderStatus, customers, order_lines, orders};

#[derive(HasQuery, DataGrid)]
#[diesel(table_name = orders, base_query = orders::table.inner_join(customers::table), check_for_backend(Pg))]
pub struct Order {
    #[datagrid(title = "Order")]
    pub id: i32,
    #[diesel(embed)]
    pub customer: Customer,
    // This is a subquery because a join would repeat the order for each of its lines.
    #[diesel(select_expression = order_lines::table
        .filter(order_lines::order_id.eq(orders::id))
        .select(datagrid::list(order_lines::product))
        .single_value())]
    pub products: List,
    #[datagrid(facet)]
    pub status: Status,
    #[datagrid(order = desc)]
    pub placed: DateTime<Utc>,
    #[datagrid(scale = 2, total = sum)]
    pub amount: BigDecimal,
    #[datagrid(scale = 2, total = avg)]
    pub margin: BigDecimal,
}

#[derive(HasQuery, DataGrid)]
#[diesel(table_name = customers)]
#[datagrid(collation = alphabetical)]
pub struct Customer {
    pub name: String,
    #[datagrid(facet)]
    pub country: String,
}

#[derive(Debug, diesel::types::Enum, GridValue)]
#[diesel(sql_type = OrderStatus, rename_all = "snake_case")]
pub enum Status {
    Open,
    OnHold,
    #[datagrid(label = "On its way")]
    Shipped,
    Cancelled,
}
