// Command dopsa plans and checks HDR brachytherapy, and serves both over HTTP.
package main

import (
	"cmp"
	"context"
	"errors"
	"io"
	"os"
	"os/signal"
	"slices"
	"syscall"

	"github.com/alecthomas/kong"

	"dopsa/internal/fault"
	"dopsa/plans"
)

// The exit codes.
const (
	exitOK       = 0
	exitFailed   = 1
	exitUnusable = 2
)

type cli struct {
	Plan    planCommand    `cmd:"" group:"Planning" help:"Optimize dwell times and export an RT Plan."`
	Check   checkCommand   `cmd:"" group:"Planning" help:"Recalculate a planning system's plan, and compare it with that system's doses."`
	Edit    editCommand    `cmd:"" group:"Planning" help:"Make a new plan from a finished one."`
	Pattern patternCommand `cmd:"" group:"Planning" help:"Choose the template's holes and the depths for a number of needles."`
	Cohort  cohortCommand  `cmd:"" group:"Planning" help:"Plan or check every study in a folder."`
	MPS     mpsCommand     `cmd:"" group:"Planning" name:"mps" help:"Write the optimization problem as an MPS file, for other solvers."`
	Inspect inspectCommand `cmd:"" group:"Planning" help:"Say what a study contains and what it lacks."`
	Phantom phantomCommand `cmd:"" group:"Planning" help:"Write a synthetic study."`

	DVH     dvhCommand     `cmd:"" group:"Finished plans" name:"dvh" help:"Print a plan's dose-volume histograms."`
	Indices indicesCommand `cmd:"" group:"Finished plans" help:"Print a plan's conformity, homogeneity and biological doses."`
	Compare compareCommand `cmd:"" group:"Finished plans" help:"Set a plan beside the imported one, or another."`
	Analyse analyseCommand `cmd:"" group:"Finished plans" aliases:"analyze" help:"Show a plan's trade-offs and risks."`
	Pick    pickCommand    `cmd:"" group:"Finished plans" help:"Make a point of a front an ordinary plan."`

	Pretreatment pretreatmentCommand `cmd:"" group:"Before treatment" help:"Compare a plan with the site's source certificates and channel lengths."`
	Dwells       dwellsCommand       `cmd:"" group:"Before treatment" help:"Print a plan's times by socket, decayed to the date and time of treatment."`
	Report       reportCommand       `cmd:"" group:"Before treatment" help:"Write a plan's report, with its times decayed to the date and time of treatment."`

	Protocols    protocolsCommand    `cmd:"" group:"Site" help:"List the protocols, or print and validate one."`
	Sources      sourcesCommand      `cmd:"" group:"Site" help:"List the TG-43 sources."`
	Afterloaders afterloadersCommand `cmd:"" group:"Site" help:"List the afterloader profiles."`
	Templates    templatesCommand    `cmd:"" group:"Site" help:"List the needle templates."`
	Importers    importersCommand    `cmd:"" group:"Site" help:"List the importers, both built in and plugins."`
	Echo         echoCommand         `cmd:"" group:"Site" help:"Test a DICOM node with C-ECHO."`
	Selftest     selftestCommand     `cmd:"" group:"Site" help:"Recalculate published dose rates and a phantom on this processor."`
	Version      versionCommand      `cmd:"" group:"Site" help:"Print the version."`

	serviceCommands
}

// siteFlags name a clinic's own data.
type siteFlags struct {
	ProtocolsDir       string `group:"Site data" env:"DOPSA_PROTOCOLS_DIR" placeholder:"DIR" help:"Folder of the site's protocols."`
	SourcesDir         string `group:"Site data" env:"DOPSA_SOURCES_DIR" placeholder:"DIR" help:"Folder of the site's TG-43 sources."`
	AfterloadersDir    string `group:"Site data" env:"DOPSA_AFTERLOADERS_DIR" placeholder:"DIR" help:"Folder of the site's afterloader profiles."`
	EquipmentDir       string `group:"Site data" env:"DOPSA_EQUIPMENT_DIR" placeholder:"DIR" help:"Folder of the site's source certificates and channel lengths."`
	TemplatesDir       string `group:"Site data" env:"DOPSA_TEMPLATES_DIR" placeholder:"DIR" help:"Folder of the site's needle templates."`
	PluginsDir         string `group:"Site data" env:"DOPSA_PLUGINS_DIR" placeholder:"DIR" help:"Folder of executable importers."`
	DefaultAfterloader string `group:"Site data" env:"DOPSA_DEFAULT_AFTERLOADER" placeholder:"NAME" help:"Profile for plans that name none (default: generic)."`
}

func (f siteFlags) site() plans.Site {
	return plans.Site{
		ProtocolsDir: f.ProtocolsDir, SourcesDir: f.SourcesDir, AfterloadersDir: f.AfterloadersDir,
		TemplatesDir: f.TemplatesDir, PluginsDir: f.PluginsDir, Afterloader: f.DefaultAfterloader,
		EquipmentDir: f.EquipmentDir,
	}
}

func main() {
	ctx, restore := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, restore) // a second signal ends the process at once
	os.Exit(run(ctx, os.Args[1:], os.Stdout, os.Stderr))
}

// run is the whole program, and returns its exit code.
func run(ctx context.Context, args []string, stdout, stderr io.Writer) int {
	term, helped := &terminal{stdout: stdout, stderr: stderr}, false
	switch {
	case len(args) == 0 || args[0] == "help":
		args = append(slices.Clone(args[min(1, len(args)):]), "--help")
	case args[0] == "--version":
		args = []string{"version"}
	}
	parser, err := kong.New(grammarFor(args[0]),
		kong.Name("dopsa"), kong.Description("Plan and check HDR prostate brachytherapy."),
		kong.Writers(stdout, stderr), kong.Exit(func(int) { helped = true }),
		kong.ConfigureHelp(kong.HelpOptions{Compact: true}),
		kong.BindTo(ctx, (*context.Context)(nil)), kong.Bind(term),
	)
	if err != nil {
		return term.fail(err)
	}
	command, err := parser.Parse(withNegativeValuesJoined(args))
	switch {
	case helped:
		return exitOK
	case err != nil:
		term.notef("dopsa: %v; see dopsa --help", err)
		return exitUnusable
	}
	if err := cmp.Or(command.Run(), term.err); err != nil {
		return term.fail(err)
	}
	return exitOK
}

func (t *terminal) fail(err error) int {
	refusal := fault.As(err)
	switch {
	case errors.Is(err, context.Canceled):
		t.notef("dopsa: interrupted")
		return exitFailed
	case refusal == nil:
		t.notef("dopsa: %v", err)
		return exitFailed
	}
	t.notef("dopsa: %v [%s]", err, refusal.Code)
	switch refusal.Kind {
	case fault.Unusable, fault.Malformed, fault.TooLarge, fault.Unsupported, fault.NotFound, fault.Conflict:
		return exitUnusable
	}
	return exitFailed
}
