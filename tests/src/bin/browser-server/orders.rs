//! The rows that the browser tests serve from memory.

use bigdecimal::BigDecimal;
use chrono::{DateTime, Days, NaiveDate, Utc};
use datagrid::DataGrid;
use serde_json::{Value, json};

#[derive(DataGrid)]
pub(crate) struct Order {
    #[datagrid(key, title = "Order", order = desc)]
    id: u32,
    customer: &'static str,
    #[datagrid(facet)]
    city: &'static str,
    #[datagrid(facet)]
    status: &'static str,
    pub(crate) placed: NaiveDate,
    #[datagrid(total = sum)]
    items: u32,
    #[datagrid(scale = 2, total = sum)]
    amount: BigDecimal,
    #[datagrid(hidden)]
    gift: bool,
}

const CUSTOMERS: [(&str, &str); 11] = [
    ("Fjord & Field", "Oslo"),
    ("Café Azulejo", "Lisbon"),
    ("Harbour Books", "Dublin"),
    ("Kōyō Ceramics", "Kyoto"),
    ("Müller Optik", "Zürich"),
    ("Northlight Studio", "Oslo"),
    ("Papelería Núñez", "Madrid"),
    ("Redwood Cycles", "Portland"),
    ("Tandem Coffee", "Dublin"),
    ("Atelier Rivière", "Lyon"),
    ("Baltic Linen", "Riga"),
];

/// Orders 1001 to 2200.
pub(crate) fn all() -> Vec<Order> {
    let first_day = NaiveDate::from_ymd_opt(2024, 1, 1).expect("a date");
    let order = |n: u32| {
        let (customer, city) = CUSTOMERS[(n * 7 % 11) as usize];
        let items = n * 5 % 13 + 1;
        Order {
            id: 1000 + n,
            customer,
            city,
            status: [
                "Shipped", "Paid", "Shipped", "Pending", "Paid", "Shipped", "Refunded",
            ][(n % 7) as usize],
            placed: first_day + Days::new((n / 2).into()),
            items,
            amount: BigDecimal::new((items * (1250 + n * 7919 % 9000)).into(), 2),
            gift: n.is_multiple_of(100),
        }
    };
    (1..=1200).map(order).collect()
}

/// Every kind of cell that is escaped in its own way.
#[derive(DataGrid)]
pub(crate) struct Note {
    #[datagrid(key)]
    pub(crate) id: u32,
    #[datagrid(facet, title = "<Q&A>")]
    text: &'static str,
    #[datagrid(html)]
    badge: &'static str,
    detail: Value,
    written: DateTime<Utc>,
}

pub(crate) fn notes() -> Vec<Note> {
    let note = |id, text, written: &str| Note {
        id,
        text,
        badge: "<em>new</em>",
        detail: json!(["<i>"]),
        written: written.parse().expect("a timestamp"),
    };
    vec![
        note(1, "<b>bold</b> &amp; more", "2024-06-30T23:30:00Z"),
        note(2, "plain", "2024-06-30T10:00:00Z"),
    ]
}
