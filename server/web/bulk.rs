//! Staff upload a whole class's zip, and each student's work joins the queue.

use std::sync::Arc;

use askama::Template;
use axum::Router;
use axum::extract::{DefaultBodyLimit, Multipart, State};
use axum::response::Response;
use axum::routing::get;
use lockgrade_sandbox::{Refusal, Submission};
use tokio::io::AsyncWriteExt;
use tokio::task::spawn_blocking;

use super::access::{AtAssignment, Staff};
use super::page::{self, Page, Tab};
use super::table_form::unusable;
use super::{AppState, Error, Result};
use crate::batch::{Class, Work, handin};
use crate::course::assignments::Published;
use crate::course::people;
use crate::course::submissions::Accepted;
use crate::error::refusal;

const TITLE: &str = "Upload a class";
const ZIP_BYTES: usize = 256 << 20;
/// What one upload may add to the database.
const UNPACKED_BYTES: usize = 1 << 30;

pub(super) fn routes() -> Router<AppState> {
    let handlers = get(form).post(upload).layer(DefaultBodyLimit::max(ZIP_BYTES));
    Router::new().route("/courses/{course}/assignments/{assignment}/bulk", handlers)
}

#[derive(Template)]
#[template(path = "batch/bulk.html")]
struct Bulk {
    page: Page,
    member: Staff,
    assignment: Published,
    receipt: Option<Receipt>,
}

#[derive(Default)]
struct Receipt {
    remarks: Vec<String>,
    taken: Vec<(Work, people::Person, Accepted)>,
    /// Each with the reason.
    left_out: Vec<(String, String)>,
}

impl Receipt {
    fn queued(&self) -> usize {
        self.taken.iter().filter(|(.., accepted)| !accepted.repeated).count()
    }
}

async fn form(AtAssignment { member, assignment }: AtAssignment<Staff>) -> Result<Response> {
    page::render(&Bulk {
        page: member.page(TITLE, Tab::Assignments),
        member,
        assignment,
        receipt: None,
    })
}

async fn upload(
    AtAssignment { member, assignment }: AtAssignment<Staff>,
    State(state): State<AppState>,
    form: Multipart,
) -> Result<Response> {
    let page = member.page(TITLE, Tab::Assignments);
    let taken = async { take_in(&member, &state, &assignment, receive(form).await?).await };
    let (page, receipt) = match taken.await {
        Ok(receipt) => (page, Some(receipt)),
        Err(Error::TooLarge) => {
            (page.failed(unusable(too_large("is larger than", ZIP_BYTES)))?, None)
        }
        Err(error) => (page.failed(error)?, None),
    };
    page::render_as(page.status(), &Bulk { page, member, assignment, receipt })
}

fn too_large(verb: &str, bytes: usize) -> Refusal {
    refusal(format!(
        "the zip {verb} {} MiB; upload it in parts, or use `lockgrade grade --record`",
        bytes >> 20
    ))
}

/// The zip goes to a temporary file, which lives on without a name for as long as the class has it open.
async fn receive(mut form: Multipart) -> Result<Arc<Class>> {
    let failed = |cause: std::io::Error| match cause.kind() {
        std::io::ErrorKind::StorageFull => Error::DiskFull,
        _ => Error::Internal(cause.into()),
    };
    let (file, path) = tempfile::NamedTempFile::new().map_err(failed)?.into_parts();
    let mut file = tokio::fs::File::from_std(file);
    let mut field = form.next_field().await?.ok_or_else(|| {
        Error::Rejected("No file came with the form. Choose the class's zip.".into())
    })?;
    while let Some(chunk) = field.chunk().await? {
        file.write_all(&chunk).await.map_err(failed)?;
    }
    file.flush().await.map_err(failed)?;
    let open = move || {
        let class = Class::open(&path, None)?;
        if class.is_larger_than(UNPACKED_BYTES) {
            return Err(too_large("unpacks to more than", UNPACKED_BYTES));
        }
        Ok(Arc::new(class))
    };
    spawn_blocking(open).await.map_err(anyhow::Error::new)?.map_err(unusable)
}

/// One transaction for each student keeps the database free for students who hand in meanwhile. If
/// this is cut off, uploading the zip again adds only what is missing.
async fn take_in(
    member: &Staff,
    state: &AppState,
    assignment: &Published,
    class: Arc<Class>,
) -> Result<Receipt> {
    let owners =
        handin::owners(&mut *state.db.snapshot().await?, member.course.id(), &class).await?;
    let mut receipt = Receipt { remarks: class.remarks(), ..Receipt::default() };
    for (index, (work, owner)) in class.works.iter().zip(owners).enumerate() {
        let taken = async {
            let owner = owner.map_err(|why| Error::Rejected(why.to_string()))?;
            let files = load(&class, index).await?;
            let accepted = state
                .submit(&handin::on_behalf(
                    assignment,
                    owner.user_id(),
                    Some(member.user.id()),
                    &files,
                ))
                .await?;
            Ok((work.clone(), owner, accepted))
        };
        match taken.await {
            Ok(taken) => receipt.taken.push(taken),
            Err(Error::Rejected(reason)) => receipt.left_out.push((work.label.clone(), reason)),
            Err(error) => return Err(error),
        }
    }
    let detail = format!(
        "{}: {} new, {} left out",
        assignment.title,
        receipt.queued(),
        receipt.left_out.len()
    );
    let mut tx = state.db.write().await?;
    member.log(&mut tx, "Uploaded a class's work", &detail).await?;
    tx.commit().await?;
    Ok(receipt)
}

async fn load(class: &Arc<Class>, index: usize) -> Result<Submission> {
    let class = Arc::clone(class);
    let loaded = spawn_blocking(move || class.load(&class.works[index]))
        .await
        .map_err(anyhow::Error::new)?;
    loaded.map_err(|error| Error::Rejected(error.to_string()))
}
