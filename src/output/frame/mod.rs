//! One frame, gathered and put into words, for `decode` and the reports alike.

pub(super) mod lines;
pub(super) mod notes;
pub(crate) mod record;
