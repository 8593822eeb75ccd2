package main

import (
	"bytes"
	"cmp"
	"context"
	"path/filepath"

	"dopsa/plans"
)

type mpsCommand struct {
	studyArgs
	Out        string `required:"" placeholder:"FILE" help:"The file to write."`
	PaperModel bool   `help:"Use the paper's point counts, which is a size that solvers can take."`
	requestFlags
	choiceFlags
	pathFlags
}

func (c *mpsCommand) Run(ctx context.Context, term *terminal) error {
	request, err := newRequest(plans.KindOptimize, c.requestFlags.fill, c.choiceFlags.fill, c.pathFlags.fill)
	if err != nil {
		return err
	}
	request.PaperModel = c.PaperModel
	s, plan, err := c.prepare(ctx, "", request)
	if err != nil {
		return err
	}
	folder, files := filepath.Dir(c.Out), []plans.File{{Name: filepath.Base(c.Out)}}
	problem, err := s.Problem(ctx, s.study, plan)
	if err := cmp.Or(err, protectInputs(folder, files, inputPaths(plan)...)); err != nil {
		return err
	}
	var text bytes.Buffer
	if err := problem.WriteMPS(&text); err != nil {
		return err
	}
	files[0].Data = text.Bytes()
	if err := writeFiles(folder, files); err != nil {
		return err
	}
	term.warn(plan.Warnings)
	term.linef("Wrote %s", c.Out)
	return nil
}
