-- From this version on, a file may have the roles of a second version under one SOP Instance UID.

-- Who is sending files for which study, so that hands-free deliveries on any node wait for them.
CREATE TABLE transfers (
    id          TEXT NOT NULL,
    subject     TEXT NOT NULL,   -- a Study Instance UID, or the id of a study
    state       TEXT NOT NULL,
    began_at    BIGINT NOT NULL,
    heard_at    BIGINT NOT NULL, -- when its latest file began to arrive
    seen_at     BIGINT NOT NULL, -- rises while its node lives and it is open
    quiet_until BIGINT NOT NULL,
    PRIMARY KEY (subject, id)
);
