use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;
use crate::built_in::NAMES;

#[test]
fn every_built_in_is_complete() {
    let folders = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/built-in")).unwrap();
    assert_eq!(folders.count(), NAMES.len(), "a folder is missing from NAMES");
    for name in NAMES {
        let assignment = Assignment::built_in(name).unwrap();
        assert_eq!((assignment.name(), assignment.max_score()), (name, 100.0));
        assert!(assignment.handout().contains(&format!("--assignment {name}\n")), "{name}");
        assert!(assignment.staff_only().wrong_solutions().len() >= 3, "{name}");
        assert!(assignment.reference_figures().is_some(), "{name}");
        assert_eq!(assignment.handout().matches("## What is graded").count(), 1, "{name}");
        assert!(assignment.judges_technique(), "{name}");
    }
    assert!(Assignment::built_in("ticket/reference").is_none());
}

#[test]
fn a_mistake_is_reported_with_its_line() {
    let mistakes = [
        ("name = \"sample\"", "name = \"../x\"", 1, "cannot name an assignment"),
        ("name = \"sample\"", "format = 3\ncolour = 1", 1, "upgrade"),
        ("title = \"A made-up assignment\"", "title = \" \"", 2, "give a title"),
        ("\n[primitives]", "max_threads = 3\n[primitives]", 13, "more than max_threads"),
        ("\n[primitives]", "entry = { take = \"f\" }\n[primitives]", 3, "no entry point"),
        ("\"yield\"", "\"xchg\"", 5, "`exchange`"),
        ("\"Keep it simple.\"", "“Keep it simple.”", 6, "quoted"),
        ("threads = 3", "thread = 3", 10, "unknown field `thread`"),
        ("threads = 3", "threads = 9", 10, "use 1 to 8"),
        ("threads = 3", "threads = \"3\"", 10, "invalid type"),
        ("threads = 3", "threads = 2", 11, "cannot fail"),
        ("threads = 3", "workload = \"nested\"", 8, "set locks"),
        ("threads = 3", "hidden = true", 8, "hide a later one"),
        ("progress = 20", "progres = 20", 11, "`progress`"),
        ("progress = 20", "progress = -1", 11, "0 to 10000 points"),
        ("progress = 20", "progress = nan", 11, "0 to 10000 points"),
        ("progress = 20", "progress = 0.125", 11, "two decimals"),
        ("progress = 20", "independence = 20", 11, "locks = 2"),
        ("progress = 20", "priority_inversion = 20", 11, "priorities = true"),
        ("progress = 20", "readers_share = 20", 11, "not a check for a mutex; set `kind`"),
        (
            "\n[primitives]",
            "kind = \"rwlock\"\n[primitives]",
            11,
            "not a check for a reader-writer",
        ),
        ("\n[primitives]", "kind = \"rw\"\n[primitives]", 3, "`rwlock`"),
        ("\n[primitives]", "entry = { read_lock = \"f\" }\n[primitives]", 3, "no entry point"),
        ("threads = 3", "workload = \"reread\"", 8, "a mutex has no workload reread"),
        ("\"many_cpus\"", "\"read_mostly\"", 24, "not for a mutex"),
        ("\"secret\"", "\"Main\"", 14, "a name of its own"),
        ("uses = [\"exchange\"]", "uses = [\"futex\"]", 19, "add it to `allowed`"),
        ("at_most = 10", "", 23, "give one of"),
        ("at_most = 10", "at_most = 10\nat_least = 1", 23, "give one of"),
        ("\"racy.c\" =", "\"gone.c\" =", 30, "there is no wrong/gone.c"),
        ("= \"mutual_exclusion\"", "= \"sleeps\"", 30, "does not test"),
        ("\"racy.c\" = \"mutual_exclusion\"", "", 1, "what wrong/racy.c must fail"),
    ];
    for (from, to, line, words) in mistakes {
        let message = edited(from, to).unwrap_err().to_string();
        assert!(message.starts_with(&format!("assignment.toml:{line}: ")), "{to}: {message}");
        assert!(message.contains(words), "{to}: {message}");
    }
}

#[test]
fn a_missing_part_is_named() {
    for (name, words) in [
        ("assignment.toml", "no assignment.toml"),
        ("handout.md", "handout.md is missing"),
        ("starter/lock.c", "starter/ has no files"),
        ("reference/lock.c", "reference/ has no files"),
    ] {
        let mut files = files(RUBRIC);
        files.remove(name);
        assert!(Assignment::from_files(files).unwrap_err().to_string().contains(words), "{name}");
    }
}

#[test]
fn an_editors_habits_change_nothing() {
    let saves: [fn(&str) -> Vec<u8>; 6] = [
        |text| format!("\u{feff}{text}").into(),
        |text| text.replace('\n', "\r\n").into(),
        |text| text.replace('\n', "\r").into(),
        |text| text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        |text| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        |text| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_be_bytes).collect(),
    ];
    for save in saves {
        let mut files = files(RUBRIC);
        for name in ["assignment.toml", "handout.md"] {
            files.insert(name.into(), save(str::from_utf8(&files[name]).unwrap()));
        }
        let assignment = Assignment::from_files(files).unwrap();
        assert_eq!(assignment.handout(), "# Café\n\nWrite a lock.\n");
        assert_eq!(assignment.version(), sample().version());
    }
}

#[test]
fn a_legacy_code_page_is_refused_at_its_line() {
    let mut files = files(RUBRIC);
    files.insert("handout.md".into(), b"# Locks\nCaf\xe9\n".into());
    let message = Assignment::from_files(files).unwrap_err().to_string();
    assert_eq!(message, "handout.md:2: this is not Unicode text; save the file as UTF-8");
}

#[test]
fn a_zips_wrapper_and_litter_are_dropped() {
    let wrap = |(name, content): (String, _)| (format!("week 5\\{name}"), content);
    let mut zipped: Files = files(RUBRIC).into_iter().map(wrap).collect();
    for litter in ["__MACOSX/week 5/assignment.toml", "week 5/wrong/.DS_Store", "week 5/wrong/"] {
        zipped.insert(litter.into(), vec![0]);
    }
    assert_eq!(Assignment::from_files(zipped).unwrap(), sample());
}

#[test]
fn escaping_names_and_oversized_folders_are_refused() {
    let with = |extra: Vec<(String, Vec<u8>)>| {
        let files = files(RUBRIC).into_iter().chain(extra).collect();
        Assignment::from_files(files).unwrap_err().to_string()
    };
    assert!(with(vec![("starter/../../x".into(), vec![])]).contains("leads out"));
    assert!(with(vec![("big".into(), vec![0; 8 << 20])]).contains("8 MiB"));
    assert!(with((0..500).map(|n| (n.to_string(), vec![])).collect()).contains("500 files"));
}

#[test]
fn the_stored_form_keeps_every_byte() {
    let mut files = files(RUBRIC);
    files.insert("wrong/racy.c".into(), vec![0xff, 0, 0xfe]);
    let assignment = Assignment::from_files(files).unwrap();
    assert_ne!(assignment.version(), sample().version());
    let stored = serde_json::to_string(&assignment).unwrap();
    assert_eq!(serde_json::from_str::<Assignment>(&stored).unwrap(), assignment);
    let newer = stored.replacen("\"format\":1", "\"format\":2", 1);
    assert!(serde_json::from_str::<Assignment>(&newer).unwrap_err().to_string().contains("newer"));
}

#[test]
fn what_students_see_has_no_solution_and_no_hidden_scenario() {
    let assignment = sample();
    assert_eq!(assignment.starter(), Files::from([("lock.c".into(), "// starter\n".into())]));
    assert!(!format!("{assignment:?} {:?}", assignment.outline()).contains("secret"));
    assert!(assignment.has_hidden());
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(4), ..ProptestConfig::default() })]

    #[test]
    fn a_mangled_rubric_loads_or_is_refused_at_a_line(
        start in 0..RUBRIC.len(),
        length in 0..12usize,
        typed in "[0-9a-z=\\[\\]\"\n.é-]{0,4}",
    ) {
        let mut text = RUBRIC.to_owned();
        text.replace_range(start..(start + length).min(text.len()), &typed);
        match Assignment::from_files(files(&text)) {
            Ok(assignment) => prop_assert!(assignment.max_score() > 0.0),
            Err(invalid) => prop_assert!(invalid.to_string().starts_with("assignment.toml:")),
        }
    }
}
