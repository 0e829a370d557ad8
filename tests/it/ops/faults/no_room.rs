//! What a server must do while it cannot write. The full disk in `tests/cases` shares it.

use crate::ops::site::{Server, Site, right_lock};

pub async fn assert_upload_is_refused_but_pages_work(site: &Site, server: &Server, earlier: i64) {
    let student = &server.students[1];
    let lock = right_lock("x".repeat(100_000));
    let refused = student.upload(&site.assignment, &[], &[("files", "lock.c", &lock)]).await;
    refused.says(507, "disk is full").says(507, "NOT received");
    assert_eq!(student.get(&site.assignment).await.status, 200);
    assert_eq!(server.students[0].get(&format!("/submissions/{earlier}")).await.status, 200);
    assert_eq!(student.get("/healthz").await.status, 200);
}
