package servicetest

import (
	"context"
	"encoding/binary"
	"testing"

	"dopsa/dicom"
	"dopsa/internal/fault"
	"dopsa/internal/phantom"
	"dopsa/internal/phantom/revised"
	"dopsa/internal/testenv"
	"dopsa/internal/testenv/postgres"
	"dopsa/plans"
)

func TestMain(m *testing.M) { postgres.Main(m) }

var protocol = plans.ProtocolChoice{Name: "gec-estro-2022"}

// quick cuts the search short, for a plan whose quality does not matter. With sparing, that would raise a doubt.
func quick(request plans.Request) plans.Request {
	request.NoSparing = true
	request.MaxIterations = 20
	return request
}

// unattendedRequest gives plans of the small phantom that need no person.
var unattendedRequest = quick(plans.Request{Protocol: plans.ProtocolChoice{Inline: must(plans.ParseProtocol([]byte(revised.Protocol)))}})

// must turns an error into a panic, whose trace shows the line that failed.
func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func errorOf[T any](_ T, err error) error { return err }

func wantCode(t *testing.T, err error, code string) {
	t.Helper()
	if found := fault.As(err); found == nil || found.Code != code {
		t.Fatalf("got %v, want the fault %s", err, code)
	}
}

func open(t *testing.T, config plans.ServiceConfig) *plans.Service {
	t.Helper()
	s := must(plans.OpenService(t.Context(), config))
	t.Cleanup(func() { closeNow(t, s) })
	return s
}

func closeNow(t *testing.T, s *plans.Service) {
	t.Helper()
	if err := s.Close(t.Context()); err != nil {
		t.Error(err)
	}
}

// onEach runs a test with a configuration for each database.
func onEach(t *testing.T, test func(*testing.T, plans.ServiceConfig)) {
	postgres.Each(t, func(t *testing.T, dir, url string) { test(t, plans.ServiceConfig{DataDir: dir, DatabaseURL: url}) })
}

// smallPhantom returns a structure set and an RT Plan that are quick to plan.
func smallPhantom(seed uint64) (rs, rp plans.File) {
	files := must(phantom.Files(phantom.Options{Seed: seed, Needles: 8, Scale: 0.7, StepMM: 5}))
	return plans.File(files[0]), plans.File(files[1])
}

func identityOf(file plans.File) dicom.Identity { return must(dicom.Parse(file.Data)).Identity }

// image returns an ultrasound image in the study of another file, with no preamble.
func image(beside plans.File, uid, patientID, pixels string) plans.File {
	var data []byte
	for _, element := range []struct {
		group, number uint16
		value         string
	}{
		{0x0008, 0x0016, "1.2.840.10008.5.1.4.1.1.6.1"}, {0x0008, 0x0018, uid}, {0x0008, 0x0060, "US"},
		{0x0010, 0x0010, "Phantom^Prostate"}, {0x0010, 0x0020, patientID},
		{0x0020, 0x000D, identityOf(beside).StudyInstanceUID}, {0x0020, 0x000E, "1.2.3"}, {0x7FE0, 0x0010, pixels},
	} {
		value := element.value + "\x00"[:len(element.value)%2]
		data = binary.LittleEndian.AppendUint32(data, uint32(element.number)<<16|uint32(element.group))
		data = append(binary.LittleEndian.AppendUint32(data, uint32(len(value))), value...)
	}
	return plans.File{Name: "image", Data: data}
}

func stream(files ...plans.File) plans.Files {
	return func(yield func(plans.File, error) bool) {
		for _, file := range files {
			if !yield(file, nil) {
				return
			}
		}
	}
}

func upload(t *testing.T, s *plans.Service, files ...plans.File) *plans.Study {
	t.Helper()
	study, _, err := s.CreateStudy(t.Context(), stream(files...))
	if err != nil {
		t.Fatal(err)
	}
	return study
}

// stow sends instances, all of which must be stored.
func stow(t *testing.T, s *plans.Service, files ...plans.File) {
	t.Helper()
	for _, result := range s.StoreInstances(t.Context(), "", stream(files...)) {
		if result.Err != nil {
			t.Error(result.Err)
		}
	}
}

func awaitPlan(t *testing.T, s *plans.Service, id string) *plans.Plan {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), testenv.Patience)
	defer cancel()
	plan := must(s.AwaitPlan(ctx, id))
	if plan.Status != plans.StatusSucceeded {
		t.Fatalf("the plan ended as %s: %v", plan.Status, plan.Error)
	}
	return plan
}

func finish(t *testing.T, s *plans.Service, request plans.Request) *plans.Plan {
	t.Helper()
	return awaitPlan(t, s, must(s.CreatePlan(t.Context(), request)).ID)
}

func allPlans(t *testing.T, s *plans.Service) []*plans.Plan {
	return must(s.Plans(t.Context(), plans.PlanFilter{}, plans.PageRequest{})).Items
}

func allStudies(t *testing.T, s *plans.Service) []*plans.Study {
	return must(s.Studies(t.Context(), plans.PageRequest{})).Items
}
