package servicetest

import (
	"cmp"
	"context"
	"encoding/json"
	"io"
	"mime"
	"mime/multipart"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"dopsa/dicom"
	"dopsa/internal/dimse"
	"dopsa/internal/fault"
	"dopsa/internal/testenv"
	"dopsa/plans"
)

// pacs is an archive that lists a second copy of an instance as failed, as Azure's does.
type pacs struct {
	sync.Mutex
	url         string
	down        bool
	doseFailure []int // the reasons with which the next doses fail
	planFailure []int // the same for plans
	planWarning int   // with which plans are stored
	onReceipt   func(dicom.Identity)
	received    []dicom.Identity
	held        []dicom.Identity
}

func newPACS(t *testing.T) *pacs {
	p := &pacs{}
	server := httptest.NewServer(p)
	t.Cleanup(server.Close)
	p.url = server.URL
	return p
}

func (p *pacs) destinations() []plans.Destination {
	return []plans.Destination{{Name: "pacs", URL: p.url}}
}

func (p *pacs) setDown(down bool) {
	p.Lock()
	defer p.Unlock()
	p.down = down
}

func (p *pacs) planUIDs() (uids []string) {
	p.Lock()
	defer p.Unlock()
	for _, id := range p.held {
		if id.Kind == dicom.KindPlan {
			uids = append(uids, id.SOPInstanceUID)
		}
	}
	return uids
}

func (p *pacs) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	p.Lock()
	defer p.Unlock()
	if p.down {
		w.WriteHeader(http.StatusServiceUnavailable)
		return
	}
	type object = map[string]any
	value := func(values ...any) object { return object{"Value": values} }
	var stored, failed []any
	_, parameters, _ := mime.ParseMediaType(r.Header.Get("Content-Type"))
	parts := multipart.NewReader(r.Body, parameters["boundary"])
	for part, err := parts.NextPart(); err == nil; part, err = parts.NextPart() {
		id := must(dicom.Parse(must(io.ReadAll(part)))).Identity
		p.received = append(p.received, id)
		if p.onReceipt != nil {
			p.onReceipt(id)
		}
		switch {
		case slices.Contains(p.held, id):
			failed = append(failed, object{"00081155": value(id.SOPInstanceUID), "00081197": value(45070)})
		case id.Kind == dicom.KindDose && len(p.doseFailure) > 0:
			failed = append(failed, object{"00081155": value(id.SOPInstanceUID), "00081197": value(p.doseFailure[0])})
			p.doseFailure = p.doseFailure[1:]
		case id.Kind == dicom.KindPlan && len(p.planFailure) > 0:
			failed = append(failed, object{"00081155": value(id.SOPInstanceUID), "00081197": value(p.planFailure[0])})
			p.planFailure = p.planFailure[1:]
		case id.Kind == dicom.KindPlan && p.planWarning != 0:
			stored = append(stored, object{"00081155": value(id.SOPInstanceUID), "00081196": value(p.planWarning),
				"00000902": value("channel 3 of Secret^Name discarded")})
			p.held = append(p.held, id)
		default:
			stored = append(stored, object{"00081155": value(id.SOPInstanceUID)})
			p.held = append(p.held, id)
		}
	}
	w.WriteHeader(http.StatusAccepted)
	_ = json.NewEncoder(w).Encode(object{"00081199": value(stored...), "00081198": value(failed...)})
}

// twoPlans returns two finished plans of one study, which are edits and so are quickly made.
func twoPlans(t *testing.T, s *plans.Service) (first, second *plans.Plan) {
	rs, rp := smallPhantom(1)
	check := finish(t, s, plans.Request{StudyID: upload(t, s, rs, rp).ID, Kind: plans.KindCheck, Protocol: protocol})
	edit := func(channel int) *plans.Plan {
		return finish(t, s, plans.Request{ParentID: check.ID, Kind: plans.KindEdit, SwitchOff: []plans.DwellRef{{Channel: channel}}})
	}
	return edit(1), edit(2)
}

func TestEachInstanceOfADeliveryHasItsOwnResult(t *testing.T) {
	onEach(t, func(t *testing.T, config plans.ServiceConfig) {
		const outOfResources, classNotSupported = 0xA700, 0x0122
		archive := newPACS(t)
		archive.doseFailure = []int{outOfResources, classNotSupported}
		config.Destinations = archive.destinations()
		ctx, s := t.Context(), open(t, config)
		plan, _ := twoPlans(t, s)
		deliver := func(status plans.Status, want ...plans.InstanceStatus) *plans.Delivery {
			t.Helper()
			got := must(s.AwaitDelivery(ctx, must(s.Deliver(ctx, plan.ID, "pacs")).ID))
			instances := *got.Instances
			if got.Status != status || instances[0].Status != want[0] || instances[1].Status != want[1] ||
				instances[0].SOPInstanceUID != plan.RTPlanUID {
				t.Errorf("the delivery is %s, with %+v", got.Status, instances)
			}
			return got
		}
		partial := deliver(plans.StatusFailed, plans.InstanceStored, plans.InstanceRefused)
		if !strings.Contains(partial.LastError.Message, "the RT Plan has arrived") || partial.Attempts != 2 ||
			(*partial.Instances)[1].DICOMStatus != classNotSupported {
			t.Errorf("after %d attempts: %v", partial.Attempts, partial.LastError)
		}
		deliver(plans.StatusSucceeded, plans.InstanceAlreadyStored, plans.InstanceStored)

		archive.Lock()
		defer archive.Unlock()
		if got := len(archive.received); got != 5 {
			t.Errorf("%d instances were sent; the second attempt should have had the dose alone", got)
		}
		for action, want := range map[string]int{"export": 3, "delivery_refused": 1} {
			got := slices.DeleteFunc(must(s.Audit(ctx, plans.AuditFilter{Action: action}, plans.PageRequest{})).Items,
				func(entry plans.AuditEntry) bool { return !strings.Contains(entry.Detail, "in delivery") })
			if len(got) != want {
				t.Errorf("the audit record has %v, want %d of them", got, want)
			}
		}
	})
}

func TestADoseGoesOnlyAfterItsPlanWasTaken(t *testing.T) {
	t.Parallel()
	// A DICOM node that fails the next RT Plans with these errors.
	failures, offered := make(chan error, 1), make(chan dicom.Kind, 8)
	node := must(dimse.Listen("127.0.0.1:0", dimse.Config{Store: func(_ context.Context, instance dimse.Instance) error {
		offered <- must(dicom.Parse(must(io.ReadAll(instance.File)))).Kind
		if len(failures) > 0 {
			return <-failures
		}
		return nil
	}}))
	defer func() { must(0, node.Shutdown(t.Context())) }()
	ctx, s := t.Context(), open(t, plans.ServiceConfig{DataDir: t.TempDir(),
		Destinations: []plans.Destination{{Name: "tps", URL: "dicom://DOPSA@" + node.Addr().String()}}})
	plan, _ := twoPlans(t, s)
	for _, c := range []struct {
		answer  error
		status  plans.Status
		offered []dicom.Kind
		warning string
	}{
		{fault.New(fault.Busy, "busy", ""), plans.StatusSucceeded, []dicom.Kind{dicom.KindPlan, dicom.KindPlan, dicom.KindDose}, ""},
		{fault.Input("no_plans", ""), plans.StatusFailed, []dicom.Kind{dicom.KindPlan}, ""},
		{dimse.Doubt{Reason: fault.Input("odd_channel", "")}, plans.StatusSucceeded, []dicom.Kind{dicom.KindPlan, dicom.KindDose}, "odd channel"},
	} {
		failures <- c.answer
		got := must(s.AwaitDelivery(ctx, must(s.Deliver(ctx, plan.ID, "tps")).ID))
		var kinds []dicom.Kind
		for len(offered) > 0 {
			kinds = append(kinds, <-offered)
		}
		warning := cmp.Or((*got.Instances)[0].Warning, &plans.Notice{}).Message
		if got.Status != c.status || !slices.Equal(kinds, c.offered) || !strings.Contains(warning, c.warning) || (warning == "") != (c.warning == "") {
			t.Errorf("after %v the delivery is %s with the warning %q, and the node was offered %v", fault.As(c.answer), got.Status, warning, kinds)
		}
	}
}

func TestADestinationsWarningReachesAPerson(t *testing.T) {
	t.Parallel()
	archive := newPACS(t)
	archive.planWarning = 0xB006
	ctx, s := t.Context(), open(t, plans.ServiceConfig{DataDir: t.TempDir(), Destinations: archive.destinations()})
	plan, _ := twoPlans(t, s)
	instances := *must(s.AwaitDelivery(ctx, must(s.Deliver(ctx, plan.ID, "pacs")).ID)).Instances
	warning := instances[0].Warning
	if warning == nil || instances[1].Warning != nil || !strings.Contains(warning.Message, "B006 (stored, but attributes were dropped)") ||
		!strings.Contains(warning.Message, "channel 3") {
		t.Fatalf("the delivery has %+v", instances)
	}
	if plan = must(s.Plan(ctx, plan.ID)); !slices.Contains(plan.Warnings, *warning) || plan.Readiness.Level == plans.NoObjection {
		t.Errorf("the plan warns of %v, and is %s", plan.Warnings, plan.Readiness.Level)
	}
	entries := must(s.Audit(ctx, plans.AuditFilter{Action: "delivery_warning"}, plans.PageRequest{})).Items
	if len(entries) != 1 || !strings.Contains(entries[0].Detail, "B006") || strings.Contains(entries[0].Detail, "Secret") {
		t.Errorf("the audit record has %+v", entries)
	}
}

func TestDeliveriesOfAStudyArriveInOrderUnlessCancelled(t *testing.T) {
	onEach(t, func(t *testing.T, config plans.ServiceConfig) {
		archive := newPACS(t)
		archive.setDown(true)
		config.Destinations = archive.destinations()
		ctx, s := t.Context(), open(t, config)
		if config.DatabaseURL != "" {
			open(t, config) // a second node, which must not overtake the first
		}
		earlier, later := twoPlans(t, s)
		mistaken := must(s.Deliver(ctx, later.ID, "pacs"))
		first, second := must(s.Deliver(ctx, earlier.ID, "pacs")), must(s.Deliver(ctx, later.ID, "pacs"))
		if got := must(s.CancelDelivery(ctx, mistaken.ID)); got.Status != plans.StatusCancelled {
			t.Errorf("a cancelled delivery is %s", got.Status)
		}
		testenv.Eventually(t, "the first waits for the archive, and the second for the first", func() bool {
			a, b := must(s.Delivery(ctx, first.ID)), must(s.Delivery(ctx, second.ID))
			return a.Attempts >= 2 && a.Status == plans.StatusQueued && b.LastError != nil && strings.Contains(b.LastError.Message, first.ID)
		})
		archive.setDown(false)
		if got := must(s.AwaitDelivery(ctx, second.ID)); got.Status != plans.StatusSucceeded || got.Attempts != 1 {
			t.Errorf("the second is %s after %d attempts", got.Status, got.Attempts)
		}
		if got := archive.planUIDs(); !slices.Equal(got, []string{earlier.RTPlanUID, later.RTPlanUID}) {
			t.Errorf("the plans arrived as %v", got)
		}
		if got := must(s.CancelDelivery(ctx, first.ID)); got.Status != plans.StatusSucceeded {
			t.Errorf("cancelling made a finished delivery %s", got.Status)
		}
	})
}

func TestAFailedCheckBeforeTreatmentHoldsAHandsFreeDelivery(t *testing.T) {
	t.Parallel()
	// The phantom's plan is for 40700 U at this instant.
	const certificate = "afterloader: generic\nserial_number: S-1\nsource: flexisource\nsource_date: 2025-01-06T09:00Z\n"
	now := func() time.Time { return time.Date(2025, time.January, 7, 9, 0, 0, 0, time.UTC) }
	for strengthU, isHeld := range map[string]bool{"40700": false, "39000": true} {
		equipment, archive := t.TempDir(), newPACS(t)
		must(0, os.WriteFile(filepath.Join(equipment, "source.yaml"), []byte(certificate+"air_kerma_strength_u: "+strengthU), 0o600))
		ctx, s := t.Context(), open(t, plans.ServiceConfig{
			DataDir: t.TempDir(), Planner: must(plans.NewPlanner(plans.Site{EquipmentDir: equipment, Now: now})),
			Destinations: archive.destinations(),
			AutoPlan:     &plans.AutoPlan{Request: unattendedRequest, DeliverTo: []string{"pacs"}, QuietTime: -1},
		})
		rs, rp := smallPhantom(1)
		stow(t, s, rs, rp)
		plan := awaitPlan(t, s, allPlans(t, s)[0].ID)
		deliveries := must(s.Deliveries(ctx, plan.ID, plans.PageRequest{})).Items
		if slices.Contains(codesOf(plan.DeliveryHeld), "pretreatment_failed") != isHeld || (len(deliveries) == 0) != isHeld {
			t.Errorf("with %s U certified, the plan has %d deliveries, and is held for %v", strengthU, len(deliveries), plan.DeliveryHeld)
		}
		if isHeld && must(s.AwaitDelivery(ctx, must(s.Deliver(ctx, plan.ID, "pacs")).ID)).Status != plans.StatusSucceeded {
			t.Error("a person cannot send the held plan")
		}
	}
}
