//! Layouts, as a zip and as a folder. Everyone in them is made up.

use std::fs;
use std::io::Write;

use lockgrade_sandbox::Error;
use zip::write::SimpleFileOptions;

use super::{Class, Layout, Work};

fn zipped(files: &[(&str, &str)]) -> tempfile::NamedTempFile {
    let mut zip = zip::ZipWriter::new(tempfile::NamedTempFile::new().unwrap());
    for (name, text) in files {
        zip.start_file(name, SimpleFileOptions::default()).unwrap();
        zip.write_all(text.as_bytes()).unwrap();
    }
    zip.finish().unwrap()
}

/// "label: file file", or "label! reason" for work that is not read.
fn describe(class: &Class) -> Vec<String> {
    let line = |work: &Work| match class.load(work) {
        Ok(loaded) => format!(
            "{}: {}",
            work.label,
            loaded.files.iter().map(|file| file.name.as_str()).collect::<Vec<_>>().join(" ")
        ),
        Err(error) => format!("{}! {}", work.label, error.to_string().split(';').next().unwrap()),
    };
    class.works.iter().map(line).collect()
}

#[track_caller]
fn sorted_with(files: &[(&str, &str)], layout: Layout, expected: &[&str]) -> Class {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in files {
        let path = folder.path().join(name);
        fs::create_dir_all(if name.ends_with('/') { &path } else { path.parent().unwrap() })
            .unwrap();
        if !name.ends_with('/') {
            fs::write(path, text).unwrap();
        }
    }
    let [from_folder, from_zip] =
        [folder.path(), zipped(files).path()].map(|path| Class::open(path, None).unwrap());
    for class in [&from_folder, &from_zip] {
        assert_eq!(describe(class), expected);
        assert_eq!(class.layout, layout);
    }
    from_zip
}

#[track_caller]
fn sorted(names: &[&str], layout: Layout, expected: &[&str]) -> Class {
    sorted_with(&names.iter().map(|name| (*name, "")).collect::<Vec<_>>(), layout, expected)
}

#[test]
fn files_folders_and_zips_are_students() {
    let class = sorted(
        &[
            "Bo/src/lock.c",
            "Bo/.git/x.c",
            "Bo/report.pdf",
            "ada.c",
            "ada.h",
            "cy.zip",
            "di.pdf",
            "empty/",
            "jo.e.c.txt",
            "Zoe\u{308}.wasm",
            "roster.csv",
            "README.md",
            ".DS_Store",
        ],
        Layout::Plain,
        &[
            "ada: ada.c ada.h",
            "Bo: src/lock.c",
            "cy: cy.zip",
            "di: di.pdf",
            "empty! there is no file to grade",
            "jo.e: jo.e.c.txt",
            "Zoë: Zoë.wasm",
        ],
    );
    assert_eq!(class.remarks()[1], "Left out as nobody's work: README.md, roster.csv.");
}

#[test]
fn wrapper_folders_are_stepped_into_but_a_lone_student_is_not() {
    sorted(
        &["a/b/ada.c", "a/b/bo.c", "a/list.csv", "__MACOSX/a/._ada.c"],
        Layout::Plain,
        &["ada: ada.c", "bo: bo.c"],
    );
    sorted(&["class/ada/ticket.c"], Layout::Plain, &["ada: ticket.c"]);
    sorted(&["ada/main.c", "ada/ticket.c"], Layout::Plain, &["ada: main.c ticket.c"]);
    sorted(&["ada/src/ticket.c"], Layout::Plain, &["ada: src/ticket.c"]);
    sorted(&["submissions/exampleada_4211_99017_lock.c"], Layout::Canvas, &["exampleada: lock.c"]);
}

#[test]
fn rival_versions_each_get_a_row() {
    sorted(
        &["ada/lock.c", "ada.zip", "bo.c"],
        Layout::Plain,
        &["ada: lock.c", "ada.zip: ada.zip", "bo: bo.c"],
    );
}

#[test]
fn a_canvas_download() {
    let files = [
        ("exampleada_LATE_4211_901_lock-1.c", "#include \"spin.h\"\n#include \"part-2.h\""),
        ("exampleada_LATE_4211_902_spin-1-1.h", ""),
        ("exampleada_LATE_4211_903_part-2.h", ""),
        ("leesam_4212_904_2_lock.c", ""),
        ("leesam_4213_905_lock.c", ""),
        ("leesam_4213_906_lock-1.c", ""),
        ("leesam_4213_907_lock-2.c", ""),
        ("müllerzoë_4214_text.html", ""),
        ("team_1_late_4215_908_lock.c", ""),
        ("LATE_anon_aB3dE_909_lock.c", ""),
        ("added by hand.c", ""),
    ];
    let expected = [
        "added by hand: added by hand.c",
        "anon_aB3dE: lock.c",
        "exampleada: lock-1.c spin.h part-2.h",
        "leesam (4212): 2_lock.c",
        "leesam (4213): lock-2.c",
        "müllerzoë! text or a link was entered in place of a file",
        "team_1: lock.c",
    ];
    let class = sorted_with(&files, Layout::Canvas, &expected);
    assert_eq!(
        class.works.iter().map(|work| work.late).collect::<Vec<_>>(),
        [false, true, true, false, false, false, true]
    );
    assert_eq!(class.works[6].person.canvas_id, "4215");
    assert_eq!(
        class.works[4].notes[1],
        "lock-2.c was uploaded after lock-1.c, and was graded in its place"
    );
}

#[test]
fn numbered_names_are_not_taken_for_canvas() {
    sorted(
        &["lab_1_2024_ada.c", "lab_1_2024_bo.c"],
        Layout::Plain,
        &["lab_1_2024_ada: lab_1_2024_ada.c", "lab_1_2024_bo: lab_1_2024_bo.c"],
    );
}

#[test]
fn a_moodle_download() {
    let names = [
        "Ada Example_11_assignsubmission_file/src/lock.c",
        "Ada Example_11_assignsubmission_onlinetext/onlinetext.html",
        "Sam Lee_12_assignsubmission_file_/lock.c",
        "Sam Lee_13_assignsubmission_file_my_lock.c",
        "Sam Lee_13_assignsubmission_file_my_lock.h",
        "Default group_assignsubmission_onlinetext_/onlinetext.html",
    ];
    let expected = [
        "Ada Example: src/lock.c",
        "Default group! text or a link was entered in place of a file",
        "Sam Lee (12): lock.c",
        "Sam Lee (13): my_lock.c my_lock.h",
    ];
    assert!(sorted(&names, Layout::Moodle, &expected).works[0].notes.is_empty());
    sorted(&names[..1], Layout::Moodle, &expected[..1]);
}

#[test]
fn a_blackboard_download() {
    let receipt = "Name: Ada Example (a_example)\r\nAssignment: Lab_3\r\n\r\nFiles:\r\n\tOriginal filename: my lock.h\r\n\
                   \tFilename: Lab_3_a_example_attempt_2024-02-02-09-00-00_my20lock.h\r\n";
    let files = [
        ("Lab_3_a_example_attempt_2024-02-01-09-00-00_old.c", ""),
        ("Lab_3_a_example_attempt_2024-02-02-09-00-00.txt", receipt),
        ("Lab_3_a_example_attempt_2024-02-02-09-00-00_my20lock.h", ""),
        ("Lab_3_b_o_poging_2024-02-01-09-00-00_lock_v2.c", ""),
        ("Lab_3_cy_attempt_2024-02-01-09-00-00.txt", ""),
    ];
    let expected = [
        "a_example: my lock.h",
        "b_o: lock_v2.c",
        "cy! text or a link was entered in place of a file",
    ];
    let class = sorted_with(&files, Layout::Blackboard, &expected);
    assert_eq!(class.works[0].person.name, "Ada Example");
    assert_eq!(class.works[0].notes, ["of 2 attempts, the one of 2024-02-02-09-00-00 was graded"]);
}

#[test]
fn a_bomb_or_an_escaping_path_costs_only_its_owner() {
    let bomb = " ".repeat(lockgrade_sandbox::limits::SUBMISSION_BYTES + 1);
    let zip = zipped(&[("ada.c", &bomb), ("../bo.c", ""), ("cy\\lock.c", ""), ("/di.c", "")]);
    let expected = [
        "ada! ada.c is larger than 8 MiB",
        "bo! ../bo.c points outside its folder",
        "cy: lock.c",
        "di: di.c",
    ];
    assert_eq!(describe(&Class::open(zip.path(), None).unwrap()), expected);
}

#[test]
fn links_are_never_followed() {
    let folder = tempfile::tempdir().unwrap();
    let at = |name: &str| folder.path().join(name);
    fs::create_dir(at("ada")).unwrap();
    fs::write(at("ada/lock.c"), "").unwrap();
    for link in ["ada/other.c", "bo.c"] {
        std::os::unix::fs::symlink(at("ada/lock.c"), at(link)).unwrap();
    }
    let class = Class::open(folder.path(), None).unwrap();
    assert_eq!(
        describe(&class),
        ["ada: lock.c", "bo! bo.c is a link or a device, which is never followed"]
    );
    assert!(class.works[0].notes[0].contains("other.c"));
}

#[test]
fn damage_to_the_class_zip_is_a_fault_and_not_the_students() {
    let zip = zipped(&[("ada.c", "void lock(void);"), ("bo.c", "")]);
    let mut bytes = fs::read(zip.path()).unwrap();
    bytes[40] ^= 0xff;
    fs::write(zip.path(), &bytes).unwrap();
    let class = Class::open(zip.path(), None).unwrap();
    assert!(matches!(class.load(&class.works[0]), Err(Error::Fault(_))));
    assert!(class.load(&class.works[1]).is_ok());

    fs::write(zip.path(), &bytes[..50]).unwrap();
    assert!(Class::open(zip.path(), None).err().unwrap().message.contains("not a readable zip"));
}
