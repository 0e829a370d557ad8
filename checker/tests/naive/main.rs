//! Holds the search against a naive enumerator, on small random locks.

mod enumerator;
mod random_toys;
mod toy;

use std::cell::RefCell;
use std::collections::HashSet;

use enumerator::Enumeration;
use lockgrade_checker::{
    Check, Kind, Move, Reduction, Request, Scenario, Schedule, Verdict, check, replay,
};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed, TestRunner};
use random_toys::{mutexes, rwlocks};
use toy::{Toy, ToyGuest};

const RWLOCK_CHECKS: [Check; 6] = [
    Check::MutualExclusion,
    Check::Progress,
    Check::ReadersShare,
    Check::ReaderStarvationFreedom,
    Check::WriterStarvationFreedom,
    Check::WriterPriority,
];
const MUTEX_CHECKS: [Check; 5] = [
    Check::MutualExclusion,
    Check::Progress,
    Check::StarvationFreedom,
    Check::BoundedWaiting,
    Check::BoundedSleeping,
];

fn runner(cases: u32) -> TestRunner {
    TestRunner::new(Config {
        cases,
        rng_seed: RngSeed::Fixed(7),
        failure_persistence: None,
        ..Config::default()
    })
}

fn expected(toy: &Toy, request: &Request) -> Vec<Verdict> {
    let Scenario { threads, rounds, .. } = request.scenario;
    let all = Enumeration::new(toy, threads.into(), request.bounded.then_some(rounds));
    let mut verdicts = Vec::new();
    for &check in &request.checks {
        let fails = match check {
            _ if verdicts.iter().take(2).any(|&verdict| verdict == Verdict::Fail) => None,
            Check::MutualExclusion => Some(all.breaks_exclusion()),
            Check::Progress => Some(all.breaks_progress()),
            Check::StarvationFreedom | Check::WriterStarvationFreedom => {
                (!request.bounded).then(|| all.starves(false))
            }
            Check::ReaderStarvationFreedom => (!request.bounded).then(|| all.starves(true)),
            Check::ReadersShare => Some(all.keeps_a_reader_out()),
            Check::WriterPriority => Some(all.lets_a_later_reader_pass()),
            _ => Some(all.overtakes(check == Check::BoundedWaiting)),
        };
        verdicts.push(
            fails.map_or(
                Verdict::Skipped,
                |fails| if fails { Verdict::Fail } else { Verdict::Pass },
            ),
        );
    }
    verdicts
}

#[test]
fn the_search_agrees_with_a_naive_enumerator_on_mutexes() {
    agrees_with_the_enumerator(Kind::Mutex, &MUTEX_CHECKS, mutexes(), [(2, 3), (3, 2)], 600);
}

#[test]
fn the_search_agrees_with_a_naive_enumerator_on_rwlocks() {
    agrees_with_the_enumerator(Kind::Rwlock, &RWLOCK_CHECKS, rwlocks(), [(2, 3), (3, 1)], 250);
}

fn agrees_with_the_enumerator(
    kind: Kind,
    all: &[Check],
    toys: impl Strategy<Value = Toy>,
    sizes: [(u8, u32); 2],
    count: u32,
) {
    let seen = RefCell::new(HashSet::new());
    let sizes = prop_oneof![Just(sizes[0]), Just(sizes[1])];
    let without = prop::sample::subsequence(Reduction::ALL.to_vec(), 0..=2);
    let cases = (
        toys,
        sizes,
        any::<bool>(),
        prop_oneof![Just(1), Just(all.len()), Just(all.len())],
        without,
    );
    let outcome =
        runner(count).run(&cases, |(toy, (threads, rounds), bounded, checks, without)| {
            let scenario = Scenario { kind, threads, rounds, ..Scenario::default() };
            let request = Request {
                scenario,
                checks: all[..checks].to_vec(),
                bounded,
                without,
                ..Request::default()
            };
            let mut guest = ToyGuest::new(&toy, threads.into());
            let findings = check(&mut guest, &request)?.checks;
            prop_assert_eq!(
                findings.iter().map(|finding| finding.verdict).collect::<Vec<_>>(),
                expected(&toy, &request)
            );
            for finding in findings {
                seen.borrow_mut().insert((finding.check, finding.verdict));
                let Some(failure) = finding.failure else { continue };
                let schedule =
                    Schedule::parse(&failure.schedule.to_string(), Scenario::default()).unwrap();
                let violation = replay(&mut guest, &schedule).unwrap().unwrap().violation;
                prop_assert_eq!(violation.map(|violation| violation.kind), Some(failure.kind));
            }
            Ok(())
        });
    outcome.unwrap();
    for wanted in all.iter().flat_map(|&check| [(check, Verdict::Pass), (check, Verdict::Fail)]) {
        assert!(seen.borrow().contains(&wanted), "no case gave {wanted:?}");
    }
}

#[test]
fn past_its_budget_the_search_says_so_and_invents_no_failure() {
    let found = RefCell::new(0);
    let outcome = runner(40).run(&mutexes(), |toy| {
        let request = Request {
            checks: MUTEX_CHECKS[..2].to_vec(),
            bounded: true,
            max_states: Some(1),
            ..Request::default()
        };
        let findings = check(&mut ToyGuest::new(&toy, 3), &request).unwrap();
        for (finding, truth) in findings.checks.iter().zip(expected(&toy, &request)) {
            prop_assert!(finding.verdict != Verdict::Fail || truth != Verdict::Pass);
            prop_assert!(
                finding.verdict != Verdict::Pass || findings.over_budget.contains(&finding.check)
            );
            *found.borrow_mut() += u32::from(finding.verdict == Verdict::Fail);
        }
        Ok(())
    });
    outcome.unwrap();
    assert!(*found.borrow() >= 10, "seeded schedules found only {found:?} failures");
}

#[test]
fn a_schedule_survives_being_written_down() {
    let action = (0..8u8, any::<bool>(), 0..3u8, 0..3u8)
        .prop_map(|(thread, flush, round, choice)| Move { thread, flush, round, choice });
    let bursts = prop::collection::vec((action, 1..12usize), 0..8);
    let cases = (
        bursts,
        1..=8u8,
        any::<[bool; 4]>(),
        "\\PC{1,12}",
        prop::collection::vec(any::<u32>(), 0..3),
    );
    let outcome = runner(200).run(
        &cases,
        |(bursts, threads, [spurious, tries, optimized, rwlock], name, words)| {
            let moves: Vec<Move> =
                bursts.into_iter().flat_map(|(action, times)| vec![action; times]).collect();
            let kind = if rwlock { Kind::Rwlock } else { Kind::Mutex };
            let scenario =
                Scenario { kind, threads, spurious, tries, optimized, ..Scenario::default() };
            let mut schedule = Schedule::new(scenario, &moves);
            (schedule.entry, schedule.shared_words) = (vec![("lock".into(), name)], words);
            let read = Schedule::parse(&schedule.to_string(), Scenario::default()).unwrap();
            prop_assert_eq!(read.moves().collect::<Vec<_>>(), moves);
            prop_assert_eq!(
                (read.scenario, read.entry, read.shared_words),
                (scenario, schedule.entry, schedule.shared_words)
            );
            Ok(())
        },
    );
    outcome.unwrap();
}

#[test]
fn a_malformed_schedule_is_refused_with_its_fault() {
    for (text, fault) in [
        ("00x1", "'x' after step 2"),
        ("01{9", "step 2 of the schedule is malformed"),
        ("0{1000000000000000}1", "more than 1000000000000000 steps"),
        ("0(1", "loop is not closed"),
        ("v2,threads=3:0", "upgrade Lockgrade"),
        ("v1,threads=9:0", "threads is 9; use 1 to 8"),
        ("v1,kind=rwlock,locks=2,workload=pairs:0", "a reader-writer lock has no workload pairs"),
        ("v1,colour=red:0", "\"colour=red\" makes no sense"),
    ] {
        let message = Schedule::parse(text, Scenario::default()).unwrap_err();
        assert!(message.contains(fault), "{text}: {message}");
    }
}
