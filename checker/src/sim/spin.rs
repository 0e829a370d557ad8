//! Notices a thread that goes round a loop in its own cache, so that time can jump ahead.

use super::cache::{Access, Caches};
use crate::{Local, Op, Performed};

/// A longer loop is simply run step by step.
const LONGEST_LOOP: usize = 64;

/// The steps of a running thread since it last changed anything or lost a cache line.
#[derive(Default)]
pub(super) struct Trail(Vec<(Local, Option<Access>)>);

impl Trail {
    pub fn clear(&mut self) {
        self.0.clear();
    }

    /// Adds a step that led to `local`. True if the thread will repeat itself until disturbed.
    pub fn closes_loop(&mut self, done: &Performed, local: Local) -> bool {
        if !changes_nothing(done) || self.0.len() == LONGEST_LOOP {
            self.clear();
            return false;
        }
        let closed = self.0.iter().any(|&(earlier, _)| earlier == local);
        self.0.push((local, Access::of(done.op)));
        closed
    }

    /// Whether another CPU's `access` has taken a line on which the trail depends.
    pub fn is_broken_by(&self, access: Access, cpu: usize, caches: &mut Caches) -> bool {
        let mut accesses = self.0.iter().filter_map(|&(_, access)| access);
        accesses.any(|own| own.is_near(access) && !caches.hits(cpu, own))
    }
}

fn changes_nothing(done: &Performed) -> bool {
    match done.op {
        Op::Load { .. } | Op::LoadLinked { .. } | Op::Fence { .. } | Op::Diverge => true,
        Op::Update { .. } | Op::CompareExchange { .. } => {
            done.wrote.is_none_or(|value| value == done.answer)
        }
        _ => false,
    }
}
