package calc

import (
	"context"

	"dopsa/plans/internal/engine"
)

// AimedCase is EngineCase with the plan's priorities, sparing and robustness. The plan must not be an improvement.
func (p *Plan) AimedCase(ctx context.Context) (engine.Case, error) {
	c := p.EngineCase()
	err := p.addAims(ctx, &c, nil)
	return c, err
}
