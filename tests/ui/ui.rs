//! After changing a message, run with `TRYBUILD=overwrite` and read the difference as a user would.

#[test]
fn compile_errors_and_hygiene() {
    let cases = trybuild::TestCases::new();
    cases.compile_fail("fail/*.rs");
    cases.pass("pass/*.rs");
}
