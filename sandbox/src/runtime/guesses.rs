//! Which values are guessed to be statistics, and which guesses have proved wrong.
//!
//! A guess is about where values come from: an addition, a random number, the clock, or a shared
//! variable. Each gets a label, which the values carry. A shared variable in which such a value is
//! stored is a statistic too. A banned guess is never made again, so restarts come to an end.

use std::collections::BTreeMap;

use lockgrade_checker::{Address, Op, Span};
use rustc_hash::{FxHashMap, FxHashSet};

use super::value::Label;

/// Read as a float, a larger label would be a number too big to convert.
const MOST_LABELS: u8 = 63;
/// The bytes of shared memory that may be statistics.
const MOST_BYTES: usize = 2_048;
/// Each wrong guess costs a restart, so after this many of variables we stop guessing them.
const MOST_WRONG_VARIABLES: usize = 32;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Origin {
    /// An instruction that counts.
    Site(u32),
    /// A call of `rand`.
    Random(u32),
    /// All its readings, since each depends on those before.
    Clock,
    Variable(Span),
}

#[derive(Default)]
pub(super) struct Guesses {
    labels: FxHashMap<Origin, Label>,
    banned: FxHashSet<Origin>,
    wrong_variables: usize,
    bytes: BTreeMap<Address, Label>,
    /// One operation for each site at which some were left out.
    pub left_out: BTreeMap<u32, Op>,
    /// Some branch or delay on a statistic was passed over.
    pub has_joined: bool,
}

impl Guesses {
    /// `None` if values from there must be kept.
    pub fn guess(&mut self, origin: Origin) -> Option<Label> {
        let is_variable = matches!(origin, Origin::Variable(_));
        if let Some(&label) = self.labels.get(&origin) {
            return Some(label);
        }
        if self.banned.contains(&origin)
            || is_variable && self.wrong_variables >= MOST_WRONG_VARIABLES
        {
            return None;
        }
        let mut labels = (1..=MOST_LABELS).filter_map(Label::new);
        let label = labels.find(|label| self.labels.values().all(|taken| taken != label))?;
        self.labels.insert(origin, label);
        Some(label)
    }

    pub fn is_chance(&self, label: Label) -> bool {
        let mut origins = self.labels.iter().filter(|(_, own)| **own == label);
        origins.any(|(origin, _)| matches!(origin, Origin::Random(_) | Origin::Clock))
    }

    /// Spares a wrong guess, for a variable that is plainly part of the lock.
    pub fn rule_out(&mut self, span: Span) {
        self.banned.insert(Origin::Variable(span));
    }

    pub fn ban(&mut self, label: Label) {
        for (origin, _) in self.labels.extract_if(|_, own| *own == label) {
            self.wrong_variables += usize::from(matches!(origin, Origin::Variable(_)));
            self.banned.insert(origin);
        }
        self.bytes.retain(|_, own| *own != label);
        self.left_out.clear();
        self.has_joined = false;
    }

    /// Makes a shared variable a statistic; or, if there are too many, bans the guess.
    pub fn leave_out(&mut self, span: Span, label: Label) {
        self.bytes.extend(span.bytes().map(|byte| (byte, label)));
        if self.bytes.len() > MOST_BYTES {
            self.ban(label);
        }
    }

    /// If some of the span is a statistic: its label, and whether all of it is.
    pub fn statistic(&self, span: Span) -> Option<(Label, bool)> {
        let mut bytes =
            self.bytes.range(span.address..span.address.saturating_add(span.width.into()));
        let (_, &label) = bytes.next()?;
        Some((label, bytes.count() + 1 == usize::from(span.width)))
    }
}
