-- A study that is listed here is gone for every reader, while its rows are removed a few at a time.
CREATE TABLE deletions (
    study_id TEXT PRIMARY KEY REFERENCES studies (id) ON DELETE CASCADE
);

ALTER TABLE files ADD COLUMN unpacked_size BIGINT NOT NULL DEFAULT 0; -- 0 where it was not measured
ALTER TABLE files ADD COLUMN memory_bytes  BIGINT NOT NULL DEFAULT 0; -- once it is parsed; likewise
ALTER TABLE files ADD COLUMN staged_for    TEXT NOT NULL DEFAULT '';  -- the match_key that an upload aims at
CREATE INDEX files_by_patient ON files (patient_id);

ALTER TABLE jobs ADD COLUMN memory_bytes      BIGINT NOT NULL DEFAULT 0;
ALTER TABLE jobs ADD COLUMN superseded_at     BIGINT NOT NULL DEFAULT 0;
ALTER TABLE jobs ADD COLUMN superseded_by     TEXT NOT NULL DEFAULT '';
ALTER TABLE jobs ADD COLUMN superseded_reason TEXT NOT NULL DEFAULT '';
ALTER TABLE jobs ADD COLUMN ledger            BYTEA; -- what a job's attempts have achieved so far

-- Analyses leave the queue of the plans. A job with no ticket gets a new one when a server starts.
UPDATE jobs SET queue = 'analyse', river_id = 0 WHERE kind = 'analysis' AND status IN ('queued', 'running');

ALTER TABLE tokens ADD COLUMN expires_at BIGINT NOT NULL DEFAULT 0;
