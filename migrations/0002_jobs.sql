-- What is left to grade. A row is deleted in the transaction that records its result.
CREATE TABLE jobs (
    -- Never reused, so that a late answer cannot be taken for another job's.
    id            INTEGER PRIMARY KEY AUTOINCREMENT,
    submission_id INTEGER NOT NULL REFERENCES submissions (id) ON DELETE CASCADE,
    -- NULL for a submission's first grading.
    regrade_id    INTEGER,
    sender_id     INTEGER NOT NULL,
    -- Jobs run in the order (lane, turn, id). Lane 0 is fresh work and lane 1 regrades.
    -- A sender has one job in each turn, so many uploads do not hold up other people.
    lane          INTEGER NOT NULL,
    turn          INTEGER NOT NULL,
    state         TEXT    NOT NULL DEFAULT 'queued'
                  CHECK (state IN ('queued', 'running', 'set_aside', 'cancelled')),
    -- Counts claims. Only the holder of the latest may finish the job.
    lease         INTEGER NOT NULL DEFAULT 0,
    -- Queued: not to be tried before this time. Running: when the lease runs out.
    due_at        INTEGER NOT NULL DEFAULT 0,
    faults        INTEGER NOT NULL DEFAULT 0,
    -- How often the server stopped while the job ran.
    interruptions INTEGER NOT NULL DEFAULT 0,
    last_fault    TEXT,
    queued_at     INTEGER NOT NULL
) STRICT;

CREATE UNIQUE INDEX jobs_by_submission ON jobs (submission_id, ifnull(regrade_id, -1));
CREATE INDEX jobs_in_order ON jobs (state, lane, turn);
CREATE INDEX jobs_by_sender ON jobs (sender_id, lane, turn) WHERE state IN ('queued', 'running');
CREATE INDEX jobs_by_regrade ON jobs (regrade_id, state) WHERE regrade_id IS NOT NULL;
