// Package transfer knows whether the senders of a study have finished. An export comes file by file, and until its
// last file has come, the study may be a mix of two exports, or hold only a draft.
package transfer

import (
	"context"
	"slices"
	"sync"
	"time"

	"github.com/google/uuid"

	"dopsa/internal/fault"
	"dopsa/plans/service/internal/store"
)

const beatInterval = store.TransferLease / 5

// Transfer is an association or an upload that is open. It is safe for concurrent use, and a nil one records nothing.
type Transfer struct {
	store     *store.Store
	quietTime time.Duration
	ended     chan struct{}

	mu       sync.Mutex // held while the row is written, so that no beat overwrites the end
	row      store.Transfer
	subjects []string
	lostFile bool
}

// Begin returns a transfer, which must be ended.
func Begin(in *store.Store, quietTime time.Duration) *Transfer {
	return &Transfer{store: in, quietTime: quietTime, ended: make(chan struct{}),
		row: store.Transfer{ID: uuid.NewString(), State: store.TransferOpen, BeganAt: store.Now()}}
}

// Concerns says that the transfer brings files for a Study Instance UID, or for the study with this id.
func (t *Transfer) Concerns(ctx context.Context, subject string) error {
	if t == nil || subject == "" {
		return nil
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	t.row.HeardAt = store.Now()
	if slices.Contains(t.subjects, subject) {
		return nil
	}
	if err := t.write(ctx, subject); err != nil {
		return err
	}
	t.subjects = append(t.subjects, subject)
	if len(t.subjects) == 1 {
		go t.beat(context.WithoutCancel(ctx))
	}
	return nil
}

func (t *Transfer) write(ctx context.Context, subjects ...string) error {
	t.row.SeenAt = store.Now()
	t.row.QuietUntil = t.row.SeenAt.Add(t.quietTime)
	return t.store.PutTransfer(ctx, t.row, subjects)
}

func (t *Transfer) beat(ctx context.Context) {
	ticker := time.NewTicker(beatInterval)
	defer ticker.Stop()
	for {
		select {
		case <-t.ended:
			return
		case <-ticker.C:
		}
		t.mu.Lock()
		_ = t.write(ctx, t.subjects...) // a transfer with no sign of life counts as cut off, which is safe
		t.mu.Unlock()
	}
}

// LoseFile says that the sender has a file which was not taken, through no fault of the file.
func (t *Transfer) LoseFile() {
	if t == nil {
		return
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	t.lostFile = true
}

// End starts the quiet time.
func (t *Transfer) End(ctx context.Context) {
	if t == nil {
		return
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	close(t.ended)
	t.row.State = store.TransferFinished
	if t.lostFile {
		t.row.State = store.TransferCutOff
	}
	if len(t.subjects) > 0 {
		_ = t.write(context.WithoutCancel(ctx), t.subjects...) // as for a beat
	}
}

var (
	errOpen = fault.New(fault.Busy, "sender_not_finished", "it waits until the sender of the study's files has finished, "+
		"and has been quiet for a moment")
	errCutOff = fault.New(fault.Busy, "sender_cut_off", "a transfer of the study's files broke off, so the plan may be "+
		"of an incomplete export; send the study again, or look at the plan, cancel this delivery and send it yourself")
)

// Unfinished returns why a study's files may be incomplete, or nil.
func Unfinished(ctx context.Context, in *store.Store, studyID string) error {
	transfers, err := in.Transfers(ctx, studyID)
	if err != nil {
		return err
	}
	// A transfer that broke off is made good by a whole one that began after its last file.
	var lastCut, lastWhole time.Time
	for _, t := range transfers {
		switch {
		case t.State == store.TransferOpen, t.State == store.TransferFinished && time.Now().Before(t.QuietUntil):
			return errOpen
		case t.State == store.TransferCutOff && t.HeardAt.After(lastCut):
			lastCut = t.HeardAt
		case t.State == store.TransferFinished && t.BeganAt.After(lastWhole):
			lastWhole = t.BeganAt
		}
	}
	if lastCut.After(lastWhole) {
		return errCutOff
	}
	return nil
}
