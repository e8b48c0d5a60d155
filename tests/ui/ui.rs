//! After changing a message, run with `TRYBUILD=overwrite` and read the difference as a user would.

#[test]
fn compile_errors_and_hygiene() {
    let cases = trybuild::TestCases::new();
    cases.compile_fail("fail/*.rs");
    cases.pass("mended/*.rs");
    cases.pass("pass/*.rs");
}

/// A twin is its failing case with the advice of each message followed.
#[test]
fn every_failing_case_has_a_mended_twin() {
    let root = std::path::Path::new(env!("CARGO_MANIFEST_DIR"));
    for entry in root.join("fail").read_dir().unwrap() {
        let twin = root
            .join("mended")
            .join(entry.unwrap().file_name())
            .with_extension("rs");
        assert!(twin.exists(), "{} is missing", twin.display());
    }
}
