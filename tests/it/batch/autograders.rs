//! The autograders, run as Gradescope and Autolab run them.

use std::fs;
use std::os::unix::fs::PermissionsExt;

use serde_json::{Value, json};

use super::{Desk, EXECUTABLE, Ran, racy, right, unfair};

/// A script stands for the program, which unoptimised is too large to zip quickly. It fails as the
/// grader does while there is a file `broken`.
fn bundle(arguments: &str) -> Desk {
    let desk = Desk::new();
    desk.write(
        "stand-in",
        format!("#!/bin/sh\ntest -e \"$HOME/broken\" && exit 3\nexec '{EXECUTABLE}' \"$@\"\n"),
    );
    desk.lockgrade(&format!("autograder {arguments} --assignment ./quick --binary stand-in"))
        .says(0, "");
    desk
}

fn gradescope_image() -> Desk {
    let desk = bundle("gradescope");
    let mut zip =
        zip::ZipArchive::new(fs::File::open(desk.path("autograder.zip")).unwrap()).unwrap();
    zip.extract(desk.path("autograder/source")).unwrap();
    fs::copy(desk.path("autograder/source/run_autograder"), desk.path("autograder/run_autograder"))
        .unwrap();
    assert_ne!(
        fs::metadata(desk.path("autograder/run_autograder")).unwrap().permissions().mode() & 0o100,
        0
    );
    Ran::of(&mut desk.command("bash", "autograder/source/setup.sh")).says(0, "");
    desk
}

fn gradescope(desk: &Desk, source: &[u8]) -> Option<Value> {
    desk.write("autograder/submission/lock.c", source);
    let ran =
        Ran::of(desk.command("bash", "./run_autograder").current_dir(desk.path("autograder")));
    let results = fs::read(desk.path("autograder/results/results.json")).ok();
    assert_eq!(results.is_some(), ran.status == 0, "{ran:?}");
    results.map(|results| serde_json::from_slice(&results).unwrap())
}

#[test]
fn the_gradescope_zip_grades_hides_and_fails_safely() {
    let desk = gradescope_image();
    assert_eq!(gradescope(&desk, &right()).unwrap()["score"], 100.0);

    let results = gradescope(&desk, &unfair()).unwrap();
    assert_eq!(results["score"], 60.0);
    let tests = results["tests"].as_array().unwrap();
    let (visible, hidden): (Vec<&Value>, Vec<&Value>) =
        tests.iter().partition(|test| test["visibility"] == "visible");
    assert!(
        visible
            .iter()
            .all(|test| test["status"] == "passed" && !test.to_string().contains("surprise")),
        "{results:#}"
    );
    assert_eq!(
        ["score", "max_score", "visibility"].map(|key| hidden[0][key].clone()),
        [json!(0.0), json!(40.0), json!("after_published")]
    );
    assert!(tests.iter().all(|test| test["output_format"] == "text"));

    let reference = desk.path("autograder/source/assignment/reference/lock.c");
    let refused =
        gradescope(&desk, format!("#include \"{}\"\n", reference.display()).as_bytes()).unwrap();
    assert_eq!(
        (&refused["score"], &refused["tests"][0]["max_score"]),
        (&json!(0.0), &json!(100.0))
    );
    assert!(refused["tests"][0]["output"].as_str().unwrap().contains("lock.c:1"), "{refused:#}");

    desk.write("broken", "");
    assert_eq!(gradescope(&desk, &right()), None);
}

/// Everything printed, and its last line.
fn autolab(desk: &Desk, source: &[u8]) -> (String, Value) {
    let job = tempfile::tempdir().unwrap();
    fs::copy(desk.path("out/autograde.tar"), job.path().join("autograde.tar")).unwrap();
    fs::copy(desk.path("out/autograde-Makefile"), job.path().join("Makefile")).unwrap();
    fs::write(job.path().join("mine.c"), source).unwrap();
    let ran = Ran::of(desk.command("make", "--no-print-directory").current_dir(&job));
    let last = serde_json::from_str(ran.says(0, "").out.lines().last().unwrap()).unwrap();
    (ran.out, last)
}

#[test]
fn the_autolab_files_grade_hide_and_fail_safely() {
    let desk = bundle("autolab --output out --handin mine.c");
    let (printed, last) = autolab(&desk, &right());
    assert_eq!(last, json!({ "scores": { "Lock": 60.0 }, "scoreboard": [60.0] }));
    assert!(!printed.contains("surprise"), "{printed}");
    assert_eq!(autolab(&desk, &racy()).1["scores"]["Lock"], 0.0);
    let (printed, last) = autolab(&desk, b"oops");
    assert!(printed.contains("mine.c:1") && last["scores"]["Lock"] == 0.0, "{printed}");
    desk.write("broken", "");
    assert_eq!(autolab(&desk, &right()).1, json!({ "scores": { "NeedsRegrade": 0 } }));

    let released = bundle("autolab --output out --handin mine.c --release-hidden");
    assert_eq!(autolab(&released, &right()).1["scores"]["Lock"], 100.0);
    released
        .lockgrade("autograder autolab --assignment ticket --handin a;b")
        .says(2, "letters, digits");
}
