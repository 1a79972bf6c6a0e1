//! Threads on which `--chip all` judges its chips side by side.

use std::num::NonZeroUsize;
use std::sync::LazyLock;
use std::thread;

use rayon_core::{ThreadPool, ThreadPoolBuilder};

use crate::analysis::Workers;

/// With the caller's. Each measures the bursts anew, so more would soon cost more than they save.
const MOST_THREADS: usize = 6;

/// Waking the threads and waiting for them takes as long as judging a few thousand samples, so they get many more.
pub(super) const SAMPLES_PER_START: usize = 64 << 10;

/// Threads that last stay on their own cores. New ones are often put on the caller's, to wait for it.
static POOL: LazyLock<Option<ThreadPool>> = LazyLock::new(|| {
    let spare_cores = thread::available_parallelism().ok()?.get().min(MOST_THREADS) - 1;
    ThreadPoolBuilder::new().num_threads(NonZeroUsize::new(spare_cores)?.get()).build().ok()
});

pub(super) fn threads() -> Workers {
    Workers {
        count: NonZeroUsize::MIN.saturating_add(POOL.as_ref().map_or(0, ThreadPool::current_num_threads)),
        run: |tasks, own| {
            let Some(pool) = &*POOL else { return (Workers::NONE.run)(tasks, own) };
            pool.in_place_scope(|scope| {
                tasks.into_iter().for_each(|task| scope.spawn(|_| task()));
                own();
            });
        },
    }
}
