package main

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strconv"

	"dopsa/plans"
)

// treatmentFlags say when a plan is to be delivered.
type treatmentFlags struct {
	At              string   `placeholder:"TIME" help:"Date and time of treatment, as 2026-03-31T09:30 by the site's clock (default: the plan's treatment date, or when it was made)."`
	ConsoleStrength *float64 `placeholder:"U" help:"The strength that the console shows for that date and time."`
}

func (f treatmentFlags) query() (plans.TreatmentQuery, error) {
	strengthU, err := positive("console-strength", f.ConsoleStrength)
	return plans.TreatmentQuery{At: f.At, ConsoleStrengthU: strengthU}, err
}

type pretreatmentCommand struct {
	planArgs
	treatmentFlags
	jsonFlag
	Strict bool `help:"Also exit with 1 if the plan needs review, or a line could not be checked."`
}

func (c *pretreatmentCommand) Run(ctx context.Context, term *terminal) error {
	query, err := c.query()
	if err != nil {
		return err
	}
	s, plan, err := c.openPlan(ctx)
	if err != nil {
		return err
	}
	list, err := s.Pretreatment(s.study, plan, query)
	if err != nil {
		return err
	}
	if c.JSON {
		err = term.json(list)
	} else {
		term.linef("For treatment at %s on the afterloader %s:", list.At.Format(hourFormat), list.Afterloader)
		for _, check := range list.Checks {
			term.linef("%-12s  %s. %s", inWords(check.Outcome), check.Title, check.Detail)
		}
		term.readiness(list.Readiness)
	}
	has := func(outcome plans.Outcome) bool {
		return slices.ContainsFunc(list.Checks, func(check plans.PretreatmentCheck) bool { return check.Outcome == outcome })
	}
	switch {
	case has(plans.OutcomeFailed):
		return errors.New("a check before treatment has failed")
	case c.Strict && list.Readiness.Level != plans.NoObjection:
		return errNotReady
	case c.Strict && has(plans.OutcomeNotChecked):
		return errors.New("a check before treatment could not be made")
	}
	return err
}

const hourFormat = "2006-01-02 15:04 -07:00"

type dwellsCommand struct {
	Plan string `arg:"" placeholder:"PATH" help:"A plan.json, or the folder that contains it."`
	At   string `placeholder:"TIME" help:"Date and time of treatment, as 2026-03-31T09:30 by the site's clock (default: the plan's treatment date, or when it was made)."`
	JSON bool   `name:"json" xor:"format" help:"Print the API's JSON."`
	CSV  bool   `name:"csv" xor:"format" help:"Print a row of CSV for each dwell."`
	siteFlags
}

func (c *dwellsCommand) Run(term *terminal) error {
	plan, err := readPlan(c.Plan)
	if err != nil {
		return err
	}
	planner, err := plans.NewPlanner(c.site())
	if err != nil {
		return err
	}
	table, err := planner.DwellTable(plan, plans.TreatmentQuery{At: c.At})
	if err != nil {
		return err
	}
	term.warn(table.Warnings)
	switch {
	case c.JSON:
		return term.json(table)
	case c.CSV:
		term.write(table.CSV())
	default:
		printDwellTable(term, plan, table)
	}
	return nil
}

func printDwellTable(term *terminal, plan *plans.Plan, table *plans.DwellTable) {
	number := func(value float64) string { return strconv.FormatFloat(value, 'f', -1, 64) }
	origin := "the plan's own strength"
	if table.SerialNumber != "" {
		origin = "the certificate of source " + table.SerialNumber
	}
	term.linef("Patient %s, plan %s (%s)", plan.Patient.ID, plan.Label, plan.ID)
	term.linef("At %s the source has %.1f U, decayed from %s.", table.At.Format(hourFormat), table.AirKermaStrengthU, origin)
	term.linef("Its model is %s. The time is %s, in %s.", table.Source, table.AtFrom.Words(), table.TimeZone)
	term.linef("The planned times are multiplied by %s, and add up to %s s.", number(table.DecayFactor), number(table.TotalTimeS))
	term.readiness(table.Readiness)
	rows := [][]string{{"Socket", "Channel", "Name", "Length (mm)", "Total (s)", "No. in plan", "Relative (mm)", "Time (s)"}}
	for _, channel := range table.Channels {
		lead := []string{"unknown", strconv.Itoa(channel.Channel), channel.Name, "unknown", number(channel.TotalTimeS)}
		if channel.Socket != "" {
			lead[0] = channel.Socket
		}
		if channel.ChannelLengthMM > 0 {
			lead[3] = number(channel.ChannelLengthMM)
		}
		for _, dwell := range channel.Dwells {
			rows = append(rows, slices.Concat(lead, []string{strconv.Itoa(dwell.Position), number(dwell.RelativeMM), number(dwell.TimeS)}))
			clear(lead)
		}
	}
	term.table(rows)
	term.linef("Match the console by the relative position. The number in the plan is not the afterloader's step number.")
}

type reportCommand struct {
	planArgs
	Out string `required:"" placeholder:"DIR" help:"Folder for report.html."`
	treatmentFlags
	Series string   `placeholder:"UID" help:"Series of images to show (default: the one that the contours were drawn on)."`
	Window *float64 `help:"Width of the range from black to white (default: the images' own)."`
	Level  *float64 `help:"Middle of that range."`
}

func (c *reportCommand) Run(ctx context.Context, term *terminal) error {
	treatment, err := c.query()
	if err != nil {
		return err
	}
	s, plan, err := c.openPlan(ctx)
	if err != nil {
		return err
	}
	look := plans.ImageLook{Series: c.Series, Window: c.Window, Level: c.Level}
	page, err := s.report(ctx, c.Inputs, plan, plans.ReportQuery{TreatmentQuery: treatment, ImageLook: look})
	if err != nil {
		return err
	}
	if err := writeFiles(c.Out, []plans.File{{Name: reportFile, Data: page}}); err != nil {
		return fmt.Errorf("the report: %w", err)
	}
	term.linef("Wrote %s", filepath.Join(c.Out, reportFile))
	return nil
}

// report reads the inputs again for their images, which planning has let go.
func (s session) report(ctx context.Context, inputs []string, plan *plans.Plan, query plans.ReportQuery) ([]byte, error) {
	options := plans.ReportOptions{ReportQuery: query}
	files, err := readImages(ctx, inputs)
	if err == nil {
		options.Images, err = s.ReadImages(ctx, s.study, plan, files)
	}
	options.ImagesErr = err
	return s.ReportWith(ctx, s.study, plan, options)
}
