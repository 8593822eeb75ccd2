package main

import (
	"cmp"
	"context"
	"strconv"
	"strings"
	"time"

	"dopsa/internal/fault"
	"dopsa/plans"
)

// studyArgs name a study's files, and the site that reads them.
type studyArgs struct {
	Inputs []string `arg:"" name:"input" help:"Files, folders and zip archives, recognised by their content."`
	siteFlags
}

// session is a study, ready to work on.
type session struct {
	*plans.Planner
	study  *plans.LoadedStudy
	inputs []string // the paths that it was read from
}

func (a studyArgs) open(ctx context.Context, outDir string) (session, error) {
	planner, err := plans.NewPlanner(a.site())
	if err != nil {
		return session{}, err
	}
	files, err := readInputs(ctx, a.Inputs, outDir)
	if err != nil {
		return session{}, err
	}
	study, err := planner.ReadStudy(ctx, files)
	return session{planner, study, a.Inputs}, err
}

// prepare opens the study and settles a request that has no parent.
func (a studyArgs) prepare(ctx context.Context, outDir string, request plans.Request) (session, *plans.Plan, error) {
	s, err := a.open(ctx, outDir)
	if err != nil {
		return s, nil, err
	}
	plan, err := s.Prepare(ctx, s.study, request, nil)
	return s, plan, err
}

// requestFlags are those that planning and checking share.
type requestFlags struct {
	Protocol         string   `placeholder:"NAME|FILE" help:"Protocol; 'dopsa protocols' lists the names."`
	Structure        []string `sep:"none" placeholder:"ROLE=ROI" help:"ROI of a role: a name, #NUMBER or none. Repeatable."`
	Source           string   `placeholder:"ID" help:"Source model; 'dopsa sources' lists them."`
	AirKermaStrength *float64 `placeholder:"U" help:"Source strength in U (µGy m²/h)."`
	SourceDate       string   `placeholder:"TIME" help:"When the source has that strength, as 2026-03-31T09:30 by the site's clock (default: now)."`
	Afterloader      string   `placeholder:"NAME" help:"Afterloader profile."`
	EndCaps          string   `placeholder:"RULE" help:"How far structures reach past their outer contours: none (default) or half_slice."`
	Label            string   `placeholder:"TEXT" help:"The plan's label (default: the protocol's name)."`
}

func (f requestFlags) fill(request *plans.Request) (err error) {
	request.Source, request.SourceDate, request.Afterloader, request.EndCaps, request.Label = f.Source, f.SourceDate, f.Afterloader, f.EndCaps, f.Label
	if request.AirKermaStrengthU, err = positive("air-kerma-strength", f.AirKermaStrength); err != nil {
		return err
	}
	if request.Structures, err = pairs("structure", "ROLE=ROI", f.Structure); err != nil || f.Protocol == "" {
		return err
	}
	request.Protocol, err = readProtocol(f.Protocol)
	return err
}

// choiceFlags choose among a study's files.
type choiceFlags struct {
	StructureSet string `placeholder:"FILE" help:"Which of several structure sets, by name, label, UID or ID."`
	Implant      string `placeholder:"FILE" help:"Which of several RT Plans or catheter files."`
}

func (f choiceFlags) fill(request *plans.Request) error {
	request.StructureSet, request.Implant = f.StructureSet, f.Implant
	return nil
}

// pathFlags place dwell positions along catheter paths.
type pathFlags struct {
	StepMM           *float64 `name:"step-mm" placeholder:"MM" help:"Step between positions along catheter paths (default: 2.5)."`
	TipLast          bool     `help:"Catheter paths end at their tip."`
	DwellMarginMM    *float64 `name:"dwell-margin-mm" placeholder:"MM" help:"Along a path, positions this far outside the target are active too, from 0 to 10 (default: the protocol's, or else 3)."`
	DwellClearanceMM *float64 `name:"dwell-clearance-mm" placeholder:"MM" help:"Unless they are this near the urethra, rectum or bladder (default: the protocol's, or else 3)."`
}

func (f pathFlags) fill(request *plans.Request) (err error) {
	request.TipLast = f.TipLast
	request.DwellMarginMM = f.DwellMarginMM
	request.DwellClearanceMM = f.DwellClearanceMM
	request.StepMM, err = positive("step-mm", f.StepMM)
	return err
}

// optimizerFlags steer the search.
type optimizerFlags struct {
	TreatmentDate string        `placeholder:"TIME" help:"Decay the source to this time before optimizing."`
	Optimizer     string        `placeholder:"NAME" help:"hybrid (default), or dopsa as published."`
	Seed          *int64        `placeholder:"N" help:"Random seed (default: 1)."`
	TimeLimit     time.Duration `placeholder:"D" help:"End the search after this long, such as 30s, and keep the best plan."`
	MaxIterations int           `placeholder:"N" help:"End each search after this many iterations. One is a step of L-BFGS, or 40 states of annealing."`
	PaperModel    bool          `help:"For research: the paper's point counts and no repair, so limits may be breached."`
	NoSparing     bool          `help:"Optimize coverage alone, and do not lower the dose that it does not need."`
	NoCeilings    bool          `help:"Let the optimizer pass dopsa's ceilings on what the protocol leaves unsaid."`
	Improve       bool          `help:"Seek more coverage than the imported plan's, with no line of its scorecard worse. Needs no protocol."`
	RobustPercent *float64      `placeholder:"N" help:"Meet each upper limit in this share of the error scenarios, from 50 to 99."`
	RobustErrors  string        `placeholder:"default|published" help:"Sizes of the errors in those scenarios (default: default)."`
	SwitchOff     []string      `placeholder:"CHANNEL[:POSITION]" help:"Leave a channel or a position unused; positions count from 1 at the tip. Repeatable."`
}

func (f optimizerFlags) fill(request *plans.Request) (err error) {
	request.TreatmentDate, request.Optimizer, request.Seed = f.TreatmentDate, f.Optimizer, f.Seed
	request.TimeLimitS, request.MaxIterations, request.PaperModel = f.TimeLimit.Seconds(), f.MaxIterations, f.PaperModel
	request.NoSparing = f.NoSparing
	request.NoCeilings = f.NoCeilings
	request.Improve = f.Improve
	request.RobustErrors = f.RobustErrors
	request.RobustPercent, err = positive("robust-percent", f.RobustPercent)
	if err != nil {
		return err
	}
	request.SwitchOff, err = dwellRefs("switch-off", f.SwitchOff)
	return err
}

// prescriptionFlag serves a check or an improvement that has no protocol.
type prescriptionFlag struct {
	PrescriptionGy *float64 `placeholder:"GY" help:"Prescription, with no protocol (default: the imported plan's)."`
}

func (f prescriptionFlag) fill(request *plans.Request) (err error) {
	request.PrescriptionGy, err = positive("prescription-gy", f.PrescriptionGy)
	return err
}

// checkFlags steer a second check.
type checkFlags struct {
	prescriptionFlag
	ReferenceDose string   `placeholder:"FILE" help:"Which of several RT Doses to compare with, or none."`
	GammaPercent  *float64 `placeholder:"PERCENT" help:"Local dose tolerance (default: 2)."`
	GammaMM       *float64 `name:"gamma-mm" placeholder:"MM" help:"Distance tolerance (default: 1)."`
}

func (f checkFlags) fill(request *plans.Request) error {
	var errs [3]error
	request.ReferenceDose = f.ReferenceDose
	errs[0] = f.prescriptionFlag.fill(request)
	request.Gamma.DosePercent, errs[1] = positive("gamma-percent", f.GammaPercent)
	request.Gamma.DistanceMM, errs[2] = positive("gamma-mm", f.GammaMM)
	return cmp.Or(errs[:]...)
}

// newRequest gathers groups of flags into a request.
func newRequest(kind plans.Kind, groups ...func(*plans.Request) error) (plans.Request, error) {
	request := plans.Request{Kind: kind}
	for _, fill := range groups {
		if err := fill(&request); err != nil {
			return request, err
		}
	}
	return request, nil
}

func badFlag(name, format string, args ...any) error {
	return fault.Input("invalid_option", "--"+name+" "+format, args...)
}

// positive refuses a 0, which a request would take for an option that is not given.
func positive(name string, value *float64) (float64, error) {
	if value == nil {
		return 0, nil
	}
	if !(*value > 0) {
		return 0, badFlag(name, "must be above 0, not %v", *value)
	}
	return *value, nil
}

func pairs(name, shape string, words []string) (map[string]string, error) {
	values := map[string]string{}
	for _, word := range words {
		key, value, _ := strings.Cut(word, "=")
		if _, repeated := values[key]; repeated || key == "" || value == "" {
			return nil, badFlag(name, "takes %s, each once, and not %q", shape, word)
		}
		values[key] = value
	}
	return values, nil
}

func dwellRefs(name string, words []string) ([]plans.DwellRef, error) {
	var refs []plans.DwellRef
	for _, word := range words {
		channel, position, hasPosition := strings.Cut(word, ":")
		var ref plans.DwellRef
		var err error
		if ref.Channel, err = strconv.Atoi(channel); err == nil && hasPosition {
			ref.Position, err = strconv.Atoi(position)
		}
		if err != nil || hasPosition && ref.Position < 1 {
			return nil, badFlag(name, "names a dwell as CHANNEL:POSITION, counting positions from 1, and not as %q", word)
		}
		refs = append(refs, ref)
	}
	return refs, nil
}
