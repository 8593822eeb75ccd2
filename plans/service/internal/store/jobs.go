package store

import (
	"context"
	"time"

	"github.com/riverqueue/river"
)

// The states of a job. The last three are final.
const (
	Queued    = "queued"
	Running   = "running"
	Succeeded = "succeeded"
	Failed    = "failed"
	Cancelled = "cancelled"

	unfinished = `status IN ('queued', 'running')`
)

// The kinds of job that a change of a study's files can outdate.
const (
	KindPlan     = "plan"
	KindDelivery = "delivery"
)

// Job is a plan, an analysis or a delivery. This row is the truth about it; River's row only gets it
// to a worker, and can be replaced.
type Job struct {
	ID, Kind, StudyID, ParentID      string
	Seq                              int64
	Status, Queue                    string
	Attempts                         int
	Actor, RequestID                 string
	ErrorCode, ErrorMessage          string
	CreatedAt, StartedAt, FinishedAt time.Time
	RetryAt                          time.Time
	Progress, Task, Result           []byte
	// Ledger is what the attempts so far have achieved. It stays whichever way the job ends.
	Ledger      []byte
	MemoryBytes int64 // that it needs; 0 if it needs none, or was queued under the first schema version
	Superseded  Supersession

	riverID      int64
	resultSHA256 string
}

// Supersession says that a job's result is outdated. Its zero value says that it is not.
type Supersession struct {
	At         time.Time
	By, Reason string
}

// Finished reports whether the job has reached a final state.
func (j *Job) Finished() bool { return j.Status != Queued && j.Status != Running }

const selectJobs = `SELECT id, kind, study_id, parent_id, seq, status, queue, attempts, actor, request_id, error_code,
	error_message, created_at, started_at, finished_at, retry_at, progress, task, result, river_id, result_sha256,
	ledger, memory_bytes, superseded_at, superseded_by, superseded_reason FROM jobs`

func (j *Job) fields() []any {
	return []any{&j.ID, &j.Kind, &j.StudyID, &j.ParentID, &j.Seq, &j.Status, &j.Queue, &j.Attempts, &j.Actor,
		&j.RequestID, &j.ErrorCode, &j.ErrorMessage, instant{&j.CreatedAt}, instant{&j.StartedAt}, instant{&j.FinishedAt},
		instant{&j.RetryAt}, &j.Progress, &j.Task, &j.Result, &j.riverID, &j.resultSHA256,
		&j.Ledger, &j.MemoryBytes, instant{&j.Superseded.At}, &j.Superseded.By, &j.Superseded.Reason}
}

// Check compares the result of a job that succeeded with its hash.
func (j *Job) Check() error {
	if j.Status == Succeeded && Hash(j.Result) != j.resultSHA256 {
		return damaged(j.Kind, j.ID)
	}
	return nil
}

// Job returns one job of a kind, with its result checked.
func (r reader) Job(ctx context.Context, kind, id string) (Job, error) {
	job, err := one(ctx, r, kind, (*Job).fields, selectJobs+` WHERE id = $1 AND kind = $2 AND `+ofKeptStudy, id, kind)
	if err == nil {
		err = job.Check()
	}
	return job, err
}

// JobFilter selects jobs of one kind; another field that is empty matches all.
type JobFilter struct {
	Kind, StudyID, ParentID, Status string
	Studies                         StudyFilter
}

// Jobs lists jobs, newest first. So that one damaged result hides no other, the caller calls Check.
func (r reader) Jobs(ctx context.Context, match JobFilter, window Window) ([]Job, error) {
	f := where(ofKeptStudy).and("kind =", match.Kind).equal("study_id", match.StudyID).
		equal("parent_id", match.ParentID).equal("status", match.Status)
	match.Studies.narrow(f, "study_id")
	f.within(window)
	return all(ctx, r, (*Job).fields, selectJobs+f.clause, f.args...)
}

// Waiting counts the jobs of a queue that have not started.
func (r reader) Waiting(ctx context.Context, queue string) (int, error) {
	return scalar[int](ctx, r, `SELECT COUNT(*) FROM jobs WHERE status = 'queued' AND queue = $1`, queue)
}

// SupersessionOf returns a plan's mark, without reading its documents.
func (r reader) SupersessionOf(ctx context.Context, planID string) (Supersession, error) {
	return one(ctx, r, "plan", func(mark *Supersession) []any { return []any{instant{&mark.At}, &mark.By, &mark.Reason} },
		`SELECT superseded_at, superseded_by, superseded_reason FROM jobs WHERE id = $1 AND `+ofKeptStudy, planID)
}

// HasEnded reports whether a job has reached a final state. It is cheap enough to poll.
func (r reader) HasEnded(ctx context.Context, kind, id string) (bool, error) {
	return one(ctx, r, kind, func(ended *bool) []any { return []any{ended} },
		`SELECT NOT (`+unfinished+`) FROM jobs WHERE id = $1 AND kind = $2 AND `+ofKeptStudy, id, kind)
}

// HasWaitingWithin reports whether a queue has a job that is due, has not started, and needs at most this much memory.
func (r reader) HasWaitingWithin(ctx context.Context, queue string, memoryBytes int64) (bool, error) {
	return scalar[bool](ctx, r, `SELECT EXISTS (SELECT 1 FROM jobs WHERE status = 'queued' AND queue = $1
		AND memory_bytes BETWEEN 1 AND $2 AND retry_at <= $3)`, queue, memoryBytes, Now())
}

// Ahead returns the oldest unfinished job that a study put into a queue before this one, or "".
func (r reader) Ahead(ctx context.Context, job Job) (string, error) {
	return scalar[string](ctx, r, `SELECT COALESCE((SELECT id FROM jobs WHERE study_id = $1 AND queue = $2
		AND seq < $3 AND `+unfinished+` ORDER BY seq LIMIT 1), '')`, job.StudyID, job.Queue, job.Seq)
}

// JobCount is the number of jobs of one kind and status, and the time that those which ended took.
type JobCount struct {
	Kind, Status string
	Count        int
	Seconds      float64
}

// JobCounts counts all jobs. A replan is none until it is kept.
func (r reader) JobCounts(ctx context.Context) ([]JobCount, error) {
	return all(ctx, r, func(c *JobCount) []any { return []any{&c.Kind, &c.Status, &c.Count, &c.Seconds} },
		`SELECT kind, status, COUNT(*), CAST(SUM(CASE WHEN started_at > 0 AND finished_at > started_at
		THEN finished_at - started_at ELSE 0 END) AS DOUBLE PRECISION) / 1000000
		FROM jobs WHERE kind <> $1 GROUP BY kind, status ORDER BY kind, status`, KindReplan)
}

// ticket is the River job that stands for one of ours.
type ticket struct {
	JobKind string `json:"kind"`
	JobID   string `json:"id"`
}

func (ticket) Kind() string { return "dopsa" }

// River's priorities: the lower is fetched first.
const (
	resumedPriority = 1
	usualPriority   = 2
)

func (tx *Tx) issueTicket(ctx context.Context, kind, id, queue string, priority int) (int64, error) {
	inserted, err := tx.store.river.InsertTx(ctx, tx.tx, ticket{kind, id}, &river.InsertOpts{Queue: queue, Priority: priority})
	if err != nil {
		return 0, explain(err)
	}
	tx.queues = append(tx.queues, queue)
	return inserted.Job.ID, nil
}

// Enqueue adds a job, and fills in its Status and CreatedAt.
func (tx *Tx) Enqueue(ctx context.Context, job *Job) (err error) {
	if err := tx.requireStudy(ctx, job.StudyID); err != nil {
		return err
	}
	if job.riverID, err = tx.issueTicket(ctx, job.Kind, job.ID, job.Queue, usualPriority); err != nil {
		return err
	}
	job.Status = Queued
	return tx.insertJob(ctx, job)
}

func (tx *Tx) requireStudy(ctx context.Context, id string) error {
	_, err := one(ctx, tx.reader, "study", text, `SELECT id FROM studies WHERE id = $1 AND `+keptStudy, id)
	return err
}

func (tx *Tx) insertJob(ctx context.Context, job *Job) error {
	job.CreatedAt = Now()
	_, err := tx.exec(ctx, `INSERT INTO jobs (id, seq, kind, study_id, parent_id, status, queue, river_id, actor,
		request_id, created_at, task, memory_bytes, superseded_at, superseded_by, superseded_reason,
		started_at, finished_at, result, result_sha256,
		beat, attempts, interruptions, stop_requested, error_code, error_message, retry_at)
		VALUES ($1, `+nextSeq("jobs")+`, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12, $13, $14, $15, $16, $17, $18, $19,
		0, 0, 0, 0, '', '', 0)`,
		job.ID, job.Kind, job.StudyID, job.ParentID, job.Status, job.Queue, job.riverID, job.Actor, job.RequestID,
		job.CreatedAt, job.Task, job.MemoryBytes, job.Superseded.At, job.Superseded.By, job.Superseded.Reason,
		job.StartedAt, job.FinishedAt, job.Result, job.resultSHA256)
	return err
}

// Cancel ends a job for good, unless it has finished. Whatever its worker still comes up with is dropped.
func (tx *Tx) Cancel(ctx context.Context, id string) (bool, error) {
	return tx.exec(ctx, `UPDATE jobs SET status = 'cancelled', finished_at = $1, retry_at = 0
		WHERE id = $2 AND `+unfinished, Now(), id)
}

// SetError says on a job why it ended.
func (tx *Tx) SetError(ctx context.Context, id, code, message string) error {
	_, err := tx.exec(ctx, `UPDATE jobs SET error_code = $1, error_message = $2 WHERE id = $3`, code, message, id)
	return err
}

// SetLedger stores what a job has achieved, even if it has been cancelled meanwhile.
func (tx *Tx) SetLedger(ctx context.Context, id string, ledger []byte) error {
	_, err := tx.exec(ctx, `UPDATE jobs SET ledger = $1 WHERE id = $2`, ledger, id)
	return err
}

// Supersede marks a job's result as outdated.
func (tx *Tx) Supersede(ctx context.Context, id string, mark Supersession) error {
	_, err := tx.exec(ctx, `UPDATE jobs SET superseded_at = $1, superseded_by = $2, superseded_reason = $3 WHERE id = $4`,
		mark.At, mark.By, mark.Reason, id)
	return err
}

// RequestStop asks a job that has not finished to do so early.
func (tx *Tx) RequestStop(ctx context.Context, id string) (bool, error) {
	return tx.exec(ctx, `UPDATE jobs SET stop_requested = 1 WHERE id = $1 AND `+unfinished, id)
}
