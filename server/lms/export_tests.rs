//! Everyone in these files is made up.

use super::canvas::Target;
use super::moodle::Worksheet;
use super::roster::Roster;
use super::sheet::{Export, Mark};
use super::table::Table;

const GRADEBOOK: &str = "Student;ID;SIS User ID;SIS Login ID;Section;Quiz (70);Lab 3 (77);Final Score\n\
    \x20   Points Possible;;;;;5,00;12,50;(read only)\n\
    Example, Ada;1;007;ada;A;4,00;;80\n\
    =HYPERLINK(1);2;;bo;A;;EX;0\n\
    Example, Cy;3;;cy;A;;9,50;0\n";

const WORKSHEET: &str = "\u{feff}Identifier,\"Full name\",\"Email address\",Grade,\"Maximum Grade\",\"Grade can be changed\",\"Last modified (grade)\",\"Feedback comments\"\n\
    \"Participant 11\",\"Ada Example\",ada@example.edu,,20.00,Yes,-,\n\
    \"Participant 12\",@Bo,bo@example.edu,3.00,20.00,Yes,\"Monday, 1 May 2023, 9:00 AM\",\"- See me\n- Soon\"\n\
    \"Participant 13\",\"Cy Example\",cy@example.edu,5.00,20.00,No,-,\n\
    \"Participant 14\",\"Di Example\",di@example.edu,7.00,20.00,Yes,-,\n";

fn read(text: &str) -> (Table, Roster) {
    Roster::read(text.as_bytes(), None).unwrap()
}

fn mark(score: f64) -> Option<Mark> {
    Some(Mark { score, max_score: 100.0, comment: "<b> & c".into() })
}

fn canvas(column: Option<&str>, title: &str) -> Result<Export, String> {
    let (table, roster) = read(GRADEBOOK);
    let target = Target::find(Some((&table, &roster)), column, [title, "ticket"], 100.0)
        .map_err(|refusal| refusal.message)?;
    let people = roster.people.iter().map(|(_, person)| person);
    Ok(target.fill(people.zip([mark(40.0), mark(100.0), None])))
}

#[test]
fn canvas_gets_its_own_column_scaled_and_loses_nothing() {
    let expected = "Student,ID,SIS User ID,SIS Login ID,Section,Lab 3 (77)\n    Points Possible,,,,,12.5\n\
        \"Example, Ada\",1,007,ada,A,5\n";
    for (column, title) in [(None, "LAB 3"), (Some("77"), "Locks"), (Some("Lab 3 (77)"), "Locks")] {
        assert_eq!(canvas(column, title).unwrap().csv, expected);
    }
}

#[test]
fn a_new_canvas_column_is_never_taken_for_a_total() {
    let csv = canvas(None, "Lock Final Score").unwrap().csv;
    assert!(csv.contains("Section,Lock Final-Score\n    Points Possible,,,,,100\n\"Example, Ada\",1,007,ada,A,40\n"), "{csv}");
    assert!(csv.ends_with("\n'=HYPERLINK(1),2,,bo,A,100\n"), "{csv}");
}

#[test]
fn a_mistyped_canvas_column_lists_the_choices() {
    assert!(
        canvas(Some("Lab 4"), "Locks").err().unwrap().ends_with("--column: Quiz (70), Lab 3 (77)")
    );
}

#[test]
fn a_worksheet_changes_only_where_it_may() {
    let (table, roster) = read(WORKSHEET);
    let filled = Worksheet::new(&table, &roster).unwrap().fill(&[
        mark(45.0),
        mark(100.0),
        mark(100.0),
        None,
    ]);
    assert_eq!(
        filled.csv,
        "Identifier,Full name,Email address,Grade,Maximum Grade,Grade can be changed,Last modified (grade),Feedback comments\n\
         Participant 11,Ada Example,ada@example.edu,9,20.00,Yes,-,Lockgrade: &lt;b&gt; &amp; c\n\
         Participant 12,'@Bo,bo@example.edu,20,20.00,Yes,\"Monday, 1 May 2023, 9:00 AM\",\"- See me\n- Soon\"\n\
         Participant 13,Cy Example,cy@example.edu,5.00,20.00,No,-,\n\
         Participant 14,Di Example,di@example.edu,7.00,20.00,Yes,-,\n"
    );
    assert_eq!(
        filled.notes,
        ["The grade of Cy Example is locked in Moodle, and was left as it is."]
    );
}

#[test]
fn a_translated_worksheet_keeps_its_words() {
    let (table, roster) = read(
        "ID,Vollständiger Name,Bewertung,Bestwertung\nTeilnehmer/in11,Ada Example,,\"10,00\"\n",
    );
    assert_eq!(
        (roster.people[0].1.participant.as_str(), roster.people[0].1.student_id.as_str()),
        ("11", "")
    );
    let csv = Worksheet::new(&table, &roster).unwrap().fill(&[mark(45.0)]).csv;
    assert_eq!(
        csv,
        "ID,Vollständiger Name,Bewertung,Bestwertung\nTeilnehmer/in11,Ada Example,4.5,\"10,00\"\n"
    );
}

#[test]
fn a_missing_maximum_is_refused_and_scales_nobody_to_zero() {
    let (table, roster) = read(&WORKSHEET.replacen("20.00", "", 1));
    assert!(
        Worksheet::new(&table, &roster)
            .err()
            .unwrap()
            .message
            .starts_with("line 2: the maximum grade")
    );
}

#[test]
fn another_table_is_not_taken_for_a_worksheet() {
    let (table, roster) = read(GRADEBOOK);
    assert!(
        Worksheet::new(&table, &roster)
            .err()
            .unwrap()
            .message
            .contains("Download grading worksheet")
    );
}
