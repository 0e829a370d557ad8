//! Questions about a trace, as an explanation asks them. Steps are named by their index.

use std::cell::Cell;
use std::ops::Range;

use super::{Location, Symbols};
use crate::{Call, Entry, Event, Performed, Site, Span, Step, Thread, ThreadView, Trace};

pub(super) struct Story<'a> {
    pub trace: &'a Trace,
    pub symbols: &'a dyn Symbols,
    /// The steps that have been spoken of.
    keys: Vec<Cell<bool>>,
    /// Whether a line number alone says where something is.
    one_file: bool,
}

/// A shared operation, with the step that performed it.
#[derive(Clone, Copy)]
pub(super) struct Action {
    pub index: usize,
    pub thread: Thread,
    pub performed: Performed,
}

impl Action {
    /// The variable that it looked at, and what it saw.
    pub fn read(&self) -> Option<(Span, u64)> {
        self.performed.op.read().map(|span| (span, self.performed.answer))
    }

    /// The variable that it set, and to what. An exchange that puts back what it found sets none.
    pub fn written(&self) -> Option<(Span, u64)> {
        let written = self.performed.op.span().zip(self.performed.wrote);
        written.filter(|&written| Some(written) != self.read())
    }

    pub fn writes(&self, span: Span) -> bool {
        self.written().is_some_and(|(written, _)| written == span)
    }
}

impl<'a> Story<'a> {
    pub fn new(trace: &'a Trace, symbols: &'a dyn Symbols) -> Self {
        let mut sites: Vec<Site> =
            trace.steps.iter().filter_map(performed).map(|p| p.site).collect();
        sites.sort_unstable();
        sites.dedup();
        let mut files = sites.into_iter().filter_map(|site| Some(symbols.location(site)?.file));
        let one_file = files.next().is_none_or(|first| files.all(|file| file == first));
        Self { trace, symbols, keys: vec![Cell::new(false); trace.steps.len()], one_file }
    }

    /// The service that a step is inside, and the student's line that called it.
    pub fn service(&self, index: usize) -> Option<(String, Option<Location>)> {
        let site = self.trace.steps[index].events.iter().rev().find_map(|event| match event {
            Event::Performed(Performed { site, .. }) | Event::Resumed { site, .. } => Some(*site),
            _ => None,
        })?;
        Some((self.symbols.service(site)?, self.symbols.location(site)))
    }

    /// Whether a step goes on with the call of a service that the step before was in.
    pub fn continues_call(&self, index: usize) -> bool {
        let Some([before, step]) = self.trace.steps.get(index.wrapping_sub(1)..index + 1) else {
            return false;
        };
        let is_break = |event: &Event| matches!(event, Event::Called(_) | Event::Resumed { .. });
        before.action.thread == step.action.thread
            && before.number + 1 == step.number
            && !step.events.iter().any(is_break)
            && self.service(index).is_some_and(|call| Some(call) == self.service(index - 1))
    }

    pub fn keys(&self) -> Vec<bool> {
        self.keys.iter().map(Cell::get).collect()
    }

    pub fn mark(&self, index: usize) {
        if let Some(key) = self.keys.get(index) {
            key.set(true);
        }
    }

    /// As in "at line 7".
    pub fn place(&self, site: Site) -> String {
        match self.symbols.location(site) {
            Some(location) if self.one_file => format!("at line {}", location.line),
            Some(location) => format!("at {location}"),
            None => format!("at `{}`", self.symbols.function_offset(site)),
        }
    }

    /// Where `action` happened. Speaking of it makes its step a key step.
    pub fn at(&self, action: &Action) -> String {
        self.mark(action.index);
        self.place(action.performed.site)
    }

    pub fn end(&self) -> usize {
        self.trace.steps.len()
    }

    /// The steps that repeat for ever.
    pub fn cycle(&self) -> Range<usize> {
        self.trace.loop_start.unwrap_or(self.end())..self.end()
    }

    /// The steps before `index`, back to the last place where the trace left some out.
    pub fn before(&self, index: usize) -> Range<usize> {
        let steps = &self.trace.steps[..index];
        let gap = steps.windows(2).rposition(|pair| pair[0].number + 1 != pair[1].number);
        gap.map_or(0, |gap| gap + 1)..index
    }

    pub fn actions(
        &self,
        steps: Range<usize>,
    ) -> impl DoubleEndedIterator<Item = Action> + use<'a> {
        let trace = self.trace;
        steps.filter_map(move |index| {
            let step = trace.steps.get(index)?;
            Some(Action { index, thread: step.action.thread, performed: *performed(step)? })
        })
    }

    pub fn actions_of(
        &self,
        thread: Thread,
        steps: Range<usize>,
    ) -> impl DoubleEndedIterator<Item = Action> + use<'a> {
        self.actions(steps).filter(move |action| action.thread == thread)
    }

    /// Each event of these steps, with its step and thread.
    pub fn events(
        &self,
        steps: Range<usize>,
    ) -> impl DoubleEndedIterator<Item = (usize, Thread, &'a Event)> + use<'a> {
        let trace = self.trace;
        steps.filter_map(move |index| Some((index, trace.steps.get(index)?))).flat_map(
            |(index, step)| step.events.iter().map(move |event| (index, step.action.thread, event)),
        )
    }

    /// The call that `thread` made last before step `end`, and the step that made it.
    pub fn last_call(&self, thread: Thread, end: usize) -> Option<(usize, Call)> {
        self.events(0..end).rev().find_map(|(index, by, event)| match event {
            Event::Called(call) if by == thread => Some((index, *call)),
            _ => None,
        })
    }

    /// The steps from the start of that call up to `end`.
    pub fn call_steps(&self, thread: Thread, end: usize) -> Range<usize> {
        self.last_call(thread, end).map_or(0, |(start, _)| start)..end
    }

    /// The name of the entry point that `thread` called last before step `end`.
    pub fn call_name(&self, thread: Thread, end: usize) -> String {
        self.entry(self.last_call(thread, end).map_or(Entry::Acquire, |(_, call)| call.entry))
    }

    /// The name of the release that returned in step `index`.
    pub fn release_name(&self, index: usize) -> String {
        let released = self.events(index..index + 1).find_map(|(.., event)| match event {
            Event::Released(call) => Some(call.entry),
            _ => None,
        });
        self.entry(released.unwrap_or(Entry::Release))
    }

    /// Each entry to a critical section in these steps: its step and thread.
    pub fn entries(
        &self,
        steps: Range<usize>,
    ) -> impl DoubleEndedIterator<Item = (usize, Thread)> + use<'a> {
        let entered = |(index, thread, event): (usize, Thread, &Event)| {
            matches!(event, Event::Entered(_)).then_some((index, thread))
        };
        self.events(steps).filter_map(entered)
    }

    /// A thread that was inside a lock when the last entry was made to it, and who made that.
    pub fn last_two_inside(&self) -> Option<(Thread, Thread)> {
        let (_, second) = self.entries(0..self.end()).next_back()?;
        let contested =
            self.last_call(second, self.end()).map_or(u8::MAX, |(_, call)| call.locks());
        let locks = self.view(second)?.holds & contested;
        let (first, _) =
            self.views().find(|&(thread, view)| thread != second && view.holds & locks != 0)?;
        Some((first, second))
    }

    /// Whether some threads are readers and some writers.
    pub fn has_readers(&self) -> bool {
        let operations = self.trace.schedule.scenario.kind.operations();
        operations.iter().any(|operation| operation.entry.is_shared())
    }

    /// The write whose value `reader` saw, unless that was the initial value.
    pub fn source(&self, reader: &Action) -> Option<Action> {
        let seen = reader.read()?;
        self.actions(self.before(reader.index)).rev().find(|action| action.written() == Some(seen))
    }

    pub fn last_write(&self, span: Span, before: usize) -> Option<Action> {
        self.actions(self.before(before)).rev().find(|action| action.writes(span))
    }

    /// What memory held in `span` just before step `index`.
    pub fn value_before(&self, span: Span, index: usize) -> Option<u64> {
        let position = self.trace.spans.iter().position(|&other| other == span)?;
        let values = match index.checked_sub(1) {
            Some(previous) => &self.trace.steps.get(previous)?.values,
            None => &self.trace.initial_values,
        };
        values.get(position).copied()
    }

    /// Every thread as the trace leaves it.
    pub fn views(&self) -> impl Iterator<Item = (Thread, &'a ThreadView)> + use<'a> {
        let views = self.trace.steps.last().map_or(&[][..], |step| &step.threads);
        (0..Thread::MAX).zip(views)
    }

    pub fn view(&self, thread: Thread) -> Option<&'a ThreadView> {
        self.trace.steps.last()?.threads.get(usize::from(thread))
    }
}

pub(super) fn performed(step: &Step) -> Option<&Performed> {
    step.events.iter().find_map(|event| match event {
        Event::Performed(performed) => Some(performed),
        _ => None,
    })
}
