//! `lockgrade grade`.

use std::process::Stdio;
use std::time::Duration;

use super::{Desk, EXECUTABLE, RUBRIC, Ran, racy, right, unfair, zipped};

fn mixed_class() -> Desk {
    let desk = Desk::new();
    desk.write("class/ada.c", right());
    desk.write("class/Bo/src/lock.c", unfair());
    desk.write("class/cy.zip", zipped(&[("lab/lock.c", racy())]));
    desk.write("class/=di.c", "void lock(void) { <script> }");
    desk.write("class/ed.pdf", "%PDF-1.7");
    desk
}

#[test]
fn every_student_gets_a_row_in_every_format() {
    let desk = mixed_class();
    let json = desk.grade("class --format json");
    assert_eq!(
        json.rows(),
        [
            "=di refused 0.0",
            "ada graded 100.0",
            "Bo graded 60.0",
            "cy graded 0.0",
            "ed refused 0.0"
        ]
    );
    json.says(0, "Graded 5 of 5").says(0, "3 graded, 2 refused, mean 32 of 100.");
    let students = &json.json()["students"];
    assert!(students[0]["reason"].as_str().unwrap().contains("di.c:1"), "{students}");
    assert_eq!(students[0]["max_score"], 100.0);
    assert_eq!(desk.grade("class --format json --jobs 1 --no-state").out, json.out);

    let csv = desk.grade("class --format csv").out;
    let starts: Vec<String> =
        csv.lines().map(|line| line.split(',').take(4).collect::<Vec<_>>().join(",")).collect();
    assert_eq!(
        starts[..4],
        [
            "student,score,max_score,status",
            "'=di,0,100,refused",
            "ada,100,100,graded",
            "Bo,60,100,graded"
        ]
    );
    assert_eq!(starts.len(), 6);
    let table = desk.grade("class").out;
    assert!(table.contains("\nBo        60/100  failed surprise.bounded_waiting\n"), "{table}");
    assert_eq!(std::fs::read_dir(desk.path("class")).unwrap().count(), 5);
}

#[test]
fn feedback_hides_hidden_scenarios_until_they_are_released() {
    let desk = mixed_class();
    let ran = desk.grade("class --feedback out --format json");
    assert_eq!(ran.json()["students"][2]["feedback"], "Bo.html");
    assert!(
        desk.read("out/Bo.html").contains("A quick lock: Bo")
            && !desk.read("out/Bo.html").contains("surprise")
    );
    assert!(
        desk.read("out/di.html").contains("could not be graded")
            && !desk.read("out/di.html").contains("<script>")
    );
    desk.grade("class --feedback out --release-hidden").says(0, "Reused 5");
    assert!(desk.read("out/Bo.html").contains("surprise"));
}

#[test]
fn a_killed_run_resumes_and_nothing_stale_is_reused() {
    let desk = Desk::new();
    for student in 0..6 {
        desk.write(
            &format!("class/s{student}.c"),
            [unfair(), format!("// {student}\n").into_bytes()].concat(),
        );
    }
    let saved = || {
        let files = std::fs::read_dir(desk.path(".cache/lockgrade/grade")).into_iter().flatten();
        files
            .map(|file| file.unwrap().path())
            .filter(|path| path.extension().is_some())
            .collect::<Vec<_>>()
    };
    let mut command = desk.command(EXECUTABLE, "grade class --assignment ./quick --jobs 1");
    let mut first = command.stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
    while saved().len() < 2 && first.try_wait().unwrap().is_none() {
        std::thread::sleep(Duration::from_millis(5));
    }
    first.kill().unwrap();
    first.wait().unwrap();
    std::fs::write(&saved()[0], "{\"Ok\":{\"sco").unwrap();
    let reusable = saved().len() - 1;
    let resumed = desk.grade("class --format json");
    resumed.says(0, &format!("Reused {reusable} ")).says(0, ".cache/lockgrade/grade");
    assert_eq!(
        resumed.rows(),
        Vec::from_iter((0..6).map(|student| format!("s{student} graded 60.0")))
    );

    desk.write("class/s0.c", right());
    assert_eq!(desk.grade("class --format json").says(0, "Reused 5 ").rows()[0], "s0 graded 100.0");
    desk.write("quick/assignment.toml", RUBRIC.replace("= 60", "= 50"));
    assert_eq!(desk.grade("class --format json").rows()[1], "s1 graded 50.0");
}

#[test]
fn a_fault_of_ours_is_never_a_zero() {
    let desk = Desk::new();
    let mut zip = zipped(&[("ada_101_1_lock.c", right()), ("bo_102_2_lock.c", unfair())]);
    zip[100] ^= 0xff;
    desk.write("class.zip", zip);
    assert_eq!(
        desk.grade("class.zip --format json").says(0, "a fault is ours").rows(),
        ["ada fault null", "bo graded 60.0"]
    );
    let canvas = desk.grade("class.zip --format canvas");
    assert!(
        canvas.says(0, "ada: cannot read lock.c").out.ends_with("\nbo,102,,,,60\n"),
        "{canvas:?}"
    );
    assert!(!canvas.out.contains("ada"), "{canvas:?}");
}

#[test]
fn a_machine_without_clang_gives_nobody_a_zero() {
    let desk = Desk::new();
    desk.write("class/ada.c", right());
    let mut command = desk.command(EXECUTABLE, "grade class --assignment ./quick --format json");
    assert_eq!(
        Ran::of(command.env("PATH", desk.path("class"))).says(0, "clang").rows(),
        ["ada fault null"]
    );
}

#[test]
fn from_a_canvas_download_and_gradebook_to_grades_in_canvas() {
    let desk = Desk::new();
    let files = [
        ("exampleada_LATE_101_1_lock-1.c", b"#include \"spin.h\"\n".to_vec()),
        ("exampleada_LATE_101_2_spin-1.h", unfair()),
        ("stranger_999_3_lock.c", right()),
    ];
    desk.write("submissions.zip", zipped(&files));
    let header =
        "Student,ID,SIS User ID,SIS Login ID,Section,Lab 3 (77)\n    Points Possible,,,,,20\n";
    desk.write(
        "book.csv",
        format!("{header}\"Example, Ada\",101,007,ada,A,\n\"Example, Bo\",102,008,bo,A,3\n"),
    );
    let ran = desk.grade("submissions.zip --roster book.csv --format canvas --column 77");
    ran.says(0, "stranger: not matched to the roster")
        .says(0, "Late in Canvas, with no penalty here: exampleada");
    assert_eq!(ran.out, format!("{header}\"Example, Ada\",101,007,ada,A,12\n"));

    let ran = desk.grade("submissions.zip --roster book.csv --format json");
    assert_eq!(
        ran.rows(),
        ["Example, Bo missing null", "exampleada graded 60.0", "stranger graded 100.0"]
    );
    let ada = &ran.json()["students"][1];
    assert_eq!((&ada["student_id"], &ada["late"]), (&"007".into(), &true.into()));
}

#[test]
fn from_a_moodle_download_and_worksheet_to_grades_in_moodle() {
    let desk = Desk::new();
    let files = [
        ("Sam Lee_11_assignsubmission_file/lock.c", unfair()),
        ("Sam Lee_12_assignsubmission_file/lock.c", right()),
    ];
    desk.write("all.zip", zipped(&files));
    let header =
        "Identifier,Full name,Grade,Maximum Grade,Last modified (grade),Feedback comments\n";
    desk.write(
        "sheet.csv",
        format!("{header}Participant 12,Sam Lee,,10.00,-,\nParticipant 11,Sam Lee,,10.00,-,\n"),
    );
    assert_eq!(
        desk.grade("all.zip --roster sheet.csv --format moodle").says(0, "a Moodle download").out,
        format!(
            "{header}Participant 12,Sam Lee,10,10.00,-,Lockgrade: 100 of 100 points.\nParticipant 11,Sam Lee,6,10.00,-,Lockgrade: 60 of 100 points.\n"
        )
    );
}

#[test]
fn an_unusable_call_is_refused_before_any_grading() {
    let desk = mixed_class();
    desk.write("list.csv", "Name,Email\nAda,ada@example.edu\n");
    desk.write("empty/.DS_Store", "");
    for (arguments, words) in [
        ("nowhere", "cannot read nowhere"),
        ("empty", "no submissions"),
        ("class/ada.c", "not a readable zip"),
        ("class --feedback class/out", "inside the class's folder"),
        ("class --state class/../class/state", "inside the class's folder"),
        ("class --format moodle", "--roster"),
        ("class --format moodle --roster list.csv", "Download grading worksheet"),
        ("class --format canvas", "give it as --roster"),
        ("class --roster class/ada.c", "no header row found"),
        ("class --record", "there is no database"),
    ] {
        assert!(!desk.grade(arguments).says(2, words).err.contains("Graded"), "{arguments}");
    }
    assert!(desk.grade("nowhere --format json").json()["error"]["message"].is_string());
}
