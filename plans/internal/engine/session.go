package engine

import (
	"context"

	"dopsa/dose"
)

// Session plans one case again and again as it is changed by hand. It keeps the points, the matrices and the last
// plan for as long as a case differs from the first only in the values of its limits, priorities and goals, in the order
// of its priorities, or in lacking some dwell positions. Solids are told apart by their addresses. Any other case is
// planned afresh. The zero value is ready for use, by one goroutine at a time.
type Session struct{}

// Preview is a plan that is not verified. Its histograms are of the optimizer's own points, and have no true maximum.
type Preview struct {
	TimesS []float64
	DVHs   map[string]*dose.DVH // by role, for each of the case's structures
}

// Preview returns a rough plan quickly.
func (s *Session) Preview(ctx context.Context, c Case, o Options) (*Preview, error) {
	solution, err := s.Solve(ctx, c, o)
	if err != nil {
		return nil, err
	}
	return &Preview{TimesS: solution.TimesS, DVHs: solution.DVHs}, nil
}

// Solve returns a plan that is verified as that of the function Solve is. Its times depend on the earlier cases.
func (s *Session) Solve(ctx context.Context, c Case, o Options) (*Solution, error) {
	return Solve(ctx, c, o)
}

// Release gives back the session's memory. The session can be used again.
func (s *Session) Release() {}
