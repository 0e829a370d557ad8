//! An assignment's files: the handout, the starter code, and for instructors all the rest.

use std::io::{Cursor, Write};

use axum::extract::State;
use axum::response::Response;
use lockgrade_assignments::Files;
use pulldown_cmark::{Event, HeadingLevel, Options, Parser, TagEnd};

use crate::course::assignments;
use crate::web::access::{AtAssignment, Instructor, Member};
use crate::web::page::download;
use crate::web::{AppState, Result};

/// Safe HTML, without the handout's own title: the page has one.
pub(super) fn html(markdown: &str) -> String {
    let mut events =
        Parser::new_ext(markdown, Options::ENABLE_TABLES | Options::ENABLE_STRIKETHROUGH);
    if markdown.trim_start().starts_with("# ") {
        events.find(|event| *event == Event::End(TagEnd::Heading(HeadingLevel::H1)));
    }
    let mut html = String::new();
    pulldown_cmark::html::push_html(&mut html, events);
    // Code that scrolls sideways must be reachable by keyboard.
    let mut sanitiser = ammonia::Builder::default();
    sanitiser.set_tag_attribute_value("pre", "tabindex", "0").clean(&html).to_string()
}

/// One file comes as it is, and several as a zip.
pub(super) async fn starter(
    AtAssignment { assignment, .. }: AtAssignment<Member>,
    State(state): State<AppState>,
) -> Result<Response> {
    let mut conn = state.db.snapshot().await?;
    let files = assignments::definition(&mut conn, assignment.rubric_id()).await?.starter();
    Ok(match files.first_key_value() {
        Some((name, bytes)) if files.len() == 1 => {
            download(name, "application/octet-stream", bytes.clone())
        }
        _ => download(&format!("{}.zip", assignment.name), "application/zip", zip(&files)?),
    })
}

/// The version in force with its solutions, to edit and upload again.
pub(super) async fn folder(
    AtAssignment { assignment, .. }: AtAssignment<Instructor>,
    State(state): State<AppState>,
) -> Result<Response> {
    let definition =
        assignments::definition(&mut *state.db.snapshot().await?, assignment.rubric_id()).await?;
    let archive = zip(definition.staff_only().all())?;
    Ok(download(&format!("{}-with-solutions.zip", assignment.name), "application/zip", archive))
}

fn zip(files: &Files) -> anyhow::Result<Vec<u8>> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in files {
        archive.start_file(name, zip::write::SimpleFileOptions::default())?;
        archive.write_all(bytes)?;
    }
    Ok(archive.finish()?.into_inner())
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_handout_keeps_its_prose_and_loses_its_scripts() {
        let html = super::html(
            "# Title\n\n## Task\n\n<script>alert(1)</script>\n\n\
             [link](javascript:alert(1)) <b onclick=\"x()\">bold</b> <form action=/logout></form>",
        );
        assert!(html.starts_with("<h2>Task</h2>") && html.contains("<b>bold</b>"), "{html}");
        for unwanted in ["Title", "script", "alert", "onclick", "form"] {
            assert!(!html.contains(unwanted), "{html}");
        }
    }
}
