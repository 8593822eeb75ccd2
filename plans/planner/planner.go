// Package planner puts the steps of planning in their order: read a study, prepare a request, run it, and view
// the result. It keeps no state; package service adds storage and jobs.
package planner

import (
	"errors"
	"slices"
	"time"

	"dopsa/dicom"
	"dopsa/dose"
	"dopsa/plans/internal/catalogue"
	"dopsa/plans/internal/draft"
	"dopsa/plans/record"
)

// Planner makes and evaluates plans with a site's data. It is safe for concurrent use.
type Planner struct {
	site      *catalogue.Site
	equipment catalogue.Equipment
	plugins   []dicom.Importer
	clock     func() time.Time
}

// NewPlanner loads and validates the site's files. One bad file refuses them all, so that a
// mistake shows at start-up and not in the operating room.
func NewPlanner(site Site) (*Planner, error) {
	folders := catalogue.Folders{Protocols: site.ProtocolsDir, Sources: site.SourcesDir, Afterloaders: site.AfterloadersDir,
		Templates: site.TemplatesDir}
	loaded, err := catalogue.Load(folders, site.Afterloader)
	if err != nil {
		return nil, err
	}
	p := &Planner{site: loaded, clock: site.Now}
	if p.clock == nil {
		p.clock = time.Now
	}
	p.equipment, err = catalogue.LoadEquipment(site.EquipmentDir, loaded, p.now().Location())
	if err != nil {
		return nil, err
	}
	if site.PluginsDir != "" {
		p.plugins, err = dicom.LoadPlugins(site.PluginsDir)
		if err != nil {
			return nil, err
		}
	}
	return p, nil
}

// now is to the second, as DICOM keeps it.
func (p *Planner) now() time.Time { return p.clock().Truncate(time.Second) }

// Warnings lists the numbers in the site's files that can be read and still look mistyped. A plan that depends on one
// repeats its warning.
func (p *Planner) Warnings() []record.Notice { return p.site.Doubts(p.equipment, p.now()) }

// CheckNames refuses a request that names a protocol or a source which the site does not have. It needs no study.
func (p *Planner) CheckNames(request record.Request) error {
	var errs []error
	if request.Protocol.Name != "" {
		_, err := p.site.Protocols.Find(request.Protocol.Name)
		errs = append(errs, err)
	}
	if request.Source != "" {
		_, err := p.site.Sources.Find(request.Source)
		errs = append(errs, err)
	}
	return errors.Join(errs...)
}

// Protocols lists the built-in and the site's protocols by name.
func (p *Planner) Protocols() []record.Protocol {
	return catalogue.Listed(p.site.Protocols, draft.CloneProtocol)
}

// Sources lists the built-in and the site's sources by ID.
func (p *Planner) Sources() []dose.SourceInfo {
	return catalogue.Listed(p.site.Sources, (*dose.Source).Info)
}

// Afterloaders lists the generic and the site's profiles by name.
func (p *Planner) Afterloaders() []record.Afterloader {
	return catalogue.Listed(p.site.Afterloaders, func(unit *record.Afterloader) record.Afterloader { return *unit })
}

// Importers lists the importers in the order in which they are offered a file.
func (p *Planner) Importers() []record.Importer {
	var list []record.Importer
	for _, importer := range dicom.Importers(p.plugins...) {
		site := slices.ContainsFunc(p.plugins, func(plugin dicom.Importer) bool { return plugin.Name() == importer.Name() })
		list = append(list, record.Importer{Name: importer.Name(), Description: importer.Description(), Site: site})
	}
	return list
}
