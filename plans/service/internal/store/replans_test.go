package store

import (
	"context"
	"fmt"
	"testing"
	"time"
)

func TestOnlyACallersLatestReplansStayAndOnlyForADay(t *testing.T) {
	onEach(t, func(t *testing.T, s *Store) {
		ctx := t.Context()
		addStudy(t, s, "study", nil)
		add := func(id, actor, parentID string) {
			job := &Job{ID: id, Kind: KindReplan, StudyID: "study", ParentID: parentID, Actor: actor, Task: []byte("{}"), Result: []byte(id)}
			check(t, s.Write(ctx, func(ctx context.Context, tx *Tx) error { return tx.AddReplan(ctx, job) }))
		}
		wantHeld := func(held bool, ids ...string) {
			t.Helper()
			for _, id := range ids {
				if _, err := s.Job(ctx, KindReplan, id); (err == nil) != held {
					t.Errorf("%s: held should be %v: %v", id, held, err)
				}
			}
		}
		add("of another caller", "bob", "plan")
		add("of another plan", "ann", "other plan")
		for i := range replansEach + 1 {
			add(fmt.Sprint(i), "ann", "plan")
		}
		check(t, s.Prune(ctx, Now().Add(replanLifetime-time.Hour)))
		wantHeld(false, "0")
		wantHeld(true, "1", "of another caller", "of another plan")
		if counts, err := s.JobCounts(ctx); err != nil || len(counts) > 0 {
			t.Errorf("replans count as jobs: %v, %v", counts, err)
		}
		check(t, s.Prune(ctx, Now().Add(replanLifetime+time.Hour)))
		wantHeld(false, "1", "of another caller")
	})
}
