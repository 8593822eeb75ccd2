package dicom

import (
	"cmp"
	"context"
	"slices"
	"sync"

	"dopsa/internal/fault"
)

// builtIn is in the order of asking: each vendor before the standard that they all bend.
var builtIn = []Importer{
	oncentraProstate, oncentraBrachy, vitesse, brachyVision, standardPlan,
	contourImporter{}, jsonImporter, csvImporter, workbookImporter,
}

var registered struct {
	sync.Mutex
	importers []Importer
}

// Register adds an importer, which is asked before the built-in ones. It replaces any that was
// registered under the same name.
func Register(importer Importer) {
	registered.Lock()
	defer registered.Unlock()
	others := slices.DeleteFunc(registered.importers, func(other Importer) bool { return other.Name() == importer.Name() })
	registered.importers = append(others, importer)
}

// Importers lists the importers in the order that Import asks them: registered, built-in, and site.
func Importers(site ...Importer) []Importer {
	registered.Lock()
	defer registered.Unlock()
	return slices.Concat(registered.importers, builtIn, site)
}

// Import reads catheters with the first importer that knows the file, and checks what it returns.
// The result is nil, with no error, if none knows it. The site's importers also get a file that
// ours refuse, unless it is a plan of another treatment than HDR.
func Import(ctx context.Context, in Input, site ...Importer) (*Implant, error) {
	implant, err := importAny(ctx, in, site)
	return implant, fault.InFile(in.Name, err)
}

func importAny(ctx context.Context, in Input, site []Importer) (implant *Implant, refusal error) {
	if in.Object == nil && Is(in.Data) {
		if in.Object, refusal = Parse(in.Data); refusal != nil {
			return nil, refusal
		}
	}
	if in.Object != nil {
		in.Data = in.Object.data
	}
	if in.Object != nil && in.Object.Kind == KindPlan {
		if err := requireHDR(in.Object.file.Dataset); err != nil {
			return nil, err
		}
		if in.StructureSet != nil {
			if err := CheckTogether(in.Object.Identity, in.StructureSet.Identity); err != nil {
				return nil, err
			}
		}
	}
	for _, importer := range Importers() {
		if implant, refusal = importWith(ctx, importer, in); implant != nil {
			return implant, nil
		} else if refusal != nil {
			break
		}
	}
	for _, importer := range site {
		implant, err := importWith(ctx, importer, in)
		if implant != nil {
			return implant, nil
		}
		refusal = cmp.Or(refusal, err) // a broken plugin does not keep the file from the next
	}
	return nil, cmp.Or(ctx.Err(), refusal)
}

func importWith(ctx context.Context, importer Importer, in Input) (implant *Implant, err error) {
	defer func() {
		if cause := recover(); cause != nil {
			implant, err = nil, fault.Input("importer_crashed", "the importer %s crashed (%v); tell its author", importer.Name(), cause)
		}
	}()
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	implant, err = importer.Import(ctx, in)
	if err != nil && fault.As(err) == nil && ctx.Err() == nil {
		// An importer from outside this module cannot make a fault.
		err = fault.Input("importer_refused", "the importer %s refused the file: %v", importer.Name(), err)
	}
	if implant == nil || err != nil {
		return nil, err
	}
	implant.Importer = importer.Name()
	implant.nameChannels()
	if err := implant.validate(); err != nil {
		return nil, err
	}
	if err := implant.judgePaths(in.TipLast); err != nil {
		return nil, err
	}
	var habits habits
	if dialect, ok := importer.(planDialect); ok {
		habits = dialect.habitsOf(in, implant)
	}
	implant.comparePositions(habits)
	implant.compareLengths(habits)
	implant.compareNames()
	if in.Object != nil && in.Object.Kind == KindPlan && in.Object.isRejected() {
		implant.warnf("plan_rejected", "The RT Plan is marked REJECTED. Find out why before you rely on its catheters or times.")
	}
	return implant, nil
}
