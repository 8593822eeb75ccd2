package main

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"

	"dopsa/plans"
)

// courseFlags name what one patient has had before.
type courseFlags struct {
	EarlierPlan []string `sep:"none" placeholder:"DIR" help:"Results of an earlier fraction, for limits in Gy EQD2. Repeatable."`
}

// fillCourse reads the earlier plans into a request whose results go to the given folder.
func (f courseFlags) fillCourse(outDir string) func(*plans.Request) error {
	return func(request *plans.Request) error {
		for _, path := range f.EarlierPlan {
			if info, err := os.Stat(path); err == nil && info.IsDir() {
				path = filepath.Join(path, planFile)
			}
			earlier, err := readEarlierPlan(path)
			if err != nil {
				return err
			}
			if err := protectInputs(outDir, []plans.File{{Name: planFile}}, path); err != nil {
				return err
			}
			request.EarlierPlans = append(request.EarlierPlans, earlier)
		}
		return nil
	}
}

// readEarlierPlan reads a plan.json, and the dvh.json beside it if there is one.
func readEarlierPlan(path string) (earlier plans.EarlierPlan, err error) {
	earlier.Plan, err = readPlan(path)
	if err != nil {
		return earlier, err
	}
	dvhPath := filepath.Join(filepath.Dir(path), dvhFile)
	if _, err := os.Stat(dvhPath); errors.Is(err, fs.ErrNotExist) {
		return earlier, nil
	}
	earlier.DVH = &plans.DVH{}
	return earlier, readJSON(dvhPath, dvhFile, earlier.DVH)
}
