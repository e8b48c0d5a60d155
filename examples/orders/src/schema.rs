#[derive(diesel::SqlType, diesel::query_builder::QueryId)]
#[diesel(postgres_type(name = "order_status"), enum_type)]
pub struct OrderStatus;

diesel::table! {
    use diesel::sql_types::*;
    use super::OrderStatus;

    orders {
        id -> Integer,
        tenant_id -> Integer,
        customer_id -> Integer,
        status -> OrderStatus,
        placed -> Timestamptz,
        amount -> Numeric,
        margin -> Numeric,
    }
}

diesel::table! {
    customers {
        id -> Integer,
        name -> Text,
        country -> Text,
    }
}

diesel::table! {
    order_lines (order_id, product) {
        order_id -> Integer,
        product -> Text,
    }
}

diesel::table! {
    sessions (token) {
        token -> Text,
        tenant_id -> Integer,
        is_manager -> Bool,
    }
}

diesel::joinable!(orders -> customers (customer_id));
diesel::allow_tables_to_appear_in_same_query!(orders, customers, order_lines);
