//! Courses, their assignments and their grades.

use axum::extract::{Path, State};
use axum::routing::get;
use axum::{Json, Router};
use serde_json::{Value, json};

use super::{AppState, Caller, Error, Result, time};
use crate::course::assignments::{self, Published};
use crate::course::courses;
use crate::course::grades::{self, Grade};
use crate::course::submissions::Allowance;
use crate::ids::CourseId;

pub(super) fn routes() -> Router<AppState> {
    Router::new()
        .route("/api/v1/me", get(me))
        .route("/api/v1/courses/{course}/assignments", get(list_assignments))
        .route("/api/v1/courses/{course}/grades", get(list_grades))
}

async fn me(Caller(user): Caller, State(state): State<AppState>) -> Result<Json<Value>> {
    let enrolled = courses::of_user(&mut *state.db.snapshot().await?, user.id()).await?;
    let courses: Vec<Value> = enrolled
        .iter()
        .map(|it| json!({ "id": it.course.id(), "title": it.course.title, "role": it.role }))
        .collect();
    Ok(Json(
        json!({ "id": user.id(), "username": user.username, "name": user.name, "courses": courses }),
    ))
}

async fn list_assignments(
    caller: Caller,
    State(state): State<AppState>,
    Path(course): Path<CourseId>,
) -> Result<Json<Value>> {
    let mut conn = state.db.snapshot().await?;
    let member = caller.member(&mut conn, course).await?;
    let grades = grades::by_assignment(&mut conn, &member, member.user.id()).await?;
    let mut listed = Vec::new();
    for assignment in
        assignments::list(&mut conn, course).await?.iter().filter(|it| it.is_visible_to(&member))
    {
        let allowance = Allowance::load(&mut conn, assignment, member.user.id()).await?;
        let policy = &allowance.policy;
        listed.push(json!({
            "id": assignment.id(),
            "name": assignment.name,
            "title": assignment.title,
            "points": policy.points,
            "opens_at": time(policy.opens_at),
            "due_at": time(policy.due_at),
            "closes_at": time(policy.closes_at),
            "attempts_left": allowance.attempts_left(),
            "grade": grades.get(&assignment.id()).map(|grade| grade_json(assignment, grade)),
        }));
    }
    Ok(Json(json!({ "assignments": listed })))
}

async fn list_grades(
    caller: Caller,
    State(state): State<AppState>,
    Path(course): Path<CourseId>,
) -> Result<Json<Value>> {
    let mut conn = state.db.snapshot().await?;
    if !caller.member(&mut conn, course).await?.is_staff() {
        return Err(Error::Forbidden("Only the course's staff can do this.".into()));
    }
    let book = grades::gradebook(&mut conn, course).await?;
    let students = book.students.iter().map(|(person, cells)| {
        let graded = book
            .assignments
            .iter()
            .zip(cells)
            .filter_map(|(assignment, cell)| Some(grade_json(assignment, cell.as_ref()?)));
        let mut student = json!(person.details);
        student["id"] = json!(person.user_id());
        student["username"] = json!(person.username);
        student["grades"] = graded.collect();
        student
    });
    Ok(Json(json!({ "students": students.collect::<Value>() })))
}

fn grade_json(assignment: &Published, grade: &Grade) -> Value {
    json!({
        "assignment": assignment.name,
        "points": grade.points,
        "max_points": assignment.policy.points,
        "submission_id": grade.submission_id(),
        "late_days": grade.late_days,
        "grace_days": grade.grace_days,
        "overridden": grade.overridden,
    })
}
