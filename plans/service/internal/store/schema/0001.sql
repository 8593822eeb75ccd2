-- Both databases run this file, then their own beside it. Times are microseconds since 1970, UTC.
-- Writers take turns, so seq is simply the largest so far plus one.

CREATE TABLE studies (
    id           TEXT PRIMARY KEY,
    seq          BIGINT NOT NULL UNIQUE,
    match_key    TEXT NOT NULL UNIQUE, -- what makes a later upload join this study
    revision     BIGINT NOT NULL,      -- rises whenever the planning inputs change
    auto_plan_id TEXT NOT NULL,
    created_at   BIGINT NOT NULL,
    summary      BYTEA NOT NULL
);

CREATE TABLE jobs (
    id             TEXT PRIMARY KEY,
    seq            BIGINT NOT NULL UNIQUE,
    kind           TEXT NOT NULL,
    study_id       TEXT NOT NULL REFERENCES studies (id) ON DELETE CASCADE,
    parent_id      TEXT NOT NULL,
    status         TEXT NOT NULL,
    queue          TEXT NOT NULL,
    river_id       BIGINT NOT NULL, -- only the holder of this River job may write to the row
    beat           BIGINT NOT NULL, -- rises while that holder lives
    attempts       BIGINT NOT NULL,
    interruptions  BIGINT NOT NULL,
    stop_requested BIGINT NOT NULL,
    actor          TEXT NOT NULL,
    request_id     TEXT NOT NULL,
    error_code     TEXT NOT NULL,
    error_message  TEXT NOT NULL,
    created_at     BIGINT NOT NULL,
    started_at     BIGINT NOT NULL,
    finished_at    BIGINT NOT NULL,
    retry_at       BIGINT NOT NULL,
    result_sha256  TEXT NOT NULL,
    progress       BYTEA,
    task           BYTEA NOT NULL,
    result         BYTEA
);
CREATE INDEX jobs_by_kind ON jobs (kind, seq);
CREATE INDEX jobs_by_status ON jobs (status, kind);
CREATE INDEX jobs_by_study ON jobs (study_id);
CREATE INDEX jobs_by_parent ON jobs (parent_id);

CREATE TABLE files (
    id              TEXT PRIMARY KEY,
    seq             BIGINT NOT NULL, -- the order within the study
    study_id        TEXT REFERENCES studies (id) ON DELETE CASCADE, -- NULL until the upload is accepted
    job_id          TEXT NOT NULL,   -- the plan that made an export
    role            TEXT NOT NULL,
    name            TEXT NOT NULL,
    size            BIGINT NOT NULL,
    sha256          TEXT NOT NULL,
    study_uid       TEXT NOT NULL,
    series_uid      TEXT NOT NULL,
    class_uid       TEXT NOT NULL,
    sop_uid         TEXT NOT NULL,
    patient_id      TEXT NOT NULL,
    transfer_syntax TEXT NOT NULL,
    created_at      BIGINT NOT NULL,
    attributes      BYTEA
);
CREATE INDEX files_by_study ON files (study_id, seq);
CREATE INDEX files_by_job ON files (job_id);
CREATE INDEX files_by_study_uid ON files (study_uid);
CREATE INDEX files_by_sop_uid ON files (sop_uid);

CREATE TABLE file_chunks (
    file_id TEXT NOT NULL REFERENCES files (id) ON DELETE CASCADE,
    number  BIGINT NOT NULL,
    data    BYTEA NOT NULL,
    PRIMARY KEY (file_id, number)
);

CREATE TABLE idempotency_keys (
    actor       TEXT NOT NULL,
    name        TEXT NOT NULL,
    fingerprint TEXT NOT NULL,
    object_id   TEXT NOT NULL,
    created_at  BIGINT NOT NULL,
    PRIMARY KEY (actor, name)
);

CREATE TABLE tokens (
    sha256     TEXT PRIMARY KEY,
    name       TEXT NOT NULL,
    scopes     TEXT NOT NULL,
    created_at BIGINT NOT NULL,
    revoked_at BIGINT NOT NULL
);
CREATE UNIQUE INDEX tokens_by_live_name ON tokens (name) WHERE revoked_at = 0;

CREATE TABLE sessions (
    sha256       TEXT PRIMARY KEY,
    token_sha256 TEXT NOT NULL REFERENCES tokens (sha256),
    expires_at   BIGINT NOT NULL
);

CREATE TABLE audit (
    seq        BIGINT PRIMARY KEY,
    created_at BIGINT NOT NULL,
    actor      TEXT NOT NULL,
    action     TEXT NOT NULL,
    study_id   TEXT NOT NULL,
    object_id  TEXT NOT NULL,
    detail     TEXT NOT NULL,
    request_id TEXT NOT NULL
);
CREATE INDEX audit_by_study ON audit (study_id, seq);
