package store

import (
	"context"
	"time"
)

const (
	// lease is how long a job's beat may stand still before its worker counts as dead. Each node
	// measures it on its own clock, so clocks need not agree. A wrong verdict costs only the work done:
	// the job gets a new ticket, and the holder of the old one can no longer write to it.
	lease = 4 * time.Second
	// A job that keeps dying with its process may be the cause. It first loses its place at the head of
	// the queue, and in the end fails.
	favouredInterruptions = 3
	maxInterruptions      = 20
)

// heldJob is an unfinished job that River will not hand out again.
type heldJob struct {
	id, kind, queue, status string
	riverID, beat           int64
	interruptions           int
}

// sweep puts back the jobs whose workers have died. River's own rescuer cannot tell a dead worker
// from a slow one, and so waits for longer than any job may take.
func (k *keeper) sweep(ctx context.Context) error {
	held, err := all(ctx, k.store.reader, func(j *heldJob) []any {
		return []any{&j.id, &j.kind, &j.queue, &j.status, &j.riverID, &j.beat, &j.interruptions}
	}, `SELECT j.id, j.kind, j.queue, j.status, j.river_id, j.beat, j.interruptions
		FROM jobs j LEFT JOIN river_job r ON r.id = j.river_id
		WHERE j.`+unfinished+` AND j.`+ofKeptStudy+`
		AND (r.id IS NULL OR r.state NOT IN ('available', 'scheduled', 'retryable')) ORDER BY j.seq`)
	if err != nil {
		return err
	}
	before, now := k.watched, time.Now()
	if now.Sub(k.sweptAt) > lease/2 {
		before = nil // we or the database stood still, so the workers may have had no chance to beat
	}
	k.watched = map[heldJob]time.Time{}
	k.sweptAt = now
	for _, job := range held {
		since, seen := before[job]
		if !seen {
			since = now
		}
		k.watched[job] = since
		if run := k.local(job.id); run != nil && run.riverID == job.riverID {
			continue
		}
		if k.orphaned || job.riverID == 0 || now.Sub(since) > lease {
			if err := k.store.rescue(ctx, job); err != nil {
				return err
			}
		}
	}
	k.orphaned = false
	return nil
}

func (s *Store) rescue(ctx context.Context, job heldJob) error {
	if job.status == Running {
		job.interruptions++
	}
	var still bool // not rescued by another node meanwhile
	err := s.Write(ctx, func(ctx context.Context, tx *Tx) (err error) {
		still, err = tx.exec(ctx, `UPDATE jobs SET status = 'queued', progress = NULL, interruptions = $1
			WHERE id = $2 AND river_id = $3 AND beat = $4 AND `+unfinished, job.interruptions, job.id, job.riverID, job.beat)
		if err != nil || !still {
			return err
		}
		if _, err := tx.exec(ctx, `DELETE FROM river_job WHERE id = $1`, job.riverID); err != nil {
			return err
		}
		if job.interruptions >= maxInterruptions {
			_, err := tx.exec(ctx, `UPDATE jobs SET status = 'failed', finished_at = $1, error_code = 'interrupted',
				error_message = 'the server died again and again while working on this; have its log and memory checked'
				WHERE id = $2`, Now(), job.id)
			return err
		}
		priority := usualPriority
		if job.interruptions <= favouredInterruptions {
			priority = resumedPriority
		}
		riverID, err := tx.issueTicket(ctx, job.kind, job.id, job.queue, priority)
		if err == nil {
			_, err = tx.exec(ctx, `UPDATE jobs SET river_id = $1 WHERE id = $2`, riverID, job.id)
		}
		return err
	})
	if err == nil && still {
		s.logger.Warn("job was interrupted", "kind", job.kind, "job_id", job.id, "interruptions", job.interruptions)
	}
	return err
}
