//! An instructor writes an assignment of their own.

use std::fs;

use tempfile::TempDir;

use super::*;

struct Desk(TempDir);

impl Desk {
    /// Has a copy of `from` in the folder `mine`.
    fn new(from: &str) -> Self {
        let desk = Self(tempfile::tempdir().unwrap());
        assert_eq!(desk.run(&format!("assignment new mine --from {from}")).status, 0);
        desk
    }

    fn run(&self, arguments: &str) -> Outcome {
        lockgrade(self.0.path(), arguments)
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join("mine").join(name)
    }

    fn edit(&self, name: &str, from: &str, to: &str) {
        let text = fs::read_to_string(self.path(name)).unwrap();
        assert!(text.contains(from), "{from}");
        fs::write(self.path(name), text.replacen(from, to, 1)).unwrap();
    }
}

#[test]
fn a_copy_verifies_and_grades_under_its_own_name() {
    let desk = Desk::new("llsc");
    let figures = fs::read(desk.path("reference-figures.json")).unwrap();
    fs::remove_file(desk.path("reference-figures.json")).unwrap();
    let outcome = desk.run("assignment verify mine");
    assert_eq!(outcome.status, 0, "{}", outcome.stdout);
    assert_eq!(fs::read(desk.path("reference-figures.json")).unwrap(), figures);
    let report = desk.run("check mine/reference --assignment mine --format json").json();
    assert_eq!((&report["assignment"]["name"], &report["score"]), (&"mine".into(), &100.into()));
    assert!(fs::read_to_string(desk.path("handout.md")).unwrap().contains("--assignment mine\n"));
}

#[test]
fn the_rubric_in_the_manual_verifies() {
    let manual = fs::read_to_string(in_repository("docs/assignments.md")).unwrap();
    let rubric = manual.split("```").find_map(|block| block.strip_prefix("toml\n")).unwrap();
    let desk = Desk::new("ticket");
    fs::write(desk.path("assignment.toml"), rubric).unwrap();
    let outcome = desk.run("assignment verify mine");
    assert_eq!(outcome.status, 0, "{}{}", outcome.stdout, outcome.stderr);
}

#[test]
fn new_overwrites_nothing() {
    let desk = Desk::new("llsc");
    let outcome = desk.run("assignment new mine --from ticket");
    assert_eq!(outcome.status, 2);
    assert!(outcome.stderr.contains("exists already"));
    assert!(fs::read_to_string(desk.path("reference/lock.c")).unwrap().contains("LoadLinked"));
}

#[test]
fn verify_names_each_solution_that_does_not_do_its_job() {
    let desk = Desk::new("spinlock");
    fs::copy(desk.path("reference/lock.c"), desk.path("starter/lock.c")).unwrap();
    desk.edit("reference/lock.c", "while (", "if (");
    desk.edit("wrong/tries_once.c", "if (", "while (");
    desk.edit("wrong/never_frees.c", "held = 1;", "held = 1");
    let outcome = desk.run("assignment verify mine");
    assert_eq!(outcome.status, 1);
    for line in [
        "FAIL  reference: must pass everything",
        "FAIL  starter: earns full marks",
        "FAIL  wrong/tries_once.c: must fail mutual_exclusion",
        "FAIL  wrong/never_frees.c: is refused",
        "ok    wrong/check_then_set.c: fails mutual_exclusion",
    ] {
        assert!(outcome.stdout.contains(line), "{line}\n{}", outcome.stdout);
    }
}

#[test]
fn a_mistake_in_the_rubric_exits_2_with_its_line() {
    let desk = Desk::new("llsc");
    desk.edit("assignment.toml", "summary =", "sumary =");
    let outcome = desk.run("assignment verify mine");
    assert_eq!(outcome.status, 2);
    assert!(outcome.stderr.contains("assignment.toml:4: unknown field `sumary`"));
}

#[test]
fn a_hidden_scenario_counts_but_leaves_no_trace_before_release() {
    let desk = Desk::new("peterson");
    let hidden = "[[scenario]]\nname = \"surprise\"\nthreads = 2\nmemory = \"tso\"\n\
                  hidden = true\npoints = { mutual_exclusion = 20 }\n[wrong]";
    desk.edit("assignment.toml", "[wrong]", hidden);
    let job = Job::new(corpus::lock("peterson.c"), Assignment::read(&desk.path("")).unwrap());
    let report = Grader::new(EXECUTABLE).grade(&job).unwrap();
    assert_eq!((report.score, report.max_score), (Some(25.0), Some(120.0)));
    let shown = report.without_hidden();
    assert_eq!((shown.score, shown.hidden_points), (Some(100.0), Some(20.0)));
    let json = serde_json::to_string(&shown).unwrap();
    assert!(shown.passed() && !json.contains("surprise") && !json.contains("\"tso\""));
}

#[test]
fn a_rubric_chooses_among_entry_points_and_schedules_carry_the_choice() {
    let desk = Desk::new("spinlock");
    desk.edit("assignment.toml", "[wrong]", "[entry]\nlock = \"grab\"\nunlock = \"drop\"\n[wrong]");
    fs::write(desk.path("../odd.c"), "void grab(void) {}\nvoid drop(void) {}\n").unwrap();
    let report = desk.run("check odd.c --assignment mine --format json").json();
    let schedule = report["checks"][0]["schedule"].as_str().unwrap();
    assert_eq!(desk.run(&format!("run odd.c --schedule {schedule}")).status, 1);
}

#[test]
fn students_get_the_handout_and_the_starter_and_nothing_else() {
    let desk = Desk::new("ticket");
    assert_eq!(desk.run("assignment starter mine mine/out").status, 0);
    let entries = desk.path("out").read_dir().unwrap();
    let mut names: Vec<_> = entries.map(|entry| entry.unwrap().file_name()).collect();
    names.sort();
    assert_eq!(names, ["handout.md", "lock.c"]);
}
