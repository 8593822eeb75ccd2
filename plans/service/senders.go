package service

import (
	"cmp"
	"context"
	"time"

	"dopsa/dicom"
	"dopsa/internal/fault"
	"dopsa/plans/service/internal/intake"
	"dopsa/plans/service/internal/revision"
	"dopsa/plans/service/internal/store"
	"dopsa/plans/service/internal/transfer"
)

// defaultQuietTime is well above the pause of a sender that opens an association for each file.
const defaultQuietTime = 10 * time.Second

type transferKey struct{}

// OpenTransfer returns a context under which all uploads count as one export, as those of a DICOM association do.
// No hands-free plan of their studies leaves before end is called. If the sender was cut off, none leaves until the
// study has been sent again.
func (s *Service) OpenTransfer(ctx context.Context) (_ context.Context, end func(cutOff bool)) {
	auto := s.config.AutoPlan
	if auto == nil || len(auto.DeliverTo) == 0 || transferOf(ctx) != nil {
		return ctx, func(bool) {}
	}
	open := transfer.Begin(s.store, max(cmp.Or(auto.QuietTime, defaultQuietTime), 0))
	return context.WithValue(ctx, transferKey{}, open), func(cutOff bool) {
		if cutOff {
			open.LoseFile()
		}
		open.End(ctx)
	}
}

func transferOf(ctx context.Context) *transfer.Transfer {
	open, _ := ctx.Value(transferKey{}).(*transfer.Transfer)
	return open
}

// receive reads an upload, and tells the context's transfer which studies it concerns. The subject is the study's id
// or UID, if the request has named one.
func receive(ctx context.Context, upload *intake.Upload, subject string, streams Streams) error {
	open := transferOf(ctx)
	if open != nil {
		upload.Heard = func(file dicom.Identity) {
			_ = open.Concerns(ctx, file.StudyInstanceUID) // a failure shows again below
			if upload.TakesEachAlone() {
				open.Owe(file.StudyInstanceUID, file.Kind, true)
			}
		}
	}
	if err := open.Concerns(ctx, subject); err != nil {
		return err
	}
	for stream, err := range streams {
		if err == nil {
			err = upload.Add(stream.Name, stream.Content)
		}
		if err != nil {
			return err
		}
	}
	if err := upload.Inspect(ctx); err != nil {
		return err
	}
	for _, a := range upload.Arrivals {
		if err := open.Concerns(ctx, a.StudyUID); err != nil {
			return err
		}
	}
	return nil
}

// isVerdict tells the refusal of a file from a broken body, a limit, or a failure of our own.
func isVerdict(err error) bool {
	refusal := fault.As(err)
	return refusal != nil && (refusal.Kind == fault.Unusable || refusal.Kind == fault.Unsupported || refusal.Kind == fault.Conflict)
}

// noteInstance tells the context's transfer what has become of an instance. Other files of its export may have been
// taken, so a refused one counts as lost if the study could now be planned from an earlier export, or from a mix of two.
func (s *Service) noteInstance(ctx context.Context, a *intake.Arrival) {
	open := transferOf(ctx)
	if open == nil {
		return
	}
	isLost := a.Refusal != nil && (!isVerdict(a.Refusal) || s.mayOutdateStudy(ctx, a))
	if isLost {
		open.LoseFile()
	}
	open.Owe(a.StudyUID, a.Kind, isLost)
}

// mayOutdateStudy leaves out contours under a new UID, since a plan that names them waits for them.
func (s *Service) mayOutdateStudy(ctx context.Context, a *intake.Arrival) bool {
	if a.Kind == dicom.KindStructureSet {
		versions, err := s.store.Copies(ctx, a.SOPUID)
		return versions > 0 || err != nil
	}
	return a.Kind == dicom.KindPlan || a.IsUnidentified()
}

// awaitSenders returns why a delivery that nobody has asked for must not go yet, or nil.
func (s *Service) awaitSenders(ctx context.Context, run *store.Run) error {
	if run.Actor != revision.AutoPlanActor {
		return nil
	}
	err := transfer.Unfinished(ctx, s.store, run.StudyID)
	if waiting := fault.As(err); waiting != nil && waiting.Kind == fault.Busy && time.Since(run.CreatedAt) > deliveryPatience {
		return fault.New(fault.Conflict, waiting.Code, "the study's sender has not finished in %.0f hours; "+
			"look at the plan, and send it yourself", deliveryPatience.Hours())
	}
	return err
}
