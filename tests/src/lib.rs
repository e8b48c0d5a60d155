//! What the test suite and the test servers share.

pub mod database;
pub mod naive;
pub mod people;
pub mod pool;
