//! Which stretches of a long capture the viewer gets.

use crate::sort::sort_by_key;
use crate::units::Time;

/// The start-up may take this part of the room before any repeated fault does.
const START_UP_SHARE: usize = 4;

/// From the last to be left out to the first. Of equals, the earlier stays.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Rank {
    /// The latest block, which may be the end of the capture.
    Last,
    /// It has a time that the verdict gives, such as that of a worst case.
    Named,
    /// The first case of a rule.
    First,
    BesideFirst,
    StartUp,
    /// It has a fault, or its neighbour has.
    Faulty,
    Plain,
    BeforeWindow,
}

/// A stretch of the capture that can be drawn without those before it.
pub(super) struct Block {
    pub(super) span: [Time; 2],
    pub(super) rank: Rank,
    pub(super) frames: u64,
    pub(super) bytes: Box<[u8]>,
}

impl Block {
    pub(super) fn holds(&self, time: Time) -> bool {
        (self.span[0]..=self.span[1]).contains(&time)
    }
}

pub(super) struct Blocks {
    pub(super) kept: Vec<Block>,
    /// In bytes.
    pub(super) room: usize,
    pub(super) has_left_out: bool,
    size: usize,
    start_up_size: usize,
    /// What the latest block does for the rank of the next.
    next_rank: Rank,
}

impl Blocks {
    pub(super) fn new(room: usize) -> Blocks {
        Blocks {
            kept: Vec::new(),
            room,
            has_left_out: false,
            size: 0,
            start_up_size: 0,
            next_rank: Rank::BesideFirst,
        }
    }

    /// `named` are the times to keep. Says whether anything has been left out to make room.
    pub(super) fn push(&mut self, mut block: Block, named: impl FnOnce() -> Vec<Time>) -> bool {
        let beside = if block.rank == Rank::First { Rank::BesideFirst } else { block.rank };
        if let Some(before) = self.kept.last_mut() {
            before.rank = before.rank.min(beside);
        }
        if block.rank != Rank::BeforeWindow {
            block.rank = block.rank.min(std::mem::replace(&mut self.next_rank, beside));
            self.start_up_size += block.bytes.len();
            if self.start_up_size <= self.room / START_UP_SHARE {
                block.rank = block.rank.min(Rank::StartUp);
            }
        }
        self.size += block.bytes.len();
        self.kept.push(block);
        // Sorting is put off, so that its cost is spread over many blocks.
        let is_full = self.size > self.room + self.room / 2;
        if is_full {
            self.prune(&named());
        }
        is_full
    }

    pub(super) fn prune(&mut self, named: &[Time]) {
        let last = self.kept.len().saturating_sub(1);
        let rank = |index: usize| match &self.kept[index] {
            _ if index == last => Rank::Last,
            block if named.iter().any(|time| block.holds(*time)) => Rank::Named,
            block => block.rank,
        };
        let mut order: Vec<(Rank, usize)> = (0..self.kept.len()).map(|index| (rank(index), index)).collect();
        sort_by_key(&mut order, |entry| *entry);
        let mut stays = vec![false; order.len()];
        self.size = 0;
        for (_, index) in order {
            let size = self.size + self.kept[index].bytes.len();
            if size > self.room {
                self.has_left_out = true;
                break;
            }
            (self.size, stays[index]) = (size, true);
        }
        let mut stays = stays.into_iter();
        self.kept.retain(|_| stays.next() == Some(true));
    }

    pub(super) fn size(&self) -> usize {
        self.size
    }

    pub(super) fn holds(&self, time: Time) -> bool {
        let next = self.kept.partition_point(|block| block.span[1] < time);
        self.kept.get(next).is_some_and(|block| block.holds(time))
    }
}
