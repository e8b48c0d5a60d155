//! Any bytes as a request, through to a reply, an export and a page. A line break parts the query
//! string from the body.

#![no_main]

use datagrid::{ErrorKind, Format, Limits, PageOptions, Request};
use datagrid_fuzz::{GRID, ROWS, answer};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let mut halves = input.splitn(2, |byte| *byte == b'\n');
    let query = String::from_utf8_lossy(halves.next().unwrap_or_default());
    let request = Request::parse(
        &query,
        halves.next().unwrap_or_default(),
        &Limits::default(),
    );

    if let (Some(_), Ok(request)) = (answer(request.as_ref()), &request) {
        let exported = GRID
            .with_rows(&*ROWS)
            .export(request, Format::Csv, &mut std::io::sink());
        exported.expect("what can be shown can be exported");
        assert!(
            request
                .extra::<serde_json::Value>()
                .err()
                .is_none_or(|error| error.kind() == ErrorKind::BadRequest)
        );
    }
    let page = GRID
        .with_rows(&*ROWS)
        .table(&PageOptions::new(), "/people", &query);
    page.expect("a page shows its errors in the table");
});
