//! A ranking under pseudonyms, from nothing but what students may see of their own results.

use sha2::{Digest, Sha256};
use sqlx::SqliteConnection;

use super::Result;
use super::assignments::Published;
use crate::ids::UserId;

/// Students see this many rows, and their own.
pub const LENGTH: i64 = 50;

const ADJECTIVES: [&str; 16] = [
    "Amber", "Bold", "Calm", "Deft", "Eager", "Fair", "Gentle", "Hardy", "Jolly", "Keen", "Lucky",
    "Merry", "Nimble", "Patient", "Quiet", "Swift",
];
const ANIMALS: [&str; 16] = [
    "Badger", "Crane", "Dolphin", "Falcon", "Gecko", "Heron", "Ibex", "Koala", "Lynx", "Marten",
    "Newt", "Otter", "Puffin", "Raven", "Seal", "Wren",
];

#[derive(Debug, sqlx::FromRow)]
pub struct Entry {
    pub rank: i64,
    pub user_id: UserId,
    /// For staff only.
    pub name: String,
    pub percent: f64,
    pub throughput: Option<f64>,
    pseudonym_key: String,
}

impl Entry {
    pub fn pseudonym(&self) -> String {
        let hash = Sha256::digest(format!("{}:{}", self.pseudonym_key, self.user_id));
        let pick = |words: [&'static str; 16], byte: u8| words[usize::from(byte % 16)];
        format!("{} {} {}", pick(ADJECTIVES, hash[0]), pick(ANIMALS, hash[1]), hash[2])
    }
}

/// Ranks each student's counted attempt by score and then throughput. Penalties and overrides
/// are private, and play no part.
pub async fn entries(
    conn: &mut SqliteConnection,
    assignment: &Published,
    viewer_id: UserId,
) -> Result<Vec<Entry>> {
    let query = sqlx::query_as(
        "WITH scored AS (
             SELECT g.user_id, e.name, r.throughput, a.pseudonym_key, r.submission_id,
                 round(100 * iif(a.released, r.score / max(r.max_score, 1e-9),
                                 r.shown_score / max(r.shown_max_score, 1e-9)), 1) AS percent
             FROM assignments a JOIN grades g ON g.assignment_id = a.id
             JOIN enrolments e ON e.course_id = a.course_id AND e.user_id = g.user_id
             JOIN submissions s ON s.id = g.shown_submission_id JOIN results r ON r.id = s.result_id
             WHERE a.id = ? AND e.role = 'student' AND e.status <> 'dropped'
         ), ranked AS (
             SELECT *, rank() OVER (ORDER BY percent DESC, throughput DESC) AS rank,
                 row_number() OVER (ORDER BY percent DESC, throughput DESC, submission_id) AS place
             FROM scored
         )
         SELECT * FROM ranked WHERE place <= ? OR user_id = ? ORDER BY place",
    );
    Ok(query.bind(assignment.id()).bind(LENGTH).bind(viewer_id).fetch_all(conn).await?)
}
