//! Every route, as every role, across two courses.

use std::collections::BTreeSet;

use lockgrade::course::people::{self, Status};
use lockgrade::course::policy::Policy;
use lockgrade::course::{Role, tokens};
use reqwest::Method;

use super::fixtures::{finish, plain, set_aside};
use super::{Client, Reply, TestApp};

struct Route {
    method: Method,
    path: &'static str,
    who: &'static str,
}

fn table() -> Vec<Route> {
    let lines = include_str!("routes.tsv").lines().filter(|line| !line.starts_with('#'));
    let routes = lines.flat_map(|line| {
        let [methods, path, who] = line.split('\t').collect::<Vec<_>>()[..] else {
            panic!("{line}")
        };
        methods.split(',').map(move |method| Route { method: method.parse().unwrap(), path, who })
    });
    routes.collect()
}

#[tokio::test]
async fn the_table_has_every_route_and_method() {
    // axum lists its paths only in its debug output, and a path's methods only in a 405.
    let router = format!("{:?}", lockgrade::web::routes());
    let pattern = regex::Regex::new(r#"RouteId\(\d+\): "(/[^"]*)""#).unwrap();
    let paths = pattern.captures_iter(&router).map(|found| found[1].to_owned());
    let paths: BTreeSet<_> =
        paths.filter(|path| !path.contains("__private__") && path != "/api/{*unknown}").collect();
    let app = TestApp::paused().await;
    let parameter = regex::Regex::new(r"\{[^}]*\}").unwrap();
    let mut served = BTreeSet::new();
    for path in paths {
        let filled = parameter.replace_all(&path, "1");
        let reply = Reply::of(app.anonymous().request(Method::TRACE, &filled)).await;
        let methods = reply.headers["allow"].to_str().unwrap().split(',');
        served.extend(methods.filter(|&it| it != "HEAD").map(|it| format!("{it} {path}")));
    }
    let listed: BTreeSet<_> =
        table().iter().map(|it| format!("{} {}", it.method, it.path)).collect();
    let differences: Vec<_> = served.symmetric_difference(&listed).collect();
    assert!(differences.is_empty(), "routes.tsv and the router differ in {differences:#?}");
}

struct Actor {
    client: Client,
    /// In the first course.
    role: Option<Role>,
    teaches: bool,
    /// For the API, and one for the walk to revoke.
    token: String,
    spare_token: i64,
}

impl Actor {
    async fn new(app: &TestApp, client: Client, role: Option<Role>) -> Self {
        let mut token = String::new();
        if client.id != 0 {
            let mut tx = app.db.write().await.unwrap();
            token = tokens::create(&mut tx, client.id, "walk").await.unwrap();
            tokens::create(&mut tx, client.id, "spare").await.unwrap();
            tx.commit().await.unwrap();
        }
        let spare_token = app.count("SELECT max(id) FROM api_tokens").await;
        Self { client, role, teaches: role == Some(Role::Instructor), token, spare_token }
    }
}

/// The status that keeps the actor out, or `None` if they may come in.
fn expected(route: &Route, actor: &Actor, is_author: bool) -> Option<u16> {
    let least = |role| match actor.role {
        None => Some(404),
        Some(held) => (held < role).then_some(403),
    };
    match route.who {
        "anyone" => None,
        _ if actor.client.id == 0 && route.method == Method::GET && !is_api(route) => Some(303),
        _ if actor.client.id == 0 => Some(401),
        "user" => None,
        "any-instructor" => (!actor.teaches).then_some(403),
        "member" => least(Role::Student),
        "staff" => least(Role::Ta),
        "instructor" => least(Role::Instructor),
        "author" if is_author => None,
        "authors-staff" if is_author => Some(403),
        "author" | "authors-staff" => least(Role::Ta).map(|_| 404),
        other => panic!("unknown access {other}"),
    }
}

fn is_api(route: &Route) -> bool {
    route.path.starts_with("/api/")
}

struct World {
    app: TestApp,
    other_course: i64,
    /// A submission whose job is set aside.
    stuck: i64,
    values: Vec<(&'static str, String)>,
    actors: Vec<Actor>,
}

impl World {
    async fn new() -> Self {
        let app = TestApp::paused().await;
        let policy = Policy { points: 100.0, leaderboard: true, ..Policy::default() };
        let assignment = app.publish_with(&plain(), &policy).await;
        let submission = app.student.submit(&assignment.url(), b"graded").await;
        finish(&app, submission, 50.0).await;
        let stuck = app.student.submit(&assignment.url(), b"stuck").await;
        let values = vec![
            ("{assignment}", assignment.id.to_string()),
            ("{submission}", submission.to_string()),
            ("{user}", app.student.id.to_string()),
            ("{result}", app.count("SELECT max(id) FROM results").await.to_string()),
            ("{position}", "0".into()),
            ("{name}", "style.css".into()),
            ("{secret}", "unknown".into()),
        ];
        let (other_course, other_instructor) = app.add_course("other-instructor").await;
        let people = [
            (other_instructor, None),
            (app.add_member(other_course, "other-ta", Role::Ta).await, None),
            (app.add_member(other_course, "other-student", Role::Student).await, None),
            (app.anonymous(), None),
            (without_rights(&app, "dropped", Status::Dropped).await, None),
            (without_rights(&app, "invited", Status::Invited).await, None),
            (app.add_member(app.course, "classmate", Role::Student).await, Some(Role::Student)),
            (app.student.clone(), Some(Role::Student)),
            (app.ta.clone(), Some(Role::Ta)),
            (app.instructor.clone(), Some(Role::Instructor)),
        ];
        let mut actors = Vec::new();
        for (client, role) in people {
            actors.push(Actor::new(&app, client, role).await);
        }
        actors[0].teaches = true;
        Self { app, other_course, stuck, values, actors }
    }

    async fn visit(&self, actor: &Actor, route: &Route, course: i64) -> Reply {
        // Retrying a job, as earlier visits may have done, gives it a new id.
        set_aside(&self.app, self.stuck).await;
        let job =
            format!("SELECT id FROM jobs WHERE submission_id = {} ORDER BY regrade_id", self.stuck);
        let path = route.path.replace("{job}", &self.app.count(&job).await.to_string());
        let path = path.replace("{token}", &actor.spare_token.to_string());
        let path = path.replace("{course}", &course.to_string());
        let path = self.values.iter().fold(path, |path, (name, value)| path.replace(name, value));
        assert!(!path.contains('{'), "give the walk a value for {path}");
        let mut request = actor.client.request(route.method.clone(), &path);
        if route.method == Method::POST && is_api(route) {
            request = request.multipart(reqwest::multipart::Form::new().text("", ""));
        } else if route.method == Method::POST {
            request = request.form(&[("", "")]);
        }
        Reply::of(if is_api(route) { request.bearer_auth(&actor.token) } else { request }).await
    }
}

async fn without_rights(app: &TestApp, name: &str, status: Status) -> Client {
    let client = app.add_member(app.course, name, Role::Ta).await;
    let mut tx = app.db.write().await.unwrap();
    people::set_status(&mut tx, app.course, client.id, status).await.unwrap();
    tx.commit().await.unwrap();
    client
}

#[tokio::test]
async fn each_role_reaches_its_own_routes_and_no_others() {
    let world = World::new().await;
    let mut routes = table();
    routes.sort_by_key(|route| (route.path == "/logout", route.method != Method::GET));
    let mut wrong = Vec::new();
    for route in &routes {
        for actor in &world.actors {
            let reply = world.visit(actor, route, world.app.course).await;
            let sent_to_log_in = reply.location.starts_with("/login") && route.path != "/logout";
            let is_right = match expected(route, actor, actor.client.id == world.app.student.id) {
                Some(status) => reply.status == status && sent_to_log_in == (status == 303),
                None => !matches!(reply.status, 401 | 403..=405 | 500..) && !sent_to_log_in,
            };
            if !is_right {
                let who = &actor.client.username;
                wrong.push(format!("{} {} as {who:?}: {}", route.method, route.path, reply.status));
            }
        }
    }
    assert!(wrong.is_empty(), "{wrong:#?}");
}

#[tokio::test]
async fn ones_own_course_in_the_address_opens_nothing_of_another() {
    let world = World::new().await;
    let nested =
        |route: &Route| route.path.contains("{course}") && route.path.matches('{').count() > 1;
    for route in table().into_iter().filter(nested) {
        let reply = world.visit(&world.actors[0], &route, world.other_course).await;
        assert_eq!(reply.status, 404, "{} {}", route.method, route.path);
    }
}
