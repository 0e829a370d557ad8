-- Times are seconds since the Unix epoch. Secrets are stored as their SHA-256.
-- Files and reports have tables of their own, so that the tables that pages scan stay small.

CREATE TABLE users (
    id            INTEGER PRIMARY KEY,
    -- An e-mail address or a campus login, in lower case.
    username      TEXT NOT NULL UNIQUE,
    name          TEXT NOT NULL,
    -- NULL until someone from a roster accepts an invitation.
    password_hash TEXT,
    created_at    INTEGER NOT NULL
) STRICT;

CREATE TABLE sessions (
    secret_hash TEXT PRIMARY KEY,
    user_id     INTEGER NOT NULL REFERENCES users,
    expires_at  INTEGER NOT NULL
) STRICT, WITHOUT ROWID;
CREATE INDEX sessions_by_user ON sessions (user_id);

CREATE TABLE courses (
    id         INTEGER PRIMARY KEY,
    title      TEXT NOT NULL,
    time_zone  TEXT NOT NULL,
    -- NULL while nobody may join by code.
    join_code  TEXT UNIQUE,
    grace_days INTEGER NOT NULL DEFAULT 0,
    created_at INTEGER NOT NULL
) STRICT;

CREATE TABLE sections (
    id        INTEGER PRIMARY KEY,
    course_id INTEGER NOT NULL REFERENCES courses,
    name      TEXT NOT NULL,
    UNIQUE (course_id, name)
) STRICT;

CREATE TABLE enrolments (
    course_id  INTEGER NOT NULL REFERENCES courses,
    user_id    INTEGER NOT NULL REFERENCES users,
    role       TEXT NOT NULL CHECK (role IN ('student', 'ta', 'instructor')),
    -- Only 'active' gives any rights. A dropped student's work is kept.
    status     TEXT NOT NULL CHECK (status IN ('invited', 'active', 'dropped')),
    -- The name and identifiers belong to the course, so that one roster cannot change another.
    name       TEXT NOT NULL,
    email      TEXT,
    student_id TEXT,
    login      TEXT,
    canvas_id  TEXT,
    section_id INTEGER REFERENCES sections,
    -- The name and identifiers in lower case, because SQLite folds only ASCII.
    search     TEXT NOT NULL DEFAULT '',
    PRIMARY KEY (course_id, user_id)
) STRICT;
CREATE INDEX enrolments_by_user ON enrolments (user_id);

-- One-time links. 'setup' and 'staff' name no user; 'setup' and 'recover' come from the command line.
CREATE TABLE links (
    secret_hash TEXT PRIMARY KEY,
    purpose     TEXT NOT NULL CHECK (purpose IN ('setup', 'invite', 'staff', 'reset', 'recover')),
    user_id     INTEGER REFERENCES users,
    course_id   INTEGER REFERENCES courses,
    role        TEXT,
    issued_by   INTEGER REFERENCES users,
    expires_at  INTEGER NOT NULL
) STRICT, WITHOUT ROWID;
CREATE INDEX links_by_user ON links (user_id);

CREATE TABLE assignments (
    id            INTEGER PRIMARY KEY,
    course_id     INTEGER NOT NULL REFERENCES courses,
    name          TEXT NOT NULL,
    title         TEXT NOT NULL,
    -- The version that grades new work. Deferred, because each rubric names its assignment.
    rubric_id     INTEGER NOT NULL REFERENCES rubrics DEFERRABLE INITIALLY DEFERRED,
    points        REAL NOT NULL,
    opens_at      INTEGER,
    due_at        INTEGER,
    closes_at     INTEGER,
    -- Percent of the earned points that each day of lateness costs.
    late_penalty  REAL NOT NULL DEFAULT 0,
    -- The most grace days that a student may spend here; NULL for all that are left.
    grace_limit   INTEGER,
    attempt_limit INTEGER,
    counts        TEXT NOT NULL DEFAULT 'best' CHECK (counts IN ('best', 'last')),
    leaderboard   INTEGER NOT NULL DEFAULT 0,
    -- Pseudonyms are drawn from it, so they differ between assignments and cannot be guessed.
    pseudonym_key TEXT NOT NULL DEFAULT (hex(randomblob(16))),
    -- Students see the hidden scenarios.
    released      INTEGER NOT NULL DEFAULT 0,
    created_at    INTEGER NOT NULL,
    UNIQUE (course_id, name)
) STRICT;

-- Every version of an assignment's folder that was ever used. Rows never change.
CREATE TABLE rubrics (
    id            INTEGER PRIMARY KEY AUTOINCREMENT,
    assignment_id INTEGER NOT NULL REFERENCES assignments,
    version       INTEGER NOT NULL,
    created_at    INTEGER NOT NULL,
    definition    TEXT NOT NULL,
    UNIQUE (assignment_id, version)
) STRICT;

CREATE TABLE submissions (
    id            INTEGER PRIMARY KEY,
    assignment_id INTEGER NOT NULL REFERENCES assignments,
    user_id       INTEGER NOT NULL REFERENCES users,
    -- Differs from user_id when staff handed it in for a student.
    submitted_by  INTEGER REFERENCES users,
    received_at   INTEGER NOT NULL,
    -- The version in force on receipt.
    rubric_id     INTEGER NOT NULL REFERENCES rubrics,
    -- A hash of the request's key and files: a repeated request finds its submission by it.
    request_key   TEXT,
    state         TEXT NOT NULL CHECK (state IN ('pending', 'graded', 'refused', 'fault', 'cancelled')),
    -- The result that counts: set exactly when the state is 'graded' or 'refused'.
    result_id     INTEGER REFERENCES results,
    CHECK ((result_id IS NOT NULL) = (state IN ('graded', 'refused')))
) STRICT;
CREATE INDEX submissions_by_student ON submissions (assignment_id, user_id);
CREATE INDEX submissions_unfinished ON submissions (state, assignment_id) WHERE result_id IS NULL;

CREATE TABLE submission_files (
    submission_id INTEGER NOT NULL REFERENCES submissions,
    position      INTEGER NOT NULL,
    name          TEXT NOT NULL,
    bytes         BLOB NOT NULL,
    PRIMARY KEY (submission_id, position)
) STRICT;

CREATE TABLE regrades (
    id            INTEGER PRIMARY KEY,
    assignment_id INTEGER NOT NULL REFERENCES assignments,
    rubric_id     INTEGER NOT NULL REFERENCES rubrics,
    state         TEXT NOT NULL CHECK (state IN ('staged', 'applied', 'discarded')),
    created_by    INTEGER NOT NULL REFERENCES users,
    created_at    INTEGER NOT NULL
) STRICT;
CREATE UNIQUE INDEX one_staged_regrade ON regrades (assignment_id) WHERE state = 'staged';

CREATE TABLE regrade_items (
    regrade_id    INTEGER NOT NULL REFERENCES regrades,
    submission_id INTEGER NOT NULL REFERENCES submissions,
    state         TEXT NOT NULL CHECK (state IN ('pending', 'graded', 'refused', 'fault', 'cancelled')),
    result_id     INTEGER REFERENCES results,
    PRIMARY KEY (regrade_id, submission_id)
) STRICT, WITHOUT ROWID;

-- Results are never changed or removed. A refusal has no scores; a fault has no result at all.
CREATE TABLE results (
    id              INTEGER PRIMARY KEY,
    submission_id   INTEGER NOT NULL REFERENCES submissions,
    rubric_id       INTEGER NOT NULL REFERENCES rubrics,
    regrade_id      INTEGER REFERENCES regrades,
    grader_version  TEXT NOT NULL,
    graded_at       INTEGER NOT NULL,
    score           REAL,
    max_score       REAL,
    -- The same without the hidden scenarios.
    shown_score     REAL,
    shown_max_score REAL,
    -- Entries per million simulated cycles under contention. It breaks ties on the leaderboard.
    throughput      REAL,
    -- The worst doubt among its verdicts.
    doubt           TEXT CHECK (doubt IN ('inconclusive', 'partial')),
    reviewed_by     INTEGER REFERENCES users
) STRICT;
CREATE INDEX results_by_submission ON results (submission_id);

CREATE TABLE reports (
    result_id INTEGER PRIMARY KEY REFERENCES results,
    report    TEXT,
    refusal   TEXT,
    CHECK ((report IS NULL) <> (refusal IS NULL))
) STRICT;

-- A check passes when it passes in every scenario that runs it.
CREATE TABLE result_checks (
    result_id INTEGER NOT NULL REFERENCES results,
    check_id  TEXT NOT NULL,
    passed    INTEGER NOT NULL,
    PRIMARY KEY (result_id, check_id)
) STRICT, WITHOUT ROWID;

CREATE TABLE extensions (
    assignment_id  INTEGER NOT NULL REFERENCES assignments,
    user_id        INTEGER NOT NULL REFERENCES users,
    due_at         INTEGER,
    extra_attempts INTEGER NOT NULL DEFAULT 0,
    PRIMARY KEY (assignment_id, user_id)
) STRICT, WITHOUT ROWID;

CREATE TABLE overrides (
    assignment_id INTEGER NOT NULL REFERENCES assignments,
    user_id       INTEGER NOT NULL REFERENCES users,
    points        REAL NOT NULL,
    reason        TEXT NOT NULL,
    PRIMARY KEY (assignment_id, user_id)
) STRICT, WITHOUT ROWID;

CREATE TABLE comments (
    id            INTEGER PRIMARY KEY,
    submission_id INTEGER NOT NULL REFERENCES submissions,
    author_id     INTEGER NOT NULL REFERENCES users,
    created_at    INTEGER NOT NULL,
    body          TEXT NOT NULL
) STRICT;
CREATE INDEX comments_by_submission ON comments (submission_id);

-- Final grades, derived from the tables above in the transaction that changes them.
-- A student has a row once they have a submission or an override.
CREATE TABLE grades (
    assignment_id       INTEGER NOT NULL REFERENCES assignments,
    user_id             INTEGER NOT NULL REFERENCES users,
    points              REAL,
    submission_id       INTEGER,
    late_days           INTEGER NOT NULL,
    grace_days          INTEGER NOT NULL,
    overridden          INTEGER NOT NULL,
    -- The same, worked out only from what the student may see.
    shown_points        REAL,
    shown_submission_id INTEGER,
    shown_late_days     INTEGER NOT NULL,
    shown_grace_days    INTEGER NOT NULL,
    PRIMARY KEY (assignment_id, user_id)
) STRICT, WITHOUT ROWID;

CREATE TABLE audit_log (
    id         INTEGER PRIMARY KEY,
    course_id  INTEGER NOT NULL REFERENCES courses,
    -- NULL for the command line.
    actor_id   INTEGER REFERENCES users,
    created_at INTEGER NOT NULL,
    action     TEXT NOT NULL,
    detail     TEXT NOT NULL
) STRICT;
CREATE INDEX audit_log_by_course ON audit_log (course_id, id);
