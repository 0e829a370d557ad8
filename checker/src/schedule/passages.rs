//! A list of moves, in which a stretch that repeats stands once with its count.

use crate::Move;

/// A move, and how many times in a row it is made.
pub(crate) type Burst = (Move, u64);

/// Some moves, and how many times in a row they are made.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Passage {
    pub lap: Vec<Burst>,
    pub times: u64,
}

/// A passage with more steps than this is not played step by step.
pub(crate) const LONG_PASSAGE: u64 = 4_000;
/// A lap that repeats less often is written out.
const SPELLED_OUT: u64 = 3;

#[derive(Clone, Debug, Default)]
pub(crate) struct Passages(Vec<Passage>);

impl Passages {
    pub fn push(&mut self, action: Move, times: u64) {
        match self.0.last_mut() {
            Some(Passage { lap, times: 1 }) => extend(lap, action, times),
            _ => self.repeat(vec![(action, times)], 1),
        }
    }

    pub fn repeat(&mut self, lap: Vec<Burst>, times: u64) {
        match self.0.last_mut() {
            _ if times == 0 || length(&lap) == 0 => {}
            Some(last) if last.lap == lap => last.times += times,
            _ => self.0.push(Passage { lap, times }),
        }
    }

    pub fn repeat_all(&mut self, moves: &Self, times: u64) {
        if let [only] = &moves.0[..] {
            return self.repeat(only.lap.clone(), only.times * times);
        }
        let mut lap = Vec::new();
        moves.moves().for_each(|action| extend(&mut lap, action, 1));
        self.repeat(lap, times);
    }

    /// The same moves, with short repeats written out and joined to their neighbours.
    pub fn tidied(&self) -> Vec<Passage> {
        let mut tidy = Self::default();
        for Passage { lap, times } in &self.0 {
            match lap[..] {
                [(action, 1)] if action.round == 0 => tidy.push(action, *times),
                _ if *times > SPELLED_OUT => tidy.repeat(lap.clone(), *times),
                _ => {
                    let bursts = (0..*times).flat_map(|_| lap);
                    bursts.for_each(|&(action, times)| tidy.push(action, times));
                }
            }
        }
        tidy.0
    }

    pub fn len(&self) -> u64 {
        self.0.iter().map(|passage| length(&passage.lap) * passage.times).sum()
    }

    pub fn moves(&self) -> impl Iterator<Item = Move> + '_ {
        self.0.iter().flat_map(|Passage { lap, times }| (0..*times).flat_map(|_| unroll(lap)))
    }

    /// The first `steps` moves.
    pub fn cut(&self, mut steps: u64) -> Self {
        let mut start = Self::default();
        for Passage { lap, times } in &self.0 {
            let whole = (steps / length(lap)).min(*times);
            start.repeat(lap.clone(), whole);
            steps -= whole * length(lap);
            for &(action, count) in lap.iter().filter(|_| whole < *times) {
                start.push(action, count.min(steps));
                steps -= count.min(steps);
            }
        }
        start
    }
}

impl PartialEq for Passages {
    fn eq(&self, other: &Self) -> bool {
        self.tidied() == other.tidied()
    }
}

impl Eq for Passages {}

pub(crate) fn extend(bursts: &mut Vec<Burst>, action: Move, times: u64) {
    match bursts.last_mut() {
        _ if times == 0 => {}
        Some((last, count)) if *last == action => *count += times,
        _ => bursts.push((action, times)),
    }
}

pub(crate) fn length(bursts: &[Burst]) -> u64 {
    bursts.iter().map(|(_, times)| times).sum()
}

pub(crate) fn unroll(bursts: &[Burst]) -> impl Iterator<Item = Move> + '_ {
    bursts.iter().flat_map(|&(action, times)| (0..times).map(move |_| action))
}
