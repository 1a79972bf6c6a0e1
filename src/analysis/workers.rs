//! How the command line lends its threads to the analysis, which has none of its own.

use std::num::NonZeroUsize;

pub(crate) type Task<'a> = Box<dyn FnOnce() + Send + 'a>;

/// A way to judge by several settings at once.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Workers {
    /// With the caller.
    pub(crate) count: NonZeroUsize,
    /// Runs the tasks and the caller's own, and returns when all are done.
    pub(crate) run: fn(Vec<Task<'_>>, &mut dyn FnMut()),
}

impl Workers {
    pub(crate) const NONE: Workers = Workers {
        count: NonZeroUsize::MIN,
        run: |tasks, own| {
            tasks.into_iter().for_each(|task| task());
            own();
        },
    };
}
