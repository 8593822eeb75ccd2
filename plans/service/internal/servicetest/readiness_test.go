package servicetest

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"dopsa/internal/codec"
	"dopsa/internal/codec/tag"
	"dopsa/internal/notice"
	"dopsa/plans"
)

// scene is a study and a request, before doubts are planted in them.
type scene struct {
	set, implant plans.File
	request      plans.Request
}

func soundScene() *scene {
	rs, rp := smallPhantom(1)
	protocol := &plans.Protocol{PrescriptionGy: 15, Limits: []string{"urethra D10% <= 17 Gy", "rectum D2cc <= 11 Gy"}}
	return &scene{rs, rp, plans.Request{Protocol: plans.ProtocolChoice{Inline: protocol}}}
}

func rejected(file plans.File) plans.File {
	dataset := must(codec.Decode(file.Data)).Dataset
	dataset.Elements = slices.DeleteFunc(dataset.Elements, func(e codec.Element) bool { return e.Tag == tag.ApprovalStatus })
	dataset.Set(tag.ApprovalStatus, "REJECTED")
	return plans.File{Name: file.Name, Data: codec.Encode(dataset)}
}

// doubts come from the files, the protocol and the request. The last one is planted by the chain itself.
var doubts = []struct {
	code  string
	plant func(*scene)
}{
	{"structure_set_rejected", func(c *scene) { c.set = rejected(c.set) }},
	{"plan_rejected", func(c *scene) { c.implant = rejected(c.implant) }},
	{"source_date_differs", func(c *scene) { c.request.SourceDate = "2025-01-07T09:00Z" }},
	{"missing_structure", func(c *scene) { c.request.Structures = map[string]string{"rectum": "none"} }},
	{"fractions_differ", func(c *scene) { c.request.Protocol.Inline.Fractions = 2 }},
	{"goal_far_missed", func(c *scene) { c.request.Protocol.Inline.Goals = []string{"urethra D10% <= 5 Gy"} }},
	{"superseded", func(*scene) {}},
}

// steps each make a plan from another.
var steps = []struct {
	name string
	take func(*testing.T, *plans.Service, *plans.Plan) *plans.Plan
}{
	{"edit", func(t *testing.T, s *plans.Service, parent *plans.Plan) *plans.Plan {
		return finish(t, s, plans.Request{ParentID: parent.ID, Kind: plans.KindEdit, SwitchOff: []plans.DwellRef{{Channel: 1, Position: 1}}})
	}},
	{"optimize", func(t *testing.T, s *plans.Service, parent *plans.Plan) *plans.Plan {
		return finish(t, s, plans.Request{ParentID: parent.ID})
	}},
	{"pick", func(t *testing.T, s *plans.Service, parent *plans.Plan) *plans.Plan {
		request := plans.AnalysisRequest{Kind: plans.AnalysisFront, Front: &plans.FrontOptions{Plans: 2}}
		front := awaitAnalysis(t, s, must(s.CreateAnalysis(t.Context(), parent.ID, request)).ID)
		return awaitPlan(t, s, must(s.PlanFromPoint(t.Context(), front.ID, 1)).ID)
	}},
	{"replan", func(t *testing.T, s *plans.Service, parent *plans.Plan) *plans.Plan {
		replan := must(s.Replan(t.Context(), parent.ID, plans.ReplanRequest{SwitchOff: []plans.DwellRef{{Channel: 2, Position: 1}}}))
		kept := must(s.KeepReplan(t.Context(), replan.ID, plans.KeepRequest{}))
		if !slices.Equal(replan.Readiness.Reasons, kept.Readiness.Reasons) {
			t.Errorf("the replan has the reasons %v, and once it is kept %v", replan.Readiness.Reasons, kept.Readiness.Reasons)
		}
		return kept
	}},
}

func reasonOf(judged plans.Readiness, code string) (plans.Reason, bool) {
	at := slices.IndexFunc(judged.Reasons, func(reason plans.Reason) bool { return reason.Code == code })
	if at < 0 {
		return plans.Reason{}, false
	}
	return judged.Reasons[at], judged.Level != plans.NoObjection
}

// wantAtEveryWayOut looks for doubts wherever a plan can be seen or can leave.
func wantAtEveryWayOut(t *testing.T, s *plans.Service, id string, codes ...string) {
	t.Helper()
	ctx := t.Context()
	plan := must(s.Plan(ctx, id))
	listed := must(s.Plans(ctx, plans.PlanFilter{StudyID: plan.StudyID}, plans.PageRequest{})).Items
	list := must(s.Pretreatment(ctx, id, plans.TreatmentQuery{}))
	table := must(s.DwellTable(ctx, id, plans.TreatmentQuery{}))
	description := must(codec.Decode(must(s.RTPlan(ctx, id)))).Dataset.Text(tag.RTPlanDescription)
	report := strings.ReplaceAll(string(must(s.Report(ctx, id))), "&#34;", `"`)
	if line := list.Checks[len(list.Checks)-1]; line.Outcome == plans.OutcomePassed {
		t.Errorf("despite %v, this line has passed: %+v", codes, line)
	}
	for _, code := range codes {
		for way, judged := range map[string]plans.Readiness{
			"plan": plan.Readiness, "list before treatment": list.Readiness, "dwell table": table.Readiness,
			"list of plans": listed[slices.IndexFunc(listed, func(p *plans.Plan) bool { return p.ID == id })].Readiness,
		} {
			if _, found := reasonOf(judged, code); !found {
				t.Errorf("the %s lacks %s: %+v", way, code, judged)
			}
		}
		reason, _ := reasonOf(plan.Readiness, code)
		for way, texts := range map[string][2]string{
			"CSV":     {string(table.CSV()), code},
			"report":  {report, reason.Message[:20]},
			"RT Plan": {description, notice.Of(code).Gist()},
		} {
			if !strings.Contains(texts[0], texts[1]) {
				t.Errorf("the %s lacks %q", way, texts[1])
			}
		}
	}
}

func TestADoubtSurvivesAnyChainAndShowsAtEveryWayOut(t *testing.T) {
	t.Parallel()
	for seed, first := range doubts {
		random := rand.New(rand.NewPCG(uint64(seed), 21))
		second := doubts[random.IntN(len(doubts))]
		chain := []int{seed % len(steps), random.IntN(len(steps)), random.IntN(len(steps))}[:2+seed%2]
		t.Run(fmt.Sprint(first.code, ",", second.code, chain), func(t *testing.T) {
			t.Parallel()
			s := open(t, plans.ServiceConfig{DataDir: t.TempDir()})
			c := soundScene()
			first.plant(c)
			second.plant(c)
			study := upload(t, s, c.set, c.implant)
			c.request.StudyID = study.ID
			plan := finish(t, s, quick(c.request))
			for _, step := range chain {
				plan = steps[step].take(t, s, plan)
			}
			if first.code == "superseded" || second.code == "superseded" {
				must(s.WithdrawFile(t.Context(), study.ID, identityOf(c.implant).SOPInstanceUID))
				plan = steps[0].take(t, s, plan)
			}
			wantAtEveryWayOut(t, s, plan.ID, first.code, second.code)
		})
	}
}

func TestASoundPlanMeetsNoObjectionAlongAChain(t *testing.T) {
	s := open(t, plans.ServiceConfig{DataDir: t.TempDir()})
	c := soundScene()
	c.request.StudyID = upload(t, s, c.set, c.implant).ID
	plan := finish(t, s, c.request)
	unchanged := finish(t, s, plans.Request{ParentID: plan.ID, Kind: plans.KindEdit})
	for _, plan := range []*plans.Plan{plan, unchanged, steps[1].take(t, s, unchanged), steps[3].take(t, s, unchanged)} {
		if plan.Readiness.Level != plans.NoObjection || len(plan.Readiness.NotChecked) == 0 {
			t.Errorf("%s: %+v", plan.Kind, plan.Readiness)
		}
	}
	if *unchanged.CoveragePercent != *plan.CoveragePercent {
		t.Errorf("an edit that changes nothing moves the coverage from %v to %v", *plan.CoveragePercent, *unchanged.CoveragePercent)
	}
}

func TestAPlanThatIsNotForTreatmentLeavesOnlyOnRecordAndWhereTheSiteAllows(t *testing.T) {
	for _, forbidden := range []bool{false, true} {
		archive := newPACS(t)
		s := open(t, plans.ServiceConfig{DataDir: t.TempDir(), Destinations: archive.destinations(), ForbidUnfitDeliveries: forbidden})
		c := soundScene()
		c.request.StudyID = upload(t, s, rejected(c.set), c.implant).ID
		plan := finish(t, s, c.request)
		must(s.RTPlan(t.Context(), plan.ID))
		must(s.InstanceFile(t.Context(), plan.RTPlanUID))
		want := 2
		delivery, err := s.Deliver(t.Context(), plan.ID, s.Destinations()[0])
		if forbidden {
			wantCode(t, err, "not_for_treatment")
		} else {
			must(s.AwaitDelivery(t.Context(), must(delivery, err).ID))
			want++
		}
		noted := slices.DeleteFunc(must(s.Audit(t.Context(), plans.AuditFilter{}, plans.PageRequest{})).Items, func(e plans.AuditEntry) bool {
			return !strings.Contains(e.Detail, "not_for_treatment: structure_set_rejected")
		})
		if sent := len(archive.planUIDs()) > 0; len(noted) != want || sent == forbidden {
			t.Errorf("forbidden %v: sent %v, and the audit record notes %+v", forbidden, sent, noted)
		}
	}
}
