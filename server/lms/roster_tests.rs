//! Everyone in these rosters is made up.

use std::io::{Cursor, Write};

use proptest::prelude::*;

use super::directory::{Directory, Unmatched};
use super::roster::{Person, Roster};

const CLEAN: &str = "Name,Email,Student ID,Section\n\"Müller, Zoë\",zoe@example.edu,00123,A\nRené Example,rene@example.edu,00456,B\n";

fn people(bytes: impl AsRef<[u8]>) -> Vec<Person> {
    Roster::read(bytes.as_ref(), None)
        .unwrap()
        .1
        .people
        .into_iter()
        .map(|(_, person)| person)
        .collect()
}

fn refusal(bytes: impl AsRef<[u8]>) -> String {
    Roster::read(bytes.as_ref(), None).unwrap_err().message
}

fn person(name: &str, email: &str, student_id: &str, section: &str) -> Person {
    let [name, email, student_id, section] = [name, email, student_id, section].map(String::from);
    Person { name, email, student_id, section, ..Person::default() }
}

fn expected() -> Vec<Person> {
    vec![
        person("Müller, Zoë", "zoe@example.edu", "00123", "A"),
        person("René Example", "rene@example.edu", "00456", "B"),
    ]
}

#[test]
fn every_way_of_saving_gives_the_same_people() {
    let separated =
        |separator: &str| CLEAN.replace(", ", "\0").replace(',', separator).replace('\0', ", ");
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| {
        text.encode_utf16().flat_map(bytes).collect::<Vec<u8>>()
    };
    let texts = [
        CLEAN.to_owned(),
        format!("\u{feff}{CLEAN}"),
        CLEAN.replace('\n', "\r\n"),
        CLEAN.replace('\n', "\r"),
        CLEAN.replace('\n', ",\n  \n,,,\n"),
        CLEAN.replace("Name,Email,Student ID", "NAME , E-Mail Address,student_id"),
        CLEAN.replace('ü', "u\u{308}").replace("René ", "René\u{a0}"),
        CLEAN.replace("00123", "=\"00123\"").replace("zoe@example.edu", "Zoë <Zoe@Example.edu>"),
        format!("Operating Systems; autumn\nName:,Section 2\n\n{CLEAN}"),
        CLEAN.replace("00456", "00456.0").replace("René Example", "\u{1b}[32mRené Example\u{1b}[0m"),
        format!("```csv\n{CLEAN}```\n"),
        format!("sep=;\n{}", separated(";")),
        separated("\t"),
        separated("|"),
        "Section, Student ID, Name, Email\nA, 00123, \"Müller, Zoë\", zoe@example.edu\nB, 00456, René Example, rene@example.edu".into(),
    ];
    for text in texts {
        assert_eq!(people(&text), expected(), "{text}");
    }
    assert_eq!(
        people(utf16(&format!("\u{feff}{}", separated("\t")), u16::to_le_bytes)),
        expected()
    );
    assert_eq!(people(utf16(CLEAN, u16::to_be_bytes)), expected());
}

#[test]
fn an_inferred_code_page_is_announced_and_can_be_overruled() {
    let (_, roster) = Roster::read(&encoding_rs::WINDOWS_1252.encode(CLEAN).0, None).unwrap();
    assert_eq!(roster.people[1].1.name, "René Example");
    assert!(roster.notes[0].contains("windows-1252"), "{:?}", roster.notes);

    let polish = encoding_rs::WINDOWS_1250.encode("Name,Email\nŁucja Przykład,l@example.edu").0;
    let (_, roster) = Roster::read(&polish, Some("windows-1250")).unwrap();
    assert_eq!((roster.people[0].1.name.as_str(), roster.notes.len()), ("Łucja Przykład", 0));
}

#[test]
fn a_canvas_gradebook_is_a_roster() {
    let found = people(format!(
        "Student,ID,SIS User ID,SIS Login ID,Section,Locks (77),Final Score\n,,,,,Manual Posting,\n    Points Possible,,,,,10.00,(read only)\n\
         \"Example, Ada\",4211,007,aexample,Lab 1,,\n\"Student, Test\",4299,,{},Lab 1,,\n",
        "a1".repeat(20)
    ));
    let ada = Person {
        login: "aexample".into(),
        canvas_id: "4211".into(),
        ..person("Example, Ada", "", "007", "Lab 1")
    };
    assert_eq!(found, [ada]);
}

#[test]
fn moodle_participants_are_a_roster_and_staff_are_left_out() {
    let text = "\"First name\",\"Last name\",\"ID number\",\"Email address\",Roles,Groups\n\
                Ada,Example,007,ada@example.edu,Student,G1\nTom,Example,,tom@example.edu,Non-editing teacher,\n";
    let (_, roster) = Roster::read(text.as_bytes(), None).unwrap();
    assert_eq!(roster.people, [(2, person("Ada Example", "ada@example.edu", "007", "G1"))]);
    assert_eq!(roster.notes, ["Line 3: left out Tom Example, whose role is Non-editing teacher."]);
}

#[test]
fn a_student_listed_for_each_section_is_one_student() {
    let found = people(format!("{CLEAN}René Example,rene@example.edu,00456,C\n"));
    assert_eq!((found.len(), found[1].section.as_str()), (2, "B, C"));
}

#[test]
fn what_is_unclear_is_refused_with_its_line() {
    let cases = [
        (format!("{CLEAN}Other,rene@example.edu,9,B"), "lines 3 and 4 give the e-mail address"),
        (
            format!("{CLEAN}Example, Al,al@example.edu,9,B"),
            "line 4 has 5 cells but the header has 4",
        ),
        (
            format!("{CLEAN}\"Al,al@example.edu,9,B\nBo,bo@example.edu,8,B\n"),
            "line 4 opens a quote",
        ),
        (
            format!("{CLEAN}Al,al at example,9,B"),
            "line 4: \"al at example\" is not one e-mail address",
        ),
        (
            format!("{CLEAN}Al,al@example.edu,1.23E+11,B"),
            "line 4: a spreadsheet has rounded the id",
        ),
        (
            "Email,Name,email\na@example.edu,A,b@example.edu".into(),
            "columns 1 and 3 are both called",
        ),
        ("Ada,ada@example.edu".into(), "no header row found"),
        ("Name,Email\n".into(), "no students below the header"),
        (String::new(), "the file is empty"),
    ];
    for (text, words) in cases {
        assert!(refusal(&text).contains(words), "{text}: {}", refusal(&text));
    }
    assert!(
        refusal([CLEAN.as_bytes(), b"Andr\xe9,a@example.edu,9,B"].concat())
            .contains("line 4 is not in the encoding UTF-8")
    );
}

/// A workbook whose style 1 is the number format `00000`.
fn workbook(sheets: &[&str]) -> Vec<u8> {
    let relationships = |list: String| format!("<Relationships>{list}</Relationships>");
    let relationship = |id: usize, kind: &str, target: &str| {
        format!(
            r#"<Relationship Id="r{id}" Type="http://schemas.openxmlformats.org/officeDocument/2006/relationships/{kind}" Target="{target}"/>"#
        )
    };
    let each = |part: &dyn Fn(usize) -> String| (0..sheets.len()).map(part).collect::<String>();
    let names = each(&|n| format!(r#"<sheet name="Sheet {n}" sheetId="{n}" r:id="r{n}"/>"#));
    let styles = r#"<styleSheet><numFmts><numFmt numFmtId="164" formatCode="00000"/></numFmts><cellXfs><xf numFmtId="0"/><xf numFmtId="164" applyNumberFormat="1"/></cellXfs></styleSheet>"#;
    let parts = [
        (
            "_rels/.rels".to_owned(),
            relationships(relationship(0, "officeDocument", "xl/workbook.xml")),
        ),
        (
            "xl/workbook.xml".into(),
            format!(
                r#"<workbook xmlns:r="http://schemas.openxmlformats.org/officeDocument/2006/relationships"><sheets>{names}</sheets></workbook>"#
            ),
        ),
        (
            "xl/_rels/workbook.xml.rels".into(),
            relationships(each(&|n| relationship(n, "worksheet", &format!("worksheets/{n}.xml")))),
        ),
        ("xl/styles.xml".into(), styles.into()),
    ];
    let sheets = sheets.iter().enumerate().map(|(n, rows)| {
        (
            format!("xl/worksheets/{n}.xml"),
            format!("<worksheet><sheetData>{rows}</sheetData></worksheet>"),
        )
    });
    let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, xml) in parts.into_iter().chain(sheets) {
        zip.start_file(name, zip::write::SimpleFileOptions::default()).unwrap();
        zip.write_all(xml.as_bytes()).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

#[test]
fn a_workbook_keeps_the_zeros_that_it_shows() {
    let text = |place: &str, text: &str| {
        format!(r#"<c r="{place}" t="inlineStr"><is><t>{text}</t></is></c>"#)
    };
    let title = format!(r#"<row r="1">{}</row>"#, text("A1", "Our class"));
    let list = format!(
        r#"{title}<row r="3">{}{}</row><row r="4">{}<c r="C4" s="1"><v>123</v></c></row><row r="900000">{}<c r="C900000"><v>202400001234</v></c></row>"#,
        text("B3", "Name"),
        text("C3", "ID"),
        text("B4", "Ada"),
        text("B900000", "Bo"),
    );
    assert_eq!(
        people(workbook(&[&title, &list])),
        [person("Ada", "", "00123", ""), person("Bo", "", "202400001234", "")]
    );
    assert!(
        refusal(workbook(&[&list, &list])).contains("\"Sheet 0\" and \"Sheet 1\" both list people")
    );
    assert!(refusal(&workbook(&[&list])[..100]).contains("not a readable xlsx"));
}

#[test]
fn files_are_matched_by_id_or_name_but_never_by_a_guess() {
    let roster = [
        person("Müller, Zoë", "zoe@example.edu", "0012345", ""),
        person("Sam Lee", "sam1@example.edu", "", ""),
        Person { canvas_id: "42".into(), ..person("Sam Lee", "sam2@example.edu", "", "") },
        Person { canvas_id: "43".into(), ..person("Ada van Example", "", "", "") },
    ];
    let directory = Directory::new(&roster);
    let named = |name: &str| person(name, "", "", "");
    for name in [
        "ZOE@example.edu",
        "zoe",
        "0012345",
        "12345",
        "Zoe_Muller",
        "müllerzoë",
        "lab 0012345 final",
    ] {
        assert_eq!(directory.find(&named(name)), Ok(0), "{name}");
    }
    assert_eq!(directory.find(&named("vanexampleada")), Ok(3));
    assert!(matches!(directory.find(&named("Sam Lee")), Err(Unmatched::Several(_))));
    assert_eq!(directory.find(&Person { canvas_id: "42".into(), ..named("leesam") }), Ok(2));
    assert_eq!(
        directory.find(&Person { canvas_id: "99".into(), ..named("vanexampleada") }),
        Err(Unmatched::Nobody)
    );
    assert_eq!(
        directory.assign(&[named("lab3-zoe_lock"), named("lab3-sam2_lock")]),
        [Ok(0), Ok(2)]
    );
    assert!(
        directory
            .assign(&[named("zoe"), named("12345")])
            .iter()
            .all(|place| matches!(place, Err(Unmatched::Twice(_))))
    );
}

#[test]
fn a_moodle_team_does_not_get_the_row_of_the_student_with_its_number() {
    let numbered = |name: &str| Person { participant: "12".into(), ..person(name, "", "", "") };
    let worksheet = [numbered("Ada Example")];
    let directory = Directory::new(&worksheet);
    assert_eq!(directory.find(&numbered("Example Ada B")), Ok(0));
    assert_eq!(directory.find(&numbered("Team Blue")), Err(Unmatched::Nobody));
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: proptest::test_runner::RngSeed::Fixed(1), ..ProptestConfig::default() })]

    #[test]
    fn a_damaged_roster_is_refused_or_gives_distinct_tidy_people(edits in prop::collection::vec((0..CLEAN.len(), any::<u8>()), 1..5)) {
        let mut bytes = CLEAN.as_bytes().to_vec();
        edits.into_iter().for_each(|(at, byte)| bytes[at] = byte);
        let found = Roster::read(&bytes, None).map(|(_, roster)| roster.people).unwrap_or_default();
        let ids: Vec<_> = found.iter().flat_map(|(_, person)| person.ids()).collect();
        prop_assert_eq!(ids.iter().collect::<std::collections::HashSet<_>>().len(), ids.len());
        prop_assert!(found.iter().all(|(_, person)| !person.label().is_empty() && !person.name.contains(char::is_control)));
    }
}
