//! Reads requests from, and writes replies for, every version of the DataTables client. It also
//! reads the readable query, which is our own request format.

mod echo;
#[cfg(feature = "utoipa")]
pub(crate) mod openapi;
pub(crate) mod reply;
pub(crate) mod request;

pub use reply::Reply;
pub use request::Request;
