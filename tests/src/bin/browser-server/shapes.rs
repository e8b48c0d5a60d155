//! Rows in memory that test the page's layout and how it shows values.

use bigdecimal::BigDecimal;
use chrono::{DateTime, NaiveDate, TimeDelta, Utc};
use datagrid::DataGrid;

/// Every way in which a value can be shown, and text that is too long for a cell.
#[derive(DataGrid)]
pub(crate) struct Supplier {
    #[datagrid(key)]
    id: u32,
    #[datagrid(facet)]
    name: &'static str,
    #[datagrid(link)]
    site: String,
    #[datagrid(email)]
    email: &'static str,
    phone: &'static str,
    #[datagrid(money = "EUR", total = sum)]
    balance: BigDecimal,
    #[datagrid(percent)]
    discount: f64,
    approved: bool,
    since: Option<NaiveDate>,
    updated: DateTime<Utc>,
    remarks: String,
}

/// Suppliers 10001 to 10030. Each was updated a day before the previous one.
pub(crate) fn suppliers() -> Vec<Supplier> {
    let names = ["O'Brien", "R&D Supplies", "Müller", "Acme"];
    let now = DateTime::<Utc>::from(std::time::SystemTime::now());
    let supplier = |n: u32| Supplier {
        id: 10_000 + n,
        name: names[n as usize % names.len()],
        site: match n {
            2 => "javascript:alert(1)".to_owned(),
            3 => format!("https://example.com/{}", "catalogue0".repeat(12)),
            _ => format!("https://example.com/{n}"),
        },
        email: if n == 2 {
            "a@example.com?bcc=b"
        } else {
            "sales@example.com"
        },
        phone: "+47 555 0004",
        balance: BigDecimal::new((i64::from(n) * 12_345_675 - 20_000_000).into(), 1),
        discount: f64::from(n) / 2.0,
        approved: !n.is_multiple_of(3),
        since: NaiveDate::from_ymd_opt(2021, 3, n).filter(|_| n != 5),
        // No row is about a week old, so that midnight does not change which are within 7 days.
        updated: now - TimeDelta::days(i64::from(if n <= 6 { n - 1 } else { n + 2 })),
        remarks: "Delivers on time, but invoices late. ".repeat(n as usize % 4 * 4),
    };
    (1..=30).map(supplier).collect()
}

macro_rules! wide {
    ($($number:ident $word:ident)*) => {
        /// Thirty columns.
        #[derive(DataGrid)]
        pub(crate) struct Wide {
            #[datagrid(key)]
            id: u32,
            $($number: u32, $word: &'static str,)*
            done: bool,
        }

        pub(crate) fn wide() -> Vec<Wide> {
            let row = |id: u32| {
                let mut numbers = (1..).map(|at: u32| id * 7919 * at % 10_u32.pow(2 + at % 5));
                let mut words = ["North", "Central station", "Pending"].into_iter().cycle().skip(id as usize);
                Wide {
                    id,
                    $($number: numbers.next().unwrap_or_default(), $word: words.next().unwrap_or_default(),)*
                    done: id.is_multiple_of(2),
                }
            };
            (1..=200).map(row).collect()
        }
    };
}

wide!(
    weight region height depot width route depth carrier volume stage price owner cost team margin
    lane stock shelf orders zone returns channel visits source clicks medium score grade
);
