//! Numbers the states of threads, and gives one number to those that differ only in dead bytes.
//!
//! Unoptimised code keeps its variables in memory, where no compiler tells us which are live. So
//! we learn it: a byte is live at a site if some run from there reads it before writing it. Until
//! then it is assumed dead, and if states that we merged differed in it, the search restarts.

use std::hash::{Hash, Hasher};
use std::ops::Range;

use lockgrade_checker::{Halt, Local, Op, Pending, Site, Thread};
use rustc_hash::{FxHashMap, FxHasher};

use super::host::Registers;
use super::thread_image::ThreadImage;
use crate::limits;

/// After this many wrong guesses we stop guessing.
const MOST_MISTAKES: u32 = 100;
/// What the index and the checker's tables take for each state.
const OVERHEAD_BYTES: usize = 256;

/// A paused thread.
#[derive(Clone, Copy)]
pub(super) struct Snapshot<'a> {
    pub thread: Thread,
    pub pending: Pending,
    pub registers: Registers,
    /// The globals and then the saved frames; for a trap, its message.
    pub exact: &'a [u8],
    pub private: &'a [u8],
    /// The private bits that have a value.
    pub defined: &'a [u8],
}

impl<'a> Snapshot<'a> {
    pub fn of(image: &'a ThreadImage, thread: Thread, pending: Pending) -> Self {
        let ThreadImage { registers, exact, private, defined } = image;
        Self { thread, pending, registers: *registers, exact, private, defined }
    }

    pub fn image(self) -> ThreadImage {
        ThreadImage {
            registers: self.registers,
            exact: self.exact.to_vec(),
            private: self.private.to_vec(),
            defined: self.defined.to_vec(),
        }
    }
}

struct Stored {
    thread: Thread,
    pending: Pending,
    registers: Registers,
    exact: Range<u32>,
    private_end: u32,
    end: u32,
}

/// What is known about one site. Masks lie over the private bytes, and are 0 beyond their end.
#[derive(Default)]
struct SiteLiveness {
    live: Vec<u8>,
    /// The bytes in which states that we have merged differed.
    differed: Vec<u8>,
    /// Each site that leads here, with the bytes that are always overwritten on the way.
    predecessors: Vec<(Site, Vec<u8>)>,
    members: Vec<Local>,
}

#[derive(Default)]
pub(super) struct Locals {
    states: Vec<Stored>,
    bytes: Vec<u8>,
    /// By hash; a collision moves on to the next hash.
    index: FxHashMap<u64, Local>,
    sites: Vec<SiteLiveness>,
    pub merge: bool,
    mistakes: u32,
    /// A byte in which merged states differed has turned out to be live.
    mistaken: bool,
}

impl Locals {
    pub fn forget(&mut self) {
        self.states.clear();
        self.bytes.clear();
        self.index.clear();
        for site in &mut self.sites {
            site.differed.clear();
            site.members.clear();
        }
        self.merge &= self.mistakes <= MOST_MISTAKES;
    }

    pub fn pending(&self, local: Local) -> Pending {
        self.states[local.0 as usize].pending
    }

    pub fn get(&self, local: Local) -> Snapshot<'_> {
        let &Stored { thread, pending, registers, ref exact, private_end, end } =
            &self.states[local.0 as usize];
        let private = &self.bytes[exact.end as usize..private_end as usize];
        Snapshot {
            thread,
            pending,
            registers,
            exact: &self.bytes[exact.start as usize..exact.end as usize],
            private,
            defined: &self.bytes[private_end as usize..end as usize],
        }
    }

    /// The private bytes that matter at a site, or `None` if all do.
    pub fn live(&self, site: Site) -> Option<&[u8]> {
        self.merge.then(|| &self.sites[site.0 as usize].live[..])
    }

    fn site(&mut self, site: Site) -> &mut SiteLiveness {
        let index = site.0 as usize;
        self.sites.resize_with(self.sites.len().max(index + 1), SiteLiveness::default);
        &mut self.sites[index]
    }

    /// The non-zero words of what matters in the private bytes and then in their mask, with their positions.
    fn significant<'a>(
        &'a self,
        snapshot: &Snapshot<'a>,
    ) -> impl Iterator<Item = (usize, u64)> + use<'a> {
        let live = self.sites[snapshot.pending.site.0 as usize].live.as_chunks().0;
        let mask = move |index: usize| match self.merge {
            true => live.get(index).map_or(0, |word| u64::from_ne_bytes(*word)),
            false => u64::MAX,
        };
        let parts = [snapshot.private, snapshot.defined].into_iter().enumerate();
        let words = parts.flat_map(|(part, bytes)| {
            bytes.as_chunks().0.iter().enumerate().map(move |(index, word)| (part, index, word))
        });
        words
            .map(move |(part, index, word)| {
                (2 * index + part, u64::from_ne_bytes(*word) & mask(index))
            })
            .filter(|(_, word)| *word != 0)
    }

    /// The state that this one is merged with, or else the hash under which it belongs.
    fn find(&self, snapshot: &Snapshot) -> Result<Local, u64> {
        let identity = |s: &Snapshot| (s.thread, s.pending, s.registers);
        let mut hasher = FxHasher::default();
        (identity(snapshot), snapshot.exact).hash(&mut hasher);
        self.significant(snapshot).for_each(|word| word.hash(&mut hasher));
        let mut hash = hasher.finish();
        while let Some(&local) = self.index.get(&hash) {
            let known = self.get(local);
            if (identity(&known), known.exact) == (identity(snapshot), snapshot.exact)
                && self.significant(&known).eq(self.significant(snapshot))
            {
                return Ok(local);
            }
            hash = hash.wrapping_add(1);
        }
        Err(hash)
    }

    pub fn intern(&mut self, snapshot: Snapshot) -> Result<Local, Halt> {
        let Snapshot { thread, pending, registers, exact, private, defined } = snapshot;
        self.site(pending.site);
        let hash = match self.find(&snapshot) {
            Err(hash) => hash,
            Ok(local) => {
                let stored = &self.states[local.0 as usize];
                let known = &self.bytes[stored.exact.end as usize..stored.end as usize];
                let known = known.split_at((stored.private_end - stored.exact.end) as usize);
                let differed = &mut self.sites[pending.site.0 as usize].differed;
                note_differences(differed, known.0, private);
                note_differences(differed, known.1, defined);
                return Ok(local);
            }
        };
        if self.bytes.len() + self.states.len() * OVERHEAD_BYTES > limits::LOCAL_STATE_BYTES {
            return Err(Halt::Exhausted);
        }
        let local = Local(self.states.len() as u32);
        let start = self.bytes.len() as u32;
        self.bytes.extend_from_slice(exact);
        self.bytes.extend_from_slice(private);
        let private_end = self.bytes.len() as u32;
        self.bytes.extend_from_slice(defined);
        let exact = start..start + exact.len() as u32;
        let end = self.bytes.len() as u32;
        self.states.push(Stored { thread, pending, registers, exact, private_end, end });
        self.index.insert(hash, local);
        self.site(pending.site).members.push(local);
        Ok(local)
    }

    /// Takes in a run from one site to another: what it read first, and what it wrote.
    pub fn learn(
        &mut self,
        from: Site,
        to: Pending,
        read: &[u8],
        written: &[u8],
    ) -> Result<(), Halt> {
        let mut changed = Vec::new();
        if self.mark_live(from, read) {
            changed.push(from);
        }
        // Nothing runs after these.
        if !matches!(to.op, Op::Trap | Op::Diverge) && self.note_edge(from, to.site, written) {
            changed.push(to.site);
        }
        while let Some(site) = changed.pop() {
            for index in 0..self.site(site).predecessors.len() {
                let liveness = self.site(site);
                let (predecessor, overwritten) = &liveness.predecessors[index];
                let overwritten = overwritten.iter().chain(std::iter::repeat(&0));
                let needed: Vec<u8> = liveness
                    .live
                    .iter()
                    .zip(overwritten)
                    .map(|(live, gone)| live & !gone)
                    .collect();
                let predecessor = *predecessor;
                if self.mark_live(predecessor, &needed) {
                    changed.push(predecessor);
                }
            }
        }
        if !std::mem::take(&mut self.mistaken) {
            return Ok(());
        }
        self.mistakes += 1;
        self.forget();
        Err(Halt::Restart)
    }

    /// Whether the edge is new, or now overwrites less.
    fn note_edge(&mut self, from: Site, to: Site, written: &[u8]) -> bool {
        let predecessors = &mut self.site(to).predecessors;
        let Some((_, overwritten)) = predecessors.iter_mut().find(|(site, _)| *site == from) else {
            predecessors.push((from, written.to_vec()));
            return true;
        };
        let mut lost = 0;
        for (always, now) in overwritten.iter_mut().zip(written.iter().chain(std::iter::repeat(&0)))
        {
            lost |= *always & !now;
            *always &= now;
        }
        lost != 0
    }

    /// Whether any of these bytes were not known to be live at the site.
    fn mark_live(&mut self, site: Site, bytes: &[u8]) -> bool {
        let liveness = self.site(site);
        liveness.live.resize(liveness.live.len().max(bytes.len()), 0);
        if liveness.live.iter().zip(bytes).all(|(live, byte)| byte & !live == 0) {
            return false;
        }
        liveness.live.iter_mut().zip(bytes).for_each(|(live, byte)| *live |= byte);
        let mistaken = liveness
            .live
            .iter()
            .zip(&liveness.differed)
            .any(|(live, difference)| live & difference != 0);
        self.mistaken |= mistaken;
        for member in self.sites[site.0 as usize].members.clone() {
            if let Err(hash) = self.find(&self.get(member)) {
                self.index.insert(hash, member);
            }
        }
        true
    }
}

fn note_differences(differed: &mut Vec<u8>, one: &[u8], other: &[u8]) {
    differed.resize(differed.len().max(one.len()).max(other.len()), 0);
    let byte = |bytes: &[u8], index: usize| bytes.get(index).copied().unwrap_or(0);
    for (index, difference) in differed.iter_mut().enumerate() {
        *difference |= byte(one, index) ^ byte(other, index);
    }
}
