//! Numbers the call stacks at which threads pause. The checker knows each as a [`Site`].

use lockgrade_checker::{Site, Thread, layout};
use rustc_hash::FxHashMap;

use super::{Code, Frame};
use crate::rewrite::scratch;

/// The site of a thread that is in no call.
pub(super) const BETWEEN_CALLS: Site = Site(0);

/// A call stack, as it was first seen.
#[derive(Default)]
struct Stack {
    /// Innermost first.
    sites: Vec<u32>,
    frames: Vec<u8>,
    thread: Thread,
}

pub(super) struct CallStacks {
    /// By [`Site`].
    stacks: Vec<Stack>,
    numbers: FxHashMap<Vec<u32>, Site>,
}

impl Default for CallStacks {
    fn default() -> Self {
        Self {
            stacks: vec![Stack::default()],
            numbers: FxHashMap::from_iter([(Vec::new(), BETWEEN_CALLS)]),
        }
    }
}

impl CallStacks {
    /// The number of the stack whose saved `frames` these are.
    pub fn site(&mut self, code: &Code, frames: &[u8], thread: Thread) -> Site {
        *self.numbers.entry(code.sites_of(frames)).or_insert_with_key(|sites| {
            self.stacks.push(Stack { sites: sites.clone(), frames: frames.to_vec(), thread });
            Site(self.stacks.len() as u32 - 1)
        })
    }

    /// Innermost first.
    pub fn frames(&self, code: &Code, site: Site) -> Vec<Frame> {
        let sites =
            self.stacks[site.0 as usize].sites.iter().map(|&site| &code.sites[site as usize]);
        sites.map(|site| Frame { function: site.function, offset: site.offset }).collect()
    }

    /// How far below the top of its thread's stack a wasm local of one of the frames pointed.
    pub fn depth_in_local(&self, code: &Code, site: Site, frame: usize, local: u32) -> Option<u32> {
        let stack = &self.stacks[site.0 as usize];
        let mut sites = stack.sites.iter().map(|&site| &code.sites[site as usize]);
        let start: u32 = sites.by_ref().take(frame).map(|site| site.frame_size).sum();
        let &(_, offset) = sites.next()?.saved.iter().find(|(register, _)| *register == local)?;
        let pointer = scratch::get(&stack.frames, start + offset);
        layout::stack_top(stack.thread)
            .checked_sub(pointer)
            .filter(|&depth| depth <= layout::STACK_SIZE)
    }
}
