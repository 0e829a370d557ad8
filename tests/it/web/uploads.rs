//! Handing in, waiting, and seeing the result.

use lockgrade_sandbox::limits::SUBMISSION_BYTES;

use super::fixtures::{execute, plain, points, right_lock, zip};
use super::{Setup, TestApp, corpus};

async fn stored(app: &TestApp) -> [i64; 2] {
    [
        app.count("SELECT count(*) FROM submissions").await,
        app.count("SELECT count(*) FROM jobs").await,
    ]
}

#[tokio::test]
async fn a_lock_waits_its_turn_and_is_graded() {
    let app = TestApp::paused().await;
    let url = app.publish("spinlock").await.url();
    let right = app.student.submit(&url, &corpus("test_and_set.c")).await;
    let wrong = app.student.submit(&url, &corpus("bad_check_then_set.c")).await;
    let broken = app.student.submit(&url, b"void lock(void) { <b>oops }").await;
    assert_eq!(stored(&app).await, [3, 3]);
    let page = async |id, rest| app.student.get(&format!("/submissions/{id}{rest}")).await;
    page(right, "").await.says(200, "Next in the queue");
    page(broken, "/status").await.says(200, r#"{"pending":true,"message":"Number 3 in the queue"#);

    app.start_grading();
    app.drained().await;
    page(right, "/status").await.says(200, r#""pending":false"#);
    page(right, "").await.says(200, "Counts for 100 of 100 points");
    page(wrong, "").await.says(200, "Both entered");
    let refused = page(broken, "").await;
    refused.says(200, "lock.c:1").says(200, "cost no attempt");
    assert!(!refused.body.contains("<b>oops"));
    app.student.get(&url).await.says(200, "Refused").says(200, "Counts 100 / 100");
    let versions = format!("rubric 1, grader {}", lockgrade::grading::GRADER_VERSION);
    app.ta.get(&format!("/submissions/{right}")).await.says(200, &versions);
}

#[tokio::test]
async fn a_double_click_is_one_submission_and_a_changed_file_is_another() {
    let app = TestApp::paused().await;
    let url = app.publish_with(&plain(), &points(100.0)).await.url();
    let page = app.student.get(&url).await.body;
    let key = page.split("name=\"key\" value=\"").nth(1).unwrap().split('"').next().unwrap();
    let send = async |source| {
        app.student.upload(&url, &[("key", key)], &[("files", "lock.c", source)]).await.id()
    };
    let (first, second) = tokio::join!(send(b"one"), send(b"one"));
    assert_eq!((first, stored(&app).await), (second, [1, 1]));
    assert_ne!(send(b"two").await, first, "the Back button brings the same form back");
    assert!(!app.student.get(&url).await.body.contains(key));
}

#[tokio::test]
async fn files_come_back_as_downloads_whatever_their_names() {
    let app = TestApp::paused().await;
    let url = app.publish_with(&plain(), &points(100.0)).await.url();
    let files = [("files", "lock.c", &b"a"[..]), ("files", "<i>é; x.html", b"<script>1</script>")];
    let id = app.student.upload(&url, &[], &files).await.id();
    assert!(!app.ta.get(&format!("/submissions/{id}")).await.body.contains("<i>"));
    let file = app.ta.get(&format!("/submissions/{id}/files/1")).await;
    assert_eq!(file.body, "<script>1</script>");
    assert_eq!(file.headers["content-type"], "application/octet-stream");
    assert_eq!(file.headers["content-disposition"], "attachment; filename=\"_i____x.html\"");
}

#[tokio::test]
async fn nothing_is_kept_of_an_empty_or_oversized_upload() {
    let app = TestApp::paused().await;
    let url = app.publish_with(&plain(), &points(100.0)).await.url();
    app.student
        .upload(&url, &[("key", "k")], &[("files", "", b"")])
        .await
        .says(422, "No file came");
    let send = async |bytes| {
        app.student.upload(&url, &[], &[("files", "lock.c", &vec![b' '; bytes])]).await
    };
    send(SUBMISSION_BYTES + 1).await.says(422, "more than 8 MiB");
    send(SUBMISSION_BYTES + (256 << 10)).await.says(413, "none of it was kept");
    assert_eq!(stored(&app).await, [0, 0]);
    send(SUBMISSION_BYTES).await.done();
}

#[tokio::test]
async fn a_full_disk_refuses_the_upload_and_harms_nothing() {
    let app = TestApp::paused().await;
    let url = app.publish_with(&plain(), &points(100.0)).await.url();
    let source = vec![b' '; 200_000];
    // SQLite then fails exactly as it does when the disk is full.
    execute(&app, "PRAGMA max_page_count = 1").await;
    let refused = app.student.upload(&url, &[], &[("files", "lock.c", &source)]).await;
    refused.says(507, "disk is full, so this was NOT received");
    assert_eq!(stored(&app).await, [0, 0]);
    execute(&app, "PRAGMA max_page_count = 1000000").await;
    app.student.submit(&url, &source).await;
    assert_eq!(stored(&app).await, [1, 1]);
}

#[tokio::test]
async fn without_a_compiler_source_is_refused_and_wasm_is_graded() {
    let source_uploads = Err("install clang and lld".to_owned());
    let app = TestApp::with(Setup { source_uploads, ..Setup::default() }).await;
    let url = app.publish_with(&plain(), &points(100.0)).await.url();
    app.student.get(&url).await.says(200, "only compiled .wasm");
    let zipped = zip(&[("lock.c".to_owned(), right_lock())].into());
    for (name, bytes) in [("lock.c", &right_lock()), ("lock.zip", &zipped)] {
        app.student
            .upload(&url, &[], &[("files", name, bytes)])
            .await
            .says(422, "install clang and lld");
    }
    assert_eq!(stored(&app).await, [0, 0]);

    let source = lockgrade::grading::submission_of([("lock.c".into(), right_lock())].into());
    let wasm = lockgrade_sandbox::build::as_mutex(&source, &Default::default()).unwrap().wasm;
    let id = app.student.upload(&url, &[], &[("files", "lock.wasm", &wasm)]).await.id();
    app.graded(id).await;
    app.student.get(&format!("/submissions/{id}")).await.says(200, "Counts for 100 of 100");
}

#[tokio::test]
async fn real_threads_are_labelled_unscored_and_rationed() {
    let app = TestApp::start().await;
    let url = app.publish_with(&plain(), &points(100.0)).await.url();
    let id = app.student.submit(&url, &right_lock()).await;
    app.graded(id).await;
    let run = async || app.student.post(&format!("/submissions/{id}/bench"), &[]).await;
    for _ in 0..3 {
        run().await.says(200, "pthread mutex").says(200, "Lost updates 0");
    }
    run().await.says(429, "Too many runs on real threads");
    assert_eq!(app.count("SELECT count(*) FROM results").await, 1);
}
