package main

import (
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"

	"dopsa/dicom"
	"dopsa/dose"
	"dopsa/internal/fault"
	"dopsa/internal/phantom"
	"dopsa/plans"
)

type listFlags struct {
	jsonFlag
	siteFlags
}

// printList shows one of the planner's catalogues.
func printList[T any](term *terminal, flags listFlags, list func(*plans.Planner) []T, heading []string, row func(T) []string) error {
	planner, err := plans.NewPlanner(flags.site())
	if err != nil {
		return err
	}
	term.warn(planner.Warnings())
	if flags.JSON {
		return term.json(list(planner))
	}
	rows := [][]string{heading}
	for _, entry := range list(planner) {
		rows = append(rows, row(entry))
	}
	term.table(rows)
	return nil
}

type protocolsCommand struct {
	Protocol string `arg:"" optional:"" help:"A name or a file to print, as JSON that --protocol reads."`
	listFlags
}

func (c *protocolsCommand) Run(term *terminal) error {
	if c.Protocol == "" {
		return printList(term, c.listFlags, (*plans.Planner).Protocols, []string{"Name", "Prescription", "Description"}, func(p plans.Protocol) []string {
			return []string{p.Name, fmt.Sprintf("%d x %g Gy", p.Fractions, p.PrescriptionGy), p.Description}
		})
	}
	choice, err := readProtocol(c.Protocol)
	if err != nil {
		return err
	}
	if choice.Inline != nil {
		term.warn(plans.ProtocolWarnings(choice.Inline))
		return term.json(choice.Inline)
	}
	planner, err := plans.NewPlanner(c.site())
	if err != nil {
		return err
	}
	protocol, err := findProtocol(planner, choice.Name)
	if err != nil {
		return err
	}
	term.warn(plans.ProtocolWarnings(protocol))
	return term.json(protocol)
}

func findProtocol(planner *plans.Planner, name string) (*plans.Protocol, error) {
	all := planner.Protocols()
	at := slices.IndexFunc(all, func(p plans.Protocol) bool { return strings.EqualFold(p.Name, name) })
	if at < 0 {
		return nil, fault.Input("unknown_protocol", "there is no protocol or file %q; 'dopsa protocols' lists the names", name)
	}
	return &all[at], nil
}

type sourcesCommand struct{ listFlags }

func (c *sourcesCommand) Run(term *terminal) error {
	return printList(term, c.listFlags, (*plans.Planner).Sources, []string{"ID", "Isotope", "QA table", "Name"}, func(s dose.SourceInfo) []string {
		status := "unverified"
		if s.Verified {
			status = "verified"
		}
		return []string{s.ID, s.Isotope, status, s.Name}
	})
}

type afterloadersCommand struct{ listFlags }

func (c *afterloadersCommand) Run(term *terminal) error {
	heading := []string{"Name", "Channels", "Positions", "Resolution", "Dwell time", "Description"}
	return printList(term, c.listFlags, (*plans.Planner).Afterloaders, heading, func(a plans.Afterloader) []string {
		return []string{
			a.Name, strconv.Itoa(a.Channels), strconv.Itoa(a.PositionsPerChannel),
			fmt.Sprintf("%g s", a.TimeResolutionS), fmt.Sprintf("%g to %g s", a.MinDwellS, a.MaxDwellS), a.Description,
		}
	})
}

type importersCommand struct{ listFlags }

func (c *importersCommand) Run(term *terminal) error {
	return printList(term, c.listFlags, (*plans.Planner).Importers, []string{"Name", "From", "Reads"}, func(i plans.Importer) []string {
		origin := "built in"
		if i.Site {
			origin = "site"
		}
		return []string{i.Name, origin, i.Description}
	})
}

type versionCommand struct{}

func (versionCommand) Run(term *terminal) error {
	term.linef("dopsa %s (%s, %s/%s, %s kernels)", plans.Version(), runtime.Version(), runtime.GOOS, runtime.GOARCH, dose.Kernels())
	return nil
}

type phantomCommand struct {
	Out  string `required:"" placeholder:"DIR" help:"Folder for RS.dcm, RP.dcm and the ultrasound images."`
	Seed uint64 `default:"1" placeholder:"N" help:"Random seed, which varies the anatomy and the needles."`
}

func (c *phantomCommand) Run(term *terminal) error {
	files, err := phantomWithImages(phantom.Options{Seed: c.Seed})
	if err != nil {
		return err
	}
	for _, file := range files { // a real study has these names too
		path := filepath.Join(c.Out, file.Name)
		if old, err := os.ReadFile(path); err == nil && !sameKindOfPatient(old, file.Data) {
			return fault.InFile(path, fault.Input("output_exists", "this file is not a phantom's, and is left as it is; choose another --out"))
		}
	}
	if err := writeFiles(c.Out, files); err != nil {
		return err
	}
	term.linef("Wrote a phantom in %s. Plan it with: dopsa plan %[1]s --protocol %s --out DIR", c.Out, phantom.DemoProtocol)
	return nil
}

// sameKindOfPatient reports whether two DICOM files name the same patient and maker, as all phantoms do.
func sameKindOfPatient(a, b []byte) bool {
	first, errFirst := dicom.Parse(a)
	second, errSecond := dicom.Parse(b)
	return errFirst == nil && errSecond == nil && first.PatientName == second.PatientName && first.Manufacturer == second.Manufacturer
}

func phantomFiles(seed uint64) ([]plans.File, error) {
	made, err := phantom.Files(phantom.Options{Seed: seed})
	return asInputs(made), err
}

func phantomWithImages(options phantom.Options) ([]plans.File, error) {
	files, err := phantom.FilesOnImages(options)
	return asInputs(files), err
}

func asInputs(made []phantom.File) []plans.File {
	files := make([]plans.File, len(made))
	for i, file := range made {
		files[i] = plans.File(file)
	}
	return files
}
