//! The meaning of each check, in terms of searches.

use super::{Draft, misuse};
use crate::automaton::Automaton;
use crate::limits;
use crate::liveness::Stall;
use crate::machine::{Pace, Rules};
use crate::search::{Answer, Goal, Plan, Space};
use crate::{
    Check, Coverage, Finding, Halt, Memory, Primitive, Reduction, Request, Scenario, Verdict,
    Workload,
};

pub(super) struct Inquiry<'a, 'g> {
    automaton: &'a mut Automaton<'g>,
    request: &'a Request,
    spaces: Vec<Space>,
}

impl<'a, 'g> Inquiry<'a, 'g> {
    pub fn new(automaton: &'a mut Automaton<'g>, request: &'a Request) -> Self {
        Self { automaton, request, spaces: Vec::new() }
    }

    pub fn run(mut self) -> Result<Vec<Draft>, Halt> {
        let (mut drafts, mut failed) = (Vec::new(), None);
        for check in Check::ALL {
            let is_basic = check <= Check::Progress;
            let presupposed =
                is_basic && self.request.checks.iter().any(|asked| presupposes(*asked, check));
            if !self.is_asked(check) && !presupposed {
                continue;
            }
            let draft = match failed.filter(|&basic| presupposes(check, basic)) {
                Some(basic) => {
                    Draft::skipped(check, format!("it presupposes {basic}, which did not pass"))
                }
                None => self.examine(check)?,
            };
            let fails = matches!(draft.finding.verdict, Verdict::Fail | Verdict::Inconclusive);
            if fails && is_basic {
                failed = Some(check);
            }
            // A presupposed check that fails is shown, asked for or not: it explains the rest.
            if self.is_asked(check) || fails {
                drafts.push(draft);
            }
        }
        Ok(drafts)
    }

    fn is_asked(&self, check: Check) -> bool {
        if !self.request.checks.is_empty() {
            return self.request.checks.contains(&check);
        }
        let scenario = self.request.scenario;
        match check {
            Check::MutualExclusion | Check::Progress | Check::MemoryOrder => true,
            Check::StarvationFreedom | Check::BoundedWaiting => !scenario.priorities,
            Check::BoundedSleeping => self.can_sleep() && !scenario.priorities,
            Check::Sleeps => self.can_sleep(),
            Check::Trylock => self.automaton.guest.has_try(),
            Check::Independence => scenario.locks > 1,
            Check::PriorityInversion => scenario.priorities,
            Check::InterruptMasking | Check::OwnerChecks => false,
        }
    }

    fn can_sleep(&self) -> bool {
        [Primitive::Park, Primitive::Futex, Primitive::SleepQueue]
            .into_iter()
            .any(|used| self.automaton.uses(used))
    }

    fn reason_to_skip(&self, check: Check) -> Option<String> {
        let Scenario { threads, rounds, locks, priorities, .. } = self.request.scenario;
        let (bound, guest) = (self.bound(), &self.automaton.guest);
        let fairness = matches!(
            check,
            Check::StarvationFreedom | Check::BoundedWaiting | Check::BoundedSleeping
        );
        Some(match check {
            _ if fairness && priorities => "strict priorities are unfair on purpose".into(),
            Check::StarvationFreedom if self.request.bounded => "it needs the endless search".into(),
            Check::BoundedWaiting | Check::BoundedSleeping
                if u64::from(threads - 1) * u64::from(rounds) <= u64::from(bound) + 1 =>
            {
                format!(
                    "with {threads} threads x {rounds} rounds no lock can let a waiter be overtaken more than \
                     {bound} times; use more threads or rounds"
                )
            }
            Check::Sleeps | Check::Independence if threads < 2 => "it needs two threads or more".into(),
            Check::Trylock if !guest.has_try() => "the lock has no trylock or try_lock function".into(),
            Check::MemoryOrder if !guest.knows_orders() => {
                "every atomic in a bare or optimised .wasm is sequentially consistent; hand in the source".into()
            }
            Check::MemoryOrder if self.request.checks.is_empty() && !self.automaton.sharing.is_written_for_c11() => {
                "the lock does not rely on weak C11 orders; ask for this check by name to run it anyway".into()
            }
            Check::Independence if locks < 2 => "it needs two lock objects or more".into(),
            Check::PriorityInversion if !priorities => "it needs a scenario with priorities".into(),
            _ => return None,
        })
    }

    fn bound(&self) -> u32 {
        self.request.overtaking_bound.unwrap_or(u32::from(self.request.scenario.threads - 1))
    }

    fn examine(&mut self, check: Check) -> Result<Draft, Halt> {
        if let Some(reason) = self.reason_to_skip(check) {
            return Ok(Draft::skipped(check, reason));
        }
        let given = self.request.scenario;
        // Entries to one lock are no unfairness to those who wait for another.
        let one_lock = match given.workload {
            Workload::Pairs => Scenario { locks: 2, ..given },
            _ => Scenario { locks: 1, workload: Workload::Single, ..given },
        };
        let overtaking = |spins| Goal::Overtaking { bound: self.bound(), spins };
        let (scenario, goals) = match check {
            Check::MutualExclusion | Check::InterruptMasking => (given, vec![]),
            Check::Progress => (given, vec![Goal::Stall(Stall::NoProgress)]),
            Check::StarvationFreedom => (one_lock, vec![Goal::Stall(Stall::Starvation)]),
            Check::BoundedWaiting => (one_lock, vec![overtaking(true)]),
            Check::BoundedSleeping => (one_lock, vec![overtaking(false)]),
            Check::Sleeps => (one_lock, vec![Goal::Stall(Stall::Insomnia)]),
            Check::Trylock => (
                Scenario { tries: true, ..one_lock },
                vec![Goal::BadTry, Goal::Stall(Stall::NoProgress)],
            ),
            Check::MemoryOrder => (Scenario { memory: Memory::Sc, ..one_lock }, vec![]),
            Check::Independence => (
                Scenario { cpus: None, priorities: false, ..given },
                vec![Goal::Stall(Stall::Interference)],
            ),
            Check::PriorityInversion => (given, vec![Goal::Stall(Stall::Inversion)]),
            Check::OwnerChecks => {
                let answer = misuse::search(self.automaton, Rules::new(one_lock, Some(check)))?;
                return Ok(self.judge(check, answer));
            }
        };
        let rules = Rules::new(scenario, Some(check));
        let mut answer = Answer::default();
        let is_new = self.spaces.iter().all(|space| space.plan.rules != rules);
        for goal in is_new.then_some(Goal::Violation).into_iter().chain(goals) {
            answer = self.search(rules, goal)?;
            if answer.schedule.is_some() {
                break;
            }
        }
        // No other check shares these graphs, and they may be large.
        self.spaces.retain(|space| {
            [given, one_lock].map(|kept| Rules::new(kept, None)).contains(&space.plan.rules)
        });
        if check == Check::StarvationFreedom && !answer.complete && answer.schedule.is_none() {
            return self.judge_unfinished_starvation(rules, answer);
        }
        Ok(self.judge(check, answer))
    }

    fn search(&mut self, rules: Rules, goal: Goal) -> Result<Answer, Halt> {
        let known = self.spaces.iter().position(|space| space.plan.rules == rules);
        if known.is_none() {
            let plan = self.plan(rules);
            self.spaces.push(Space::new(self.automaton, plan)?);
        }
        let index = known.unwrap_or(self.spaces.len() - 1);
        self.spaces[index].search(self.automaton, goal)
    }

    fn plan(&self, rules: Rules) -> Plan {
        let request = self.request;
        let with = |reduction| !request.without.contains(&reduction);
        let is_given = rules == Rules::new(request.scenario, None);
        let needs_graph =
            |check: &Check| !matches!(check, Check::MutualExclusion | Check::MemoryOrder);
        let safety_only = rules != Rules::new(rules.scenario, None)
            || is_given && !request.checks.is_empty() && !request.checks.iter().any(needs_graph);
        let pace = Pace {
            fold_spins: with(Reduction::Spins),
            exact: false,
            join_private_steps: with(Reduction::PrivateSteps),
            join_entries: safety_only,
        };
        Plan {
            rules,
            pace,
            budget: request.max_states.unwrap_or_else(|| limits::bounded_states(&rules.scenario)),
            // Other rules only add to a scenario whose counters have been followed already.
            endless: !request.bounded
                && !rules.scenario.tries
                && rules == Rules::new(rules.scenario, None),
            safety_only,
            dominance: with(Reduction::Rounds),
        }
    }

    fn judge(&self, check: Check, answer: Answer) -> Draft {
        let (verdict, note) = match answer {
            Answer { schedule: Some(_), .. } => (Verdict::Fail, None),
            Answer { stuck: true, .. } => (
                Verdict::Inconclusive,
                Some(
                    "a thread kept running and got nowhere, but no state repeated; does a spin loop count in shared memory?",
                ),
            ),
            Answer { complete: false, .. } => (
                Verdict::Pass,
                Some("the search ran out of its budget, and seeded schedules found no failure"),
            ),
            _ if check == Check::BoundedSleeping && !self.can_sleep() => {
                (Verdict::Pass, Some("no thread ever sleeps"))
            }
            _ => (Verdict::Pass, None),
        };
        let coverage = if answer.complete { Coverage::Exhaustive } else { Coverage::Partial };
        let finding = Finding {
            check,
            verdict,
            coverage,
            states: answer.states,

            note: note.map(Into::into),
            failure: None,
        };
        let schedule = answer.schedule.map(|mut schedule| {
            schedule.check = Some(check);
            if matches!(check, Check::BoundedWaiting | Check::BoundedSleeping) {
                schedule.bound = self.request.overtaking_bound;
            }
            schedule
        });
        Draft {
            finding,
            schedule,
            over_budget: !answer.complete && check != Check::StarvationFreedom,
        }
    }

    /// For an endless graph that is too big to finish, and shows no starvation so far.
    fn judge_unfinished_starvation(
        &mut self,
        rules: Rules,
        mut answer: Answer,
    ) -> Result<Draft, Halt> {
        let bounded = self
            .search(rules, Goal::Overtaking { bound: self.bound(), spins: true })?
            .schedule
            .is_none();
        if !bounded {
            for space in self.spaces.iter_mut().filter(|space| space.plan.rules == rules) {
                space.deepen(self.automaton)?;
            }
            answer = self.search(rules, Goal::Stall(Stall::Starvation))?;
        }
        let mut draft = self.judge(Check::StarvationFreedom, answer);
        if draft.finding.coverage == Coverage::Partial {
            draft.finding.verdict = if bounded { Verdict::Pass } else { Verdict::Inconclusive };
            draft.finding.note = Some(format!(
                "the endless graph is too big to finish; nobody starves in the part searched, {}",
                if bounded { "and waiting is bounded" } else { "but waiting is not bounded" }
            ));
        }
        Ok(draft)
    }
}

/// Whether `check` means nothing once `basic` has failed.
fn presupposes(check: Check, basic: Check) -> bool {
    match (check, basic) {
        (Check::MutualExclusion | Check::Progress, Check::Progress) => false,
        // These explain a hang rather than assume that there is none.
        (
            Check::PriorityInversion | Check::Independence | Check::InterruptMasking,
            Check::Progress,
        ) => false,
        (Check::MemoryOrder, Check::Progress) => false,
        _ => check != basic,
    }
}
