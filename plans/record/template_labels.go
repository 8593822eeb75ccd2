package record

import (
	"regexp"
	"slices"

	"dopsa/plans/internal/sitefile"
)

const mostLabels = 41

var templateLabel = regexp.MustCompile(`^[\pL\pN.+-]{1,4}$`)

// labelsOf reads a list of labels and ranges, such as A-M. It also returns them as they are written.
func labelsOf(f *sitefile.Form, key string) (labels, written []string) {
	for _, item := range f.List(key) {
		written = append(written, item.Text)
		names := sitefile.Range(item.Text)
		if len(names) < 2 || len(labels)+len(names) > mostLabels {
			names = []string{item.Text}
		}
		if slices.ContainsFunc(names, isNoLabel) {
			f.Fail(item.Line, "%.20q is no label; list up to %d %s as in [A, B, C] or A-M, with up to 4 letters or digits each",
				item.Text, mostLabels, key)
		}
		labels = append(labels, names...)
	}
	if len(labels) == 0 || len(labels) > mostLabels {
		f.Fail(0, "%s must list from 1 to %d labels", key, mostLabels)
		return nil, nil
	}
	return labels, written
}

func isNoLabel(text string) bool { return !templateLabel.MatchString(text) }

// readLabels gives a template its columns and rows. Ranges that would name two holes alike stay the single labels that
// earlier releases read, so that the file still opens; a pattern then warns of them.
func readLabels(f *sitefile.Form, t *Template) {
	var writtenColumns, writtenRows []string
	t.Columns, writtenColumns = labelsOf(f, "columns")
	t.Rows, writtenRows = labelsOf(f, "rows")
	repeated := repeatedHole(t.Columns, t.Rows)
	switch {
	case repeated == "":
	case repeatedHole(writtenColumns, writtenRows) == "" && !slices.ContainsFunc(slices.Concat(writtenColumns, writtenRows), isNoLabel):
		t.Columns, t.Rows = writtenColumns, writtenRows
	default:
		f.Fail(0, "two holes would be named %q; give each column and each row a label of its own", repeated)
	}
}

func repeatedHole(columns, rows []string) string {
	seen := map[string]bool{}
	for _, column := range columns {
		for _, row := range rows {
			if seen[column+row] {
				return column + row
			}
			seen[column+row] = true
		}
	}
	return ""
}
