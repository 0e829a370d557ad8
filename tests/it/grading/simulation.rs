//! The textbooks' results emerge from the cost model.

use lockgrade_checker::Kind;
use lockgrade_checker::sim::{
    self, Benchmark, Experiment, Limits, Measurement, Metric, Plan, Results,
};
use lockgrade_sandbox::{File, Program, build};

use super::*;

const TIME_SLICE: f64 = 20_000.0;

struct Lock(Program);

impl Lock {
    fn new(submission: &Submission) -> Self {
        Self(Program::new(&build::as_mutex(submission, &Default::default()).unwrap()).unwrap())
    }

    fn corpus(name: &str) -> Self {
        Self::new(&corpus::lock(&format!("{name}.c")))
    }

    fn typed(code: &str) -> Self {
        Self::new(&Submission { files: vec![File { name: "lock.c".into(), bytes: code.into() }] })
    }

    fn measure(&self, plan: Plan) -> Measurement {
        sim::run(&mut self.0.guest(&plan.scenario()).unwrap(), plan).unwrap().measurement
    }

    fn get(&self, benchmark: Benchmark, threads: u8, metric: Metric) -> f64 {
        let measured = self.measure(plan(benchmark, threads));
        assert_eq!(measured.trouble, None);
        measured.get(metric)
    }

    fn suite(&self) -> Results {
        sim::suite(Limits::default(), |plan| Ok::<_, ()>(self.measure(plan))).unwrap()
    }
}

fn plan(benchmark: Benchmark, threads: u8) -> Plan {
    Limits { threads, ..Limits::default() }.plan(benchmark).unwrap()
}

#[test]
fn ticket_and_mcs_are_fairer_than_test_and_set() {
    let measure = |name| Lock::corpus(name).measure(plan(Benchmark::ManyCpus, 8));
    let unfair = measure("test_and_set");
    assert!(unfair.get(Metric::Fairness) < 0.85, "{unfair:?}");
    for fair in [measure("ticket"), measure("mcs")] {
        assert!(fair.get(Metric::Fairness) > 0.99, "{fair:?}");
        assert!(3.0 * fair.get(Metric::LongestWait) < unfair.get(Metric::LongestWait));
    }
}

#[test]
fn on_one_cpu_spinning_wastes_whole_time_slices() {
    let measured = Lock::corpus("test_and_set").measure(plan(Benchmark::OneCpu, 8));
    let wasted_per_switch =
        measured.get(Metric::SpinCycles) / measured.get(Metric::ContextSwitches);
    assert!(wasted_per_switch > 0.75 * TIME_SLICE, "{measured:?}");
}

#[test]
fn on_one_cpu_yielding_wastes_switches_in_proportion_to_the_threads() {
    let lock = Lock::corpus("yielding");
    let switches = |threads| lock.get(Benchmark::OneCpu, threads, Metric::ContextSwitches);
    for threads in [4, 8] {
        let growth = switches(threads) / switches(threads / 2);
        assert!((1.6..2.4).contains(&growth), "{growth} at {threads} threads");
    }
    assert!(lock.get(Benchmark::OneCpu, 8, Metric::SpinCycles) < 100.0);
}

#[test]
fn on_one_cpu_parking_wastes_almost_nothing_however_many_wait() {
    let spinning = Lock::corpus("test_and_set").get(Benchmark::OneCpu, 8, Metric::SpinCycles);
    for lock in [Lock::corpus("park_queue"), Lock::corpus("futex_three_states")] {
        assert!(lock.get(Benchmark::OneCpu, 8, Metric::SpinCycles) < spinning / 25.0);
        let switches = |threads| lock.get(Benchmark::OneCpu, threads, Metric::ContextSwitches);
        assert!(switches(8) < 1.25 * switches(4), "{} and {}", switches(4), switches(8));
    }
}

#[test]
fn testing_first_moves_fewer_lines() {
    let transfers = |name| Lock::corpus(name).get(Benchmark::ManyCpus, 8, Metric::Transfers);
    assert!(2.0 * transfers("test_test_and_set") < transfers("test_and_set"));
}

#[test]
fn from_two_cpus_to_eight_mcs_stays_flat_while_ticket_grows() {
    let transfers = |name| {
        let lock = Lock::corpus(name);
        [2, 4, 8].map(|threads| lock.get(Benchmark::ManyCpus, threads, Metric::Transfers))
    };
    let (mcs, ticket) = (transfers("mcs"), transfers("ticket"));
    assert!(mcs.iter().all(|moved| (0.85..1.15).contains(&(moved / mcs[0]))), "{mcs:?}");
    assert!(ticket[1] > 1.5 * ticket[0] && ticket[2] > 1.5 * ticket[1], "{ticket:?}");
    assert!(mcs[2] < ticket[2]);
}

#[test]
fn an_uncontended_futex_lock_makes_no_system_call() {
    let lock = Lock::corpus("futex_three_states");
    assert_eq!(lock.get(Benchmark::Uncontended, 8, Metric::SystemCalls), 0.0);
    assert!(lock.get(Benchmark::ManyCpus, 8, Metric::SystemCalls) > 1.0);
}

#[test]
fn two_phase_beats_the_futex_lock_on_short_critical_sections() {
    let measure = |name| Lock::corpus(name).measure(plan(Benchmark::ShortSections, 8));
    let (futex, two_phase) = (measure("futex_three_states"), measure("two_phase"));
    assert!(two_phase.get(Metric::Throughput) > 1.1 * futex.get(Metric::Throughput));
    assert!(10.0 * two_phase.get(Metric::SystemCalls) < futex.get(Metric::SystemCalls));
}

#[test]
fn a_fair_spin_lock_collapses_when_threads_outnumber_cpus() {
    let speed = |name| Lock::corpus(name).get(Benchmark::Oversubscribed, 8, Metric::Throughput);
    assert!(3.0 * speed("ticket") < speed("futex_three_states"));
}

#[test]
fn runs_repeat_exactly_and_holds_never_overlap() {
    let results = Lock::corpus("park_queue").suite();
    assert_eq!(results, Lock::corpus("park_queue").suite());
    assert_eq!(Vec::from_iter(results.scaling.iter().map(|run| run.threads)), [1, 2, 4, 8]);
    for run in results.runs.values().filter(|run| run.threads > 1) {
        assert!(run.holds.len() > 1 && run.holds.is_sorted_by(|a, b| a.to <= b.from), "{run:?}");
    }
}

#[test]
fn skipping_a_spin_gives_what_stepping_through_it_gives() {
    let lock = |body: &str| {
        Lock::typed(&format!(
            "static int held; void unlock(void) {{ held = 0; }}
             void lock(void) {{ unsigned spins = 0; while (TestAndSet(&held, 1)) {{ {body} }} }}"
        ))
    };
    let short = Plan { entries: 60, ..plan(Benchmark::OneCpu, 3) };
    let skipped = lock("").measure(short);
    // With its counter this loop never repeats a state, so it cannot be skipped.
    let stepped = lock("if (++spins == 4000000000u) yield();").measure(short);
    assert_eq!(skipped.entries, stepped.entries);
    let ratio = skipped.get(Metric::SpinCycles) / stepped.get(Metric::SpinCycles);
    assert!((0.99..1.01).contains(&ratio), "{skipped:?} {stepped:?}");
}

#[test]
fn a_timed_wait_ends_by_itself_but_excuses_no_lost_wakeup() {
    let lock = Lock::typed(
        "static int held; void unlock(void) { held = 0; }
         void lock(void) {
             while (TestAndSet(&held, 1)) __builtin_wasm_memory_atomic_wait32(&held, 1, 1000);
         }",
    );
    let measured = lock.measure(plan(Benchmark::OneCpu, 3));
    assert_eq!(measured.entries.iter().sum::<u64>(), 240);
    assert_eq!(measured.trouble.as_deref(), Some("some threads never got through"));
    let waits = measured.get(Metric::SystemCalls) * 240.0;
    assert!(waits > 10.0, "nobody wakes the two sleepers, so only timeouts let them wait again");
}

#[test]
fn a_broken_lock_ends_its_run_with_the_reason() {
    for (body, reason) in [
        ("for (;;) {}", "hung"),
        ("park();", "hung"),
        ("for (;;) yield();", "entered"),
        ("DisableInterrupts(); while (!word) {}", "hung"),
        ("for (;;) FetchAndAdd(&word, 1);", "entered"),
        ("__builtin_trap();", "crashed"),
        ("", "two threads"),
    ] {
        let code = format!("int word; void lock(void) {{ {body} }} void unlock(void) {{}}");
        let trouble = Lock::typed(&code).measure(plan(Benchmark::Oversubscribed, 8)).trouble;
        assert!(trouble.as_ref().is_some_and(|said| said.contains(reason)), "{body}: {trouble:?}");
    }
}

#[test]
fn readers_that_share_get_more_done() {
    let throughput = |file: &str, benchmark| {
        let path = crate::support::corpus::path("rwlocks").join(file);
        let bound =
            build::bind(&Submission::read(&path).unwrap(), &Default::default(), None).unwrap();
        let experiment = Experiment::new(Kind::Rwlock, Limits::default(), benchmark).unwrap();
        let mut guest = Program::of(&bound).unwrap().guest(&experiment.scenario()).unwrap();
        sim::run(&mut guest, experiment).unwrap().measurement.get(Metric::Throughput)
    };
    // One section of 2,000 cycles after another allows 500 entries in a million cycles.
    assert!(throughput("rw_one_at_a_time.c", Benchmark::ReadMostly) < 500.0);
    assert!(throughput("rw_ticket.cpp", Benchmark::ManyCpus) < 500.0);
    assert!(throughput("rw_ticket.cpp", Benchmark::ReadMostly) > 1000.0);
    assert_eq!(Experiment::new(Kind::Mutex, Limits::default(), Benchmark::ReadMostly), None);
}
