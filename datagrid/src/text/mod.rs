//! Text handling that searches and all output formats share: folding, HTML escaping and translation.

mod fold;
mod folding;
mod html;
pub(crate) mod index_fold;
pub(crate) mod insert;
pub(crate) mod sort_key;
mod translation;
pub(crate) mod unfold;

pub(crate) use fold::{fold, strip_accents};
pub(crate) use folding::{Folding, has_ascii_shapes, is_invisible, trim};
pub use html::Html;
pub(crate) use html::{ENTITIES, escape, strip_markup, unescape};
pub(crate) use translation::{Translation, direction, primary_language};
