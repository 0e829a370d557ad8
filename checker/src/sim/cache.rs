//! Which CPUs have a copy of which variable.
//!
//! Each variable is a cache line of its own, as if the student had padded everything.

use rustc_hash::FxHashMap;

use crate::{Address, Op, Span};

/// No access is wider.
const GRANULE: u32 = 8;

/// What an operation needs from the caches.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Access {
    span: Span,
    /// It needs the only copy. As on real hardware, so does an atomic update that fails.
    exclusive: bool,
}

impl Access {
    pub fn of(op: Op) -> Option<Self> {
        let reads = matches!(op, Op::Load { .. } | Op::LoadLinked { .. } | Op::FutexWait { .. });
        Some(Self { span: op.span()?, exclusive: !reads })
    }

    pub fn is_near(self, other: Self) -> bool {
        self.span.address / GRANULE == other.span.address / GRANULE
    }
}

#[derive(Default)]
struct Line {
    /// CPUs, as bits.
    holders: u8,
    busy_until: u64,
}

#[derive(Default)]
pub(super) struct Caches {
    /// The line of each byte, by granule.
    granules: FxHashMap<Address, [Option<u32>; GRANULE as usize]>,
    lines: Vec<Line>,
}

impl Caches {
    pub fn hits(&mut self, cpu: usize, access: Access) -> bool {
        let holders = self.line(access.span).holders;
        if access.exclusive { holders == 1 << cpu } else { holders & 1 << cpu != 0 }
    }

    /// When the line has finished its last move.
    pub fn free_at(&mut self, access: Access) -> u64 {
        self.line(access.span).busy_until
    }

    /// Brings the line to `cpu`. If it comes from another CPU, gives the time of its arrival.
    pub fn fetch(&mut self, cpu: usize, access: Access, now: u64) -> Option<u64> {
        let line = self.line(access.span);
        let others = line.holders & !(1 << cpu);
        line.holders = 1 << cpu | if access.exclusive { 0 } else { others };
        (others != 0).then(|| {
            line.busy_until = line.busy_until.max(now) + super::cost::TRANSFER;
            line.busy_until
        })
    }

    /// Bytes that one access has ever covered together stay on one line.
    fn line(&mut self, span: Span) -> &mut Line {
        let granule = self.granules.entry(span.address / GRANULE).or_default();
        let first = (span.address % GRANULE) as usize;
        let bytes = first..(first + usize::from(span.width)).min(granule.len());
        let known = granule[first]
            .filter(|_| granule[bytes.clone()].iter().all(|&line| line == granule[first]));
        let index = known.unwrap_or_else(|| {
            let joined = self.lines.len() as u32;
            let before = *granule;
            self.lines.push(Line::default());
            for (byte, line) in granule.iter_mut().enumerate() {
                if bytes.contains(&byte) || (line.is_some() && before[bytes.clone()].contains(line))
                {
                    *line = Some(joined);
                }
            }
            joined
        });
        &mut self.lines[index as usize]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn access(address: Address, width: u8, exclusive: bool) -> Access {
        Access { span: Span { address, width }, exclusive }
    }

    #[test]
    fn readers_share_a_line_and_a_writer_takes_it_from_them() {
        let mut caches = Caches::default();
        let read = access(8, 4, false);
        let write = access(8, 4, true);
        assert_eq!(caches.fetch(0, read, 0), None);
        assert_eq!(caches.fetch(1, read, 0), Some(50));
        assert!(caches.hits(0, read) && caches.hits(1, read) && !caches.hits(1, write));
        assert_eq!(caches.fetch(1, write, 10), Some(100), "a line makes one move at a time");
        assert!(caches.hits(1, write) && !caches.hits(0, read));
    }

    #[test]
    fn neighbours_share_a_line_only_once_an_access_covers_both() {
        let mut caches = Caches::default();
        let low = access(0, 2, false);
        let high = access(2, 2, true);
        caches.fetch(0, low, 0);
        caches.fetch(1, high, 0);
        assert!(caches.hits(0, low));
        caches.fetch(0, access(0, 4, false), 0);
        caches.fetch(1, high, 0);
        assert!(!caches.hits(0, low));
    }
}
