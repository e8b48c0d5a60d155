//! What the test suite and the test servers share.

pub mod database;
pub mod naive;
pub mod people;
pub mod pool;

/// The snippets of the README and of `docs/`, as doctests. `datagrid` itself tests `attributes.md`.
#[cfg(doctest)]
mod snippets {
    #[doc = include_str!("../../README.md")]
    struct Readme;
    #[doc = include_str!("../../docs/guide.md")]
    struct Guide;
    #[doc = include_str!("../../docs/page.md")]
    struct Page;
    #[doc = include_str!("../../docs/deployment.md")]
    struct Deployment;
}
