package store

import (
	"context"
	"time"
)

// KindReplan is a verified replan that has not been kept. It is stored so that any node can keep it, also after a restart.
const KindReplan = "replan"

const (
	replanLifetime = 24 * time.Hour
	replansEach    = 20 // for a plan and an actor
)

// AddFinished adds a job that has succeeded with no worker, and fills in its Status and CreatedAt.
func (tx *Tx) AddFinished(ctx context.Context, job *Job) error {
	if err := tx.requireStudy(ctx, job.StudyID); err != nil {
		return err
	}
	job.Status = Succeeded
	job.resultSHA256 = Hash(job.Result)
	return tx.insertJob(ctx, job)
}

// AddReplan adds a finished job of that kind, and drops the oldest that its actor has of its parent.
func (tx *Tx) AddReplan(ctx context.Context, job *Job) error {
	if err := tx.AddFinished(ctx, job); err != nil {
		return err
	}
	const own = `kind = '` + KindReplan + `' AND parent_id = $1 AND actor = $2`
	_, err := tx.exec(ctx, `DELETE FROM jobs WHERE `+own+`
		AND seq <= (SELECT seq FROM jobs WHERE `+own+` ORDER BY seq DESC LIMIT 1 OFFSET $3)`, job.ParentID, job.Actor, replansEach)
	return err
}

// TakeReplan removes a replan, so that a plan can have its id. It refuses one that is gone.
func (tx *Tx) TakeReplan(ctx context.Context, id string) error {
	found, err := tx.exec(ctx, `DELETE FROM jobs WHERE id = $1 AND kind = $2`, id, KindReplan)
	if err == nil && !found {
		return notFound(KindReplan)
	}
	return err
}

func (tx *Tx) pruneReplans(ctx context.Context, now time.Time) error {
	_, err := tx.exec(ctx, `DELETE FROM jobs WHERE kind = $1 AND created_at < $2`, KindReplan, now.Add(-replanLifetime))
	return err
}
