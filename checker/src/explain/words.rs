//! Operations, values and counts in plain words.

pub use lockgrade_text::{counted, grouped};

use super::story::{Action, Story};
use crate::{CLOCK_START, Call, Entry, Op, Performed, Span, Thread, Update};

/// Rows are in the present, and summaries in the past.
#[derive(Clone, Copy)]
pub(super) enum Tense {
    Present,
    Past,
}

impl Story<'_> {
    pub fn name(&self, span: Span) -> String {
        format!("`{}`", self.symbols.variable(span))
    }

    /// A number stands bare; anything else is code.
    pub fn value(&self, span: Span, bits: u64) -> String {
        let value = self.symbols.value(span, bits);
        if value.parse::<i128>().is_ok() { value } else { format!("`{value}`") }
    }

    pub fn entry(&self, entry: Entry) -> String {
        format!("`{}`", self.symbols.entry_name(entry))
    }

    /// As in "`lock`", or "`lock` on lock 1" where there are several.
    pub fn call(&self, call: Call) -> String {
        let name = self.entry(call.entry);
        match call.other {
            Some(other) => format!("{name} on locks {} and {other}", call.lock),
            None if self.trace.schedule.scenario.locks > 1 => {
                format!("{name} on lock {}", call.lock)
            }
            None => name,
        }
    }

    /// As in "read `l->busy` as 0 at line 7".
    pub fn did(&self, action: &Action) -> String {
        format!("{} {}", self.operation(&action.performed, Tense::Past), self.at(action))
    }

    /// As in "reads `l->busy` as 0 at line 7".
    pub fn does(&self, action: &Action) -> String {
        format!("{} {}", self.operation(&action.performed, Tense::Present), self.at(action))
    }

    pub fn operation(&self, performed: &Performed, tense: Tense) -> String {
        let (present, past, rest) = match performed.op.span() {
            Some(span) => self.access(span, performed, tense),
            None => self.system_call(performed),
        };
        let verb = tense.pick(present, past);
        format!("{verb} {rest}").trim_end().into()
    }

    /// The verb in both tenses, and the rest of the phrase.
    fn access(&self, span: Span, performed: &Performed, tense: Tense) -> Phrase {
        let name = self.name(span);
        let value = |bits| self.value(span, bits);
        let old = value(performed.answer);
        let is = tense.pick("is", "was");
        let stored = performed.wrote.is_some();
        match performed.op {
            Op::Store { value: new, .. } => {
                ("stores", "stored", format!("{} in {name}", value(new)))
            }
            Op::Update { update: Update::Exchange, operand, .. } => {
                let gets = tense.pick("gets", "got");
                ("swaps", "swapped", format!("{} into {name} and {gets} {old}", value(operand)))
            }
            Op::Update { update, operand, .. } => {
                let new = value(update.apply(performed.answer, operand) & span.mask());
                ("atomically changes", "atomically changed", format!("{name} from {old} to {new}"))
            }
            Op::CompareExchange { expected, new, .. } if stored => {
                let change = format!("{name} from {} to {}", value(expected), value(new));
                ("compare-and-swaps", "compare-and-swapped", change)
            }
            Op::CompareExchange { .. } if performed.spurious => {
                ("fails", "failed", format!("a weak compare-and-swap of {name} for no reason"))
            }
            Op::CompareExchange { expected, .. } => {
                let why = format!("(it {is} {old}, not {})", value(expected));
                ("fails", "failed", format!("to compare-and-swap {name} {why}"))
            }
            Op::LoadLinked { .. } => ("load-links", "load-linked", format!("{name} as {old}")),
            Op::StoreConditional { value: new, .. } if stored => (
                "conditionally stores",
                "conditionally stored",
                format!("{} in {name}", value(new)),
            ),
            Op::StoreConditional { .. } => {
                ("fails", "failed", format!("a conditional store to {name}"))
            }
            Op::FutexWait { expected, .. } if performed.answer == 1 => {
                let why = format!("(it {is} not {})", value(expected));
                ("returns", "returned", format!("at once from a futex wait on {name} {why}"))
            }
            Op::FutexWait { expected, .. } => {
                let on = format!("a futex wait on {name} (it {is} {})", value(expected));
                ("starts", "started", on)
            }
            Op::Sleep { queue, .. } => {
                let joins = tense.pick("joins", "joined");
                (
                    "clears",
                    "cleared",
                    format!("{name} and {joins} the queue {}", self.object(queue)),
                )
            }
            _ => ("reads", "read", format!("{name} as {old}")),
        }
    }

    fn system_call(&self, performed: &Performed) -> Phrase {
        let calls = |what: String| ("calls", "called", what);
        let on_off = |on| if on { "on" } else { "off" };
        let answer = performed.answer;
        match performed.op {
            Op::Fence { .. } => ("passes", "passed", "a fence".into()),
            Op::Yield => ("yields", "yielded", String::new()),
            Op::SetPark => calls("`setpark()`".into()),
            Op::Park => calls("`park()`".into()),
            Op::Unpark { thread } => calls(format!("`unpark({})`", thread.cast_signed())),
            Op::FutexWake { address, .. } => {
                calls(format!("futex wake on {}", self.name(Span::word(address))))
            }
            Op::Sleep { queue, .. } => {
                ("joins", "joined", format!("the queue {}", self.object(queue)))
            }
            Op::Wakeup { queue, all } => {
                let ours = if all { "wakeup_all" } else { "wakeup" };
                let name = self.symbols.service(performed.site).unwrap_or_else(|| ours.into());
                calls(format!("`{name}` on {}", self.object(queue)))
            }
            Op::SetInterrupts { on } => ("turns", "turned", format!("interrupts {}", on_off(on))),
            Op::GetInterrupts => ("finds", "found", format!("interrupts {}", on_off(answer != 0))),
            Op::GetPriority { thread } => {
                ("reads", "read", format!("T{thread}'s priority as {}", answer as i32))
            }
            Op::SetPriority { thread, priority } => {
                ("sets", "set", format!("T{thread}'s priority to {priority}"))
            }
            Op::Allocate { .. } if answer == 0 => ("runs", "ran", "out of memory".into()),
            Op::Allocate { .. } => ("allocates", "allocated", self.object(answer as u32)),
            Op::Free { address: 0 } => ("frees", "freed", "`NULL`".into()),
            Op::Free { address } => ("frees", "freed", self.object(address)),
            Op::Random => ("draws", "drew", format!("the random number {answer}")),
            Op::Clock => ("reads", "read", format!("the clock as {}", time(answer))),
            Op::Trap => ("crashes", "crashed", String::new()),
            Op::Diverge => ("loops", "looped", "without touching shared memory".into()),
            _ => ("returns", "returned", String::new()),
        }
    }

    pub fn object(&self, address: u32) -> String {
        format!("`{}`", self.symbols.object(address))
    }
}

type Phrase = (&'static str, &'static str, String);

impl Tense {
    fn pick(self, present: &'static str, past: &'static str) -> &'static str {
        match self {
            Self::Present => present,
            Self::Past => past,
        }
    }
}

/// A reading of the clock, counted from the start of the run.
fn time(nanoseconds: u64) -> String {
    let microseconds = (nanoseconds - CLOCK_START) / 1_000;
    format!("{}.{:06} s", grouped(microseconds / 1_000_000), microseconds % 1_000_000)
}

/// As in "a, b and c".
pub(super) fn list(items: impl IntoIterator<Item = String>) -> String {
    let items: Vec<String> = items.into_iter().collect();
    match items.split_last() {
        Some((last, rest)) if !rest.is_empty() => format!("{} and {last}", rest.join(", ")),
        _ => items.concat(),
    }
}

/// As in "T0 and T2", each once.
pub(super) fn threads(threads: impl IntoIterator<Item = Thread>) -> String {
    let threads: std::collections::BTreeSet<Thread> = threads.into_iter().collect();
    list(threads.into_iter().map(|thread| format!("T{thread}")))
}

pub(super) fn times(count: u64) -> String {
    match count {
        1 => "once".into(),
        2 => "twice".into(),
        _ => format!("{} times", grouped(count)),
    }
}
