//! Every DataTables client's dialect, in and out.

pub(crate) mod reply;
pub(crate) mod request;

pub use reply::Reply;
pub use request::Request;
