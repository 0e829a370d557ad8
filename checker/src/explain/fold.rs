//! Decides which steps get a row of their own.

use std::ops::Range;

use crate::{Event, Step, Trace};

/// The most operations in one turn of a spin loop that is recognised as one.
const LONGEST_TURN: usize = 12;
/// A trace with at most this many rows is shown whole, but for its spins.
const SHORT: usize = 32;
/// The rows that are kept on each side of a key step, and at the ends of the prefix and the loop.
const CONTEXT: usize = 2;
const ENDING: usize = 8;
/// Folding fewer rows than this hides more than it saves.
const SMALLEST_FOLD: usize = 6;

/// The steps of one row, as indexes into the trace.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Group {
    /// Empty for steps that the trace itself left out, just before `steps.start`.
    pub steps: Range<usize>,
    pub kind: Kind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Step,
    /// Further turns of the loop that the rows above show, which has this many steps.
    Spin {
        turn: usize,
    },
    /// Steps that one thread takes in a row, inside one call of a service.
    Call,
    Stretch,
}

pub(super) fn unfolded(trace: &Trace) -> Vec<Group> {
    with_gaps(trace, (0..trace.steps.len()).map(single))
}

/// `continues_call` says of a step whether it is in the same call of a service as the one before.
pub(super) fn folded(
    trace: &Trace,
    keys: &[bool],
    continues_call: impl Fn(usize) -> bool,
) -> Vec<Group> {
    let groups = with_gaps(trace, calls(trace, spins(trace, keys), continues_call));
    if groups.len() <= SHORT {
        return groups;
    }
    let kept = worth_keeping(trace, keys, &groups);
    let marked: Vec<(Group, bool)> = groups.into_iter().zip(kept).collect();
    let in_loop = |group: &Group| trace.loop_start.is_some_and(|start| group.steps.start >= start);
    let mut folded = Vec::new();
    for run in marked.chunk_by(|a, b| a.1 == b.1 && in_loop(&a.0) == in_loop(&b.0)) {
        match run {
            [(first, false), .., (last, _)] if run.len() >= SMALLEST_FOLD => {
                folded
                    .push(Group { steps: first.steps.start..last.steps.end, kind: Kind::Stretch });
                // The left-out steps at a stretch's end belong to no step of it.
                folded.extend(last.steps.is_empty().then(|| last.clone()));
            }
            _ => folded.extend(run.iter().map(|(group, _)| group.clone())),
        }
    }
    folded
}

fn single(index: usize) -> Group {
    Group { steps: index..index + 1, kind: Kind::Step }
}

fn with_gaps(trace: &Trace, groups: impl IntoIterator<Item = Group>) -> Vec<Group> {
    let mut all = Vec::new();
    for group in groups {
        let start = group.steps.start;
        let previous = start.checked_sub(1).map_or(0, |index| trace.steps[index].number);
        if trace.steps[start].number > previous + 1 {
            all.push(Group { steps: start..start, kind: Kind::Stretch });
        }
        all.push(group);
    }
    all
}

/// Keeps the first turn of each spin, and folds the turns that only repeat it.
fn spins(trace: &Trace, keys: &[bool]) -> Vec<Group> {
    let steps = &trace.steps;
    let mut groups: Vec<Group> = Vec::new();
    let mut index = 0;
    while index < steps.len() {
        let shown =
            groups.iter().rev().take(LONGEST_TURN).take_while(|g| g.kind == Kind::Step).count();
        let repeats = |turn: usize| {
            let same = |&at: &usize| {
                !keys[at]
                    && Some(at) != trace.loop_start
                    && repeats(&steps[at - turn], &steps[at], turn)
            };
            let one_thread = steps[index - turn..index]
                .iter()
                .all(|step| step.action.thread == steps[index].action.thread);
            let length = (index..steps.len()).take_while(same).count() / turn * turn;
            (one_thread && length >= 2)
                .then_some(Group { steps: index..index + length, kind: Kind::Spin { turn } })
        };
        let group = (1..=shown).find_map(repeats).unwrap_or_else(|| single(index));
        index = group.steps.end;
        groups.push(group);
    }
    groups
}

fn calls(trace: &Trace, groups: Vec<Group>, continues_call: impl Fn(usize) -> bool) -> Vec<Group> {
    let mut joined: Vec<Group> = Vec::new();
    for group in groups {
        let start = group.steps.start;
        match joined.last_mut() {
            Some(last @ Group { kind: Kind::Step | Kind::Call, .. })
                if group.kind == Kind::Step
                    && Some(start) != trace.loop_start
                    && continues_call(start) =>
            {
                *last = Group { steps: last.steps.start..group.steps.end, kind: Kind::Call };
            }
            _ => joined.push(group),
        }
    }
    joined
}

/// Whether `step` does what `earlier` did, `turn` steps before, and nothing else.
fn repeats(earlier: &Step, step: &Step, turn: usize) -> bool {
    let [Event::Performed(performed)] = step.events.as_slice() else { return false };
    super::story::performed(earlier) == Some(performed)
        && earlier.action.thread == step.action.thread
        && earlier.number + turn as u64 == step.number
        && earlier.values == step.values
}

fn worth_keeping(trace: &Trace, keys: &[bool], groups: &[Group]) -> Vec<bool> {
    let mut kept = vec![false; groups.len()];
    let mut keep = |rows: Range<usize>| kept[rows.start..rows.end.min(groups.len())].fill(true);
    let is_key = |group: &Group| {
        matches!(group.kind, Kind::Step | Kind::Call) && keys[group.steps.clone()].contains(&true)
    };
    for (row, _) in groups.iter().enumerate().filter(|(_, group)| is_key(group)) {
        keep(row.saturating_sub(CONTEXT)..row + CONTEXT + 1);
    }
    keep(groups.len().saturating_sub(ENDING)..groups.len());
    if let Some(start) = trace.loop_start {
        let row = groups.partition_point(|group| group.steps.start < start);
        keep(row.saturating_sub(ENDING)..row + SHORT);
    }
    kept
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;
    use crate::{Move, Op, Order, Performed, Schedule, Site, Span};

    /// A trace in which each step is a thread's load at a site.
    fn trace(loads: &[(u8, u32)], loop_start: Option<usize>) -> Trace {
        let step = |(number, &(thread, site))| Step {
            action: Move::step(thread),
            number,
            entries: 0,
            events: vec![Event::Performed(Performed {
                op: Op::Load { span: Span::word(0), order: Order::Plain },
                site: Site(site),
                answer: 0,
                wrote: None,
                buffered: false,
                spurious: false,
            })],
            wasted: false,
            threads: Vec::new(),
            values: Vec::new(),
        };
        Trace {
            schedule: Schedule::default(),
            spans: Vec::new(),
            initial_values: Vec::new(),
            steps: (1..).zip(loads).map(step).collect(),
            loop_start,
            waiting_from: None,
            wasted_steps: 0,
            violation: None,
            next: Vec::new(),
        }
    }

    #[test]
    fn a_spin_shows_one_turn() {
        let loads = [[(0, 1), (0, 2)].repeat(50), vec![(1, 1)]].concat();
        let spin = Group { steps: 2..100, kind: Kind::Spin { turn: 2 } };
        assert_eq!(
            folded(&trace(&loads, None), &[false; 101], |_| false),
            [single(0), single(1), spin, single(100)]
        );
    }

    #[test]
    fn a_call_of_a_service_is_one_row_on_each_side_of_the_loops_start() {
        let loads: Vec<_> = (0..6).map(|site| (0, site)).collect();
        let groups = folded(&trace(&loads, Some(4)), &[false; 6], |index| index > 1);
        let call = |steps| Group { steps, kind: Kind::Call };
        assert_eq!(groups, [single(0), call(1..4), call(4..6)]);
    }

    #[test]
    fn an_uneventful_prefix_is_one_row() {
        let loads: Vec<_> = (0..1000).map(|site| (0, site)).collect();
        let groups = folded(&trace(&loads, None), &[false; 1000], |_| false);
        assert_eq!(groups[0], Group { steps: 0..1000 - ENDING, kind: Kind::Stretch });
        assert_eq!(groups.len(), 1 + ENDING);
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            rng_seed: RngSeed::Fixed(5), failure_persistence: None, ..ProptestConfig::default()
        })]

        #[test]
        fn folding_loses_no_step_and_hides_no_key_or_loop(
            steps in prop::collection::vec((0..9_u8, 0..2_u32, prop::bool::weighted(0.03)), 1..150),
            loop_start in any::<prop::sample::Index>(),
        ) {
            let loads: Vec<_> = steps.iter().map(|&(thread, site, _)| (thread / 8, site)).collect();
            let keys: Vec<bool> = steps.iter().map(|step| step.2).collect();
            let loop_start = loop_start.index(steps.len());
            let groups = folded(&trace(&loads, Some(loop_start)), &keys, |_| false);
            prop_assert!(groups.iter().flat_map(|group| group.steps.clone()).eq(0..steps.len()));
            prop_assert!(groups.iter().any(|group| group.steps.start == loop_start));
            for key in (0..steps.len()).filter(|&index| keys[index]) {
                prop_assert!(groups.contains(&single(key)));
            }
        }
    }
}
