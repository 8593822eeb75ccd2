package planner

import (
	"context"

	"dopsa/plans/internal/study"
	"dopsa/plans/record"
)

// LoadedStudy is a study with its files parsed. It is safe for concurrent use.
type LoadedStudy struct {
	record.Study

	files *study.Files
}

// ReadStudy recognises files and zip archives by their content. It passes over images and repeats, and
// warns of other files that it cannot use. An incomplete study is no error: see Study.Missing.
// The study keeps the files' bytes, which the caller must not change.
func (p *Planner) ReadStudy(ctx context.Context, files []record.File) (*LoadedStudy, error) {
	parsed, err := study.Read(ctx, files, p.plugins)
	if err != nil {
		return nil, err
	}
	return &LoadedStudy{Study: parsed.Summary(), files: parsed}, nil
}

// ImplantError returns why the catheters in the file with that ID cannot be used, or nil.
func (s *LoadedStudy) ImplantError(fileID string) error {
	for _, file := range s.files.Implants {
		if file.ID == fileID {
			return file.Err
		}
	}
	return nil
}
