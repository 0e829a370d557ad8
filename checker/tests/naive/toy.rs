//! Locks in a toy language, small enough to enumerate naively.

use std::collections::HashMap;

use lockgrade_checker::{
    Address, Entry, FastForward, Guest, Halt, Input, Local, Op, Order, Pending, Site, Span, Thread,
    Update, layout,
};

pub const WORDS: usize = 5;

/// Words 0 and 1 are common; the rest are one for each thread.
#[derive(Clone, Copy, Debug)]
pub enum Word {
    Common(usize),
    Mine,
    Next,
    Previous,
}

/// `Test` and `Swap` jump if they read `wanted`, and go on otherwise.
#[derive(Clone, Copy, Debug)]
pub enum Line {
    Store(Word, u8),
    Test {
        word: Word,
        wanted: u8,
        jump: usize,
    },
    Swap {
        word: Word,
        value: u8,
        wanted: u8,
        jump: usize,
    },
    /// Tests up to three times in a row, counting.
    Retry {
        word: Word,
        wanted: u8,
        jump: usize,
    },
    Wait(Word, u8),
    Wake(Word),
}

/// A jump past the end of a function returns.
#[derive(Clone, Debug)]
pub struct Toy {
    pub acquire: Vec<Line>,
    pub release: Vec<Line>,
    /// A reader's acquire and release, if it is a reader-writer lock.
    pub reader: Option<[Vec<Line>; 2]>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Place {
    pub reads: bool,
    pub releasing: bool,
    pub line: usize,
    pub tries: u8,
}

impl Word {
    pub fn index(self, thread: usize, threads: usize) -> usize {
        match self {
            Self::Common(index) => index,
            Self::Mine => 2 + thread,
            Self::Next => 2 + (thread + 1) % threads,
            Self::Previous => 2 + (thread + threads - 1) % threads,
        }
    }
}

impl Line {
    pub fn word(self) -> Word {
        match self {
            Self::Store(word, _) | Self::Wait(word, _) | Self::Wake(word) => word,
            Self::Test { word, .. } | Self::Swap { word, .. } | Self::Retry { word, .. } => word,
        }
    }
}

impl Toy {
    pub fn line(&self, place: Place) -> Option<Line> {
        let functions = match &self.reader {
            Some([acquire, release]) if place.reads => [acquire, release],
            _ => [&self.acquire, &self.release],
        };
        functions[usize::from(place.releasing)].get(place.line).copied()
    }

    pub fn after(&self, place: Place, read: u8) -> Place {
        let at = |line| Place { line, tries: 0, ..place };
        match self.line(place) {
            Some(
                Line::Test { wanted, jump, .. }
                | Line::Swap { wanted, jump, .. }
                | Line::Retry { wanted, jump, .. },
            ) if read == wanted => at(jump),
            Some(Line::Retry { .. }) if place.tries < 2 => {
                Place { tries: place.tries + 1, ..place }
            }
            _ => at(place.line + 1),
        }
    }
}

pub struct ToyGuest<'a> {
    toy: &'a Toy,
    threads: usize,
    /// `None` is between calls.
    states: Vec<(Thread, Option<Place>)>,
    numbers: HashMap<(Thread, Option<Place>), Local>,
}

impl<'a> ToyGuest<'a> {
    pub fn new(toy: &'a Toy, threads: usize) -> Self {
        Self { toy, threads, states: Vec::new(), numbers: HashMap::new() }
    }

    fn number(&mut self, thread: Thread, place: Option<Place>) -> Local {
        let state = (thread, place.filter(|&place| self.toy.line(place).is_some()));
        *self.numbers.entry(state).or_insert_with(|| {
            self.states.push(state);
            Local(self.states.len() as u32 - 1)
        })
    }
}

impl Guest for ToyGuest<'_> {
    fn start(&mut self, thread: Thread) -> Result<Local, Halt> {
        Ok(self.number(thread, None))
    }

    fn pending(&self, local: Local) -> Pending {
        let (thread, place) = self.states[local.0 as usize];
        let span = |word: Word| {
            Span::word(layout::lock(0) + 4 * word.index(thread.into(), self.threads) as u32)
        };
        let order = Order::Plain;
        let op = match place.and_then(|place| self.toy.line(place)) {
            None => Op::Return { value: 0 },
            Some(Line::Store(word, value)) => {
                Op::Store { span: span(word), value: value.into(), order }
            }
            Some(Line::Test { word, .. } | Line::Retry { word, .. }) => {
                Op::Load { span: span(word), order }
            }
            Some(Line::Swap { word, value, .. }) => Op::Update {
                span: span(word),
                update: Update::Exchange,
                operand: value.into(),
                order: Order::SeqCst,
            },
            Some(Line::Wait(word, value)) => {
                Op::FutexWait { span: span(word), expected: value.into(), timed: false }
            }
            Some(Line::Wake(word)) => Op::FutexWake { address: span(word).address, count: 1 },
        };
        Pending {
            op,
            site: Site(place.map_or(0, |place| {
                1 + 4 * place.line as u32 + 2 * u32::from(place.reads) + u32::from(place.releasing)
            })),
        }
    }

    fn resume(
        &mut self,
        mut local: Local,
        mut input: Input,
        fast_forward: &mut FastForward,
    ) -> Result<Local, Halt> {
        for work in 0.. {
            let (thread, place) = self.states[local.0 as usize];
            let place = match input {
                Input::Call(call) => {
                    let reads = matches!(call.entry, Entry::AcquireShared | Entry::ReleaseShared);
                    let releasing = matches!(call.entry, Entry::Release | Entry::ReleaseShared);
                    Some(Place { reads, releasing, line: 0, tries: 0 })
                }
                Input::Answer(read) | Input::FailSpuriously { seen: read } => {
                    place.map(|place| self.toy.after(place, read as u8))
                }
            };
            local = self.number(thread, place);
            let Some(next) = fast_forward.answer(self.pending(local).op, work) else { break };
            input = next;
        }
        Ok(local)
    }

    fn initial_word(&self, _: Address) -> u32 {
        0
    }

    fn initial_block(&self, _: Address) -> u32 {
        0
    }

    fn has_try(&self) -> bool {
        false
    }

    fn knows_orders(&self) -> bool {
        false
    }

    fn trap_message(&self, _: Local) -> String {
        String::new()
    }

    fn shared_words(&self) -> Vec<Address> {
        Vec::new()
    }

    fn set_shared_words(&mut self, _: &[Address]) {}

    fn reset(&mut self, _: bool) {}

    fn work(&self) -> u64 {
        0
    }

    fn set_printing(&mut self, _: bool) {}

    fn take_output(&mut self) -> String {
        String::new()
    }
}
