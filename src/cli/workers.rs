//! Threads on which `--chip all` judges its chips side by side.

use std::num::NonZeroUsize;
use std::thread;

use crate::analysis::Workers;

/// Each measures the bursts anew, so more would soon cost more than they save.
const MOST: NonZeroUsize = NonZeroUsize::new(6).unwrap();

pub(super) fn threads() -> Workers {
    Workers {
        count: thread::available_parallelism().map_or(NonZeroUsize::MIN, |cores| cores.min(MOST)),
        run: |tasks, own| {
            thread::scope(|scope| {
                tasks.into_iter().for_each(|task| _ = scope.spawn(task));
                own();
            });
        },
    }
}
