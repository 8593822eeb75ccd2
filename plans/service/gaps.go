package service

import (
	"context"
	"slices"

	"dopsa/plans/internal/study"
	"dopsa/plans/planner"
	"dopsa/plans/record"
	"dopsa/plans/service/internal/intake"
	"dopsa/plans/service/internal/revision"
	"dopsa/plans/service/internal/store"
)

// load returns a study as parsed from its files with the given hashes, or for nil from those that it uses now.
// Its images are read too in the rare case that their planes could part one of its structures.
func (s *Service) load(ctx context.Context, id string, hashes []string) (*planner.LoadedStudy, error) {
	loaded, err := s.loadInputs(ctx, id, hashes)
	if err != nil || !slices.ContainsFunc(loaded.Warnings, func(n record.Notice) bool { return n.Code == study.GapFilled }) {
		return loaded, err
	}
	row, err := s.store.Study(ctx, id)
	if err != nil {
		return nil, err
	}
	files, err := s.store.Files(ctx, store.FileFilter{StudyID: id, Roles: revision.Roles})
	if err != nil {
		return nil, err
	}
	files = slices.DeleteFunc(files, func(file store.File) bool {
		return file.Role != revision.RoleImage && !slices.Contains(revision.HashesOf(loaded), file.SHA256)
	})
	var all []string
	var memoryBytes int64
	for _, file := range files {
		all = append(all, file.SHA256)
		memoryBytes += intake.MemoryOf(file)
	}
	if len(files) == len(loaded.Files) || memoryBytes > studyCacheBytes {
		return loaded, nil // the gap stays filled, and the study says so
	}
	if withImages, found := s.loaded.Get(cacheKey(id, all)); found {
		return withImages, nil
	}
	return s.parse(ctx, row, cacheKey(id, all), files)
}
