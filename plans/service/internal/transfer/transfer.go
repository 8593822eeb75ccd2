// Package transfer knows whether the senders of a study have finished. An export comes file by file, and until its
// last file has come, the study may be a mix of two exports, or hold only a draft.
package transfer

import (
	"context"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/google/uuid"

	"dopsa/dicom"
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
	owed     map[string]bool // by the subject of each part that was begun: whether it is still to be taken
}

// Begin returns a transfer, which must be ended.
func Begin(in *store.Store, quietTime time.Duration) *Transfer {
	return &Transfer{store: in, quietTime: quietTime, ended: make(chan struct{}), owed: map[string]bool{},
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
		if t.row.State == store.TransferOpen {
			_ = t.write(ctx, t.subjects...) // a transfer with no sign of life counts as cut off, which is safe
		}
		t.mu.Unlock()
	}
}

// LoseFile says that the sender has a file which was not taken, and which the study may need.
func (t *Transfer) LoseFile() {
	if t == nil {
		return
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	t.lostFile = true
}

// Owe says whether the sender has begun a file that is still to be taken. If a plan or contours are lost, it takes
// another file of that kind to make that good: a sender with an association for each file just goes on to the next.
func (t *Transfer) Owe(studyUID string, kind dicom.Kind, isOwed bool) {
	part := map[dicom.Kind]string{dicom.KindPlan: store.PartPlan, dicom.KindStructureSet: store.PartContours}[kind]
	if t == nil || part == "" {
		return
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	t.owed[studyUID+part] = isOwed
}

// End starts the quiet time.
func (t *Transfer) End(ctx context.Context) {
	if t == nil {
		return
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	close(t.ended)
	var cutOff, finished []string
	for part, isOwed := range t.owed {
		if !isOwed {
			finished = append(finished, part)
		} else if t.lostFile {
			cutOff = append(cutOff, part)
		}
	}
	if t.lostFile {
		cutOff = append(cutOff, t.subjects...)
	} else {
		finished = append(finished, t.subjects...)
	}
	t.endAs(ctx, store.TransferCutOff, cutOff)
	t.endAs(ctx, store.TransferFinished, finished)
}

func (t *Transfer) endAs(ctx context.Context, state string, subjects []string) {
	if len(subjects) > 0 {
		t.row.State = state
		_ = t.write(context.WithoutCancel(ctx), subjects...) // as for a beat
	}
}

var (
	errOpen = fault.New(fault.Busy, "sender_not_finished", "it waits until the sender of the study's files has finished, "+
		"and has been quiet for a moment")
	errCutOff = fault.New(fault.Busy, "sender_cut_off", "a transfer of the study's files broke off or was refused, "+
		"so the plan may be of an old or incomplete export; send the study again, or look at the plan, cancel this delivery and send it yourself")
)

// Unfinished returns why a study's files may be incomplete, or nil.
func Unfinished(ctx context.Context, in *store.Store, studyID string) error {
	transfers, err := in.Transfers(ctx, studyID)
	if err != nil {
		return err
	}
	// A transfer that broke off is made good by a whole one that began after its last file, and so is each part.
	lastCut, lastWhole := map[string]time.Time{}, map[string]time.Time{}
	for _, t := range transfers {
		_, part, _ := strings.Cut(t.Subject, "/")
		switch {
		case t.State == store.TransferOpen, t.State == store.TransferFinished && time.Now().Before(t.QuietUntil):
			return errOpen
		case t.State == store.TransferCutOff && t.HeardAt.After(lastCut[part]):
			lastCut[part] = t.HeardAt
		case t.State == store.TransferFinished && t.BeganAt.After(lastWhole[part]):
			lastWhole[part] = t.BeganAt
		}
	}
	for part, cutAt := range lastCut {
		if cutAt.After(lastWhole[part]) {
			return errCutOff
		}
	}
	return nil
}
