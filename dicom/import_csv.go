package dicom

import (
	"bytes"
	"context"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"slices"
	"strings"

	"dopsa/dose/geom"
)

const (
	csvHeader     = "channel,x_mm,y_mm,z_mm,tip_offset_mm,channel_length_mm"
	maxTitleLines = 50
)

// csvImporter reads our own catheter table: one row a point.
type csvImporter struct{}

func (csvImporter) Name() string        { return "csv" }
func (csvImporter) Description() string { return "Catheter paths in CSV, one row a point" }

// bareRows matches the start of a table with no header: a channel and at least three more numbers, twice.
var bareRows = regexp.MustCompile(`^\s*([0-9]+([,;\t] ?-?[0-9.]+){3,}\s+){2}`)

func (csvImporter) Import(_ context.Context, in Input) (*Implant, error) {
	text, head := decodeText(in)
	line, offset := 0, 0
	for row := range bytes.Lines(head) {
		if line++; line > maxTitleLines {
			break
		}
		heading := bytes.TrimPrefix(row, []byte("# ")) // NumPy marks its header so
		if separator := headerSeparator(heading); separator != 0 {
			if len(in.Data) > maxTextBytes {
				return nil, errTextTooLarge
			}
			rows := text[offset+len(row)-len(heading):]
			r := csvReader{linesAbove: line - 1, last: -1, unfinishedAt: int64(len(rows))}
			if bytes.HasSuffix(text, []byte{'\n'}) {
				r.unfinishedAt = -1
			}
			return r.read(splitCells(rows, separator))
		}
		offset += len(row)
	}
	if bareRows.Match(head) {
		return nil, lineError(1, "the table has no header; if it lists catheters, start it with %s", csvHeader)
	}
	return nil, nil
}

func splitCells(text []byte, separator rune) *csv.Reader {
	cells := csv.NewReader(bytes.NewReader(text))
	cells.Comma, cells.FieldsPerRecord, cells.ReuseRecord = separator, -1, true
	cells.TrimLeadingSpace = separator != '\t'
	return cells
}

// headerSeparator returns what separates a line into at least three of the columns that are needed, or 0.
func headerSeparator(line []byte) rune {
	for _, separator := range ",;\t| " {
		cells, _ := splitCells(line, separator).Read()
		needed, known := 0, 0
		for _, cell := range cells {
			field, _ := splitUnit(cell)
			if field >= channelField && field <= zField {
				needed++
			}
			if field != unknownField || cell == "" {
				known++
			}
		}
		// Spaces also part the words of a title or of one heading, so with them every cell must be known.
		if needed >= 3 && (separator != ' ' || known == len(cells)) {
			return separator
		}
	}
	return 0
}

type csvReader struct {
	catheterFile
	linesAbove   int
	header       []string
	fields       []field // of each column
	last         int     // the index in rows of the previous line's catheter
	interleaved  bool
	fullRows     bool  // whether every row so far has a cell in each column
	unfinishedAt int64 // the end of a last line with no line break, or -1
}

func (r *csvReader) read(table *csv.Reader) (*Implant, error) {
	for {
		cells, err := table.Read()
		if errors.Is(err, io.EOF) {
			break
		}
		if broken, ok := errors.AsType[*csv.ParseError](err); ok {
			return nil, lineError(r.linesAbove+broken.StartLine, "%v; mend the quotation marks", broken.Err)
		}
		for i, cell := range cells {
			cells[i] = strings.TrimSpace(cell)
		}
		switch {
		case r.header == nil:
			err = r.readHeader(cells)
		case r.holdsNoPoint(cells):
		case r.fullRows && len(r.rows) > 0 && len(cells) < len(r.header) && table.InputOffset() == r.unfinishedAt:
			err = errors.New("the last row is shorter than the others, so the file looks cut short; copy it again")
		default:
			r.fullRows = r.fullRows && len(cells) >= len(r.header)
			err = r.readPoint(cells)
		}
		if err != nil {
			line, _ := table.FieldPos(0)
			return nil, lineError(r.linesAbove+line, "%v", err)
		}
		if len(r.rows) > maxChannels {
			return nil, tooMany("too_many_channels", "channels", maxChannels)
		}
		if r.last >= 0 && len(r.rows[r.last].pathMM) > maxPathPoints {
			return nil, tooMany("too_many_path_points", "points in a catheter", maxPathPoints)
		}
	}
	if r.interleaved {
		r.warnf("rows_interleaved", "The rows of a channel do not all follow each other. Its points are taken in the order of the file.")
	}
	return r.finish(), nil
}

func (r *csvReader) readHeader(cells []string) error {
	r.header, r.fullRows = slices.Clone(cells), true
	for _, name := range cells {
		field, err := r.fieldNamed(name)
		switch {
		case err != nil:
			return err
		case field == unknownField || field > channelLengthField:
			if field = unknownField; name != "" {
				r.ignore(name)
			}
		case slices.Contains(r.fields, field):
			return fmt.Errorf("the column %q appears twice; keep one", name)
		}
		r.fields = append(r.fields, field)
	}
	for i, name := range strings.Split(csvHeader, ",")[:4] {
		if !slices.Contains(r.fields, channelField+field(i)) {
			return fmt.Errorf("the column %s is missing; the header is %s", name, csvHeader)
		}
	}
	return nil
}

var (
	spreadsheetError = regexp.MustCompile(`^#(N/A|NV|[A-Z/0]+[!?]|#+)$`)
	unitsRow         = regexp.MustCompile(`^[-\[\]()]*(mm[-\[\]()]*)+$`)
)

// holdsNoPoint reports whether a row is blank, a comment, the header again, or says "mm" under it.
func (r *csvReader) holdsNoPoint(cells []string) bool {
	joined := strings.Join(cells, "")
	return joined == "" || slices.Equal(cells, r.header) || unitsRow.MatchString(joined) ||
		strings.HasPrefix(cells[0], "#") && !spreadsheetError.MatchString(cells[0])
}

// readValues returns a row's numbers by field, NaN where there is none.
func (r *csvReader) readValues(cells []string) (values [channelLengthField + 1]float64, err error) {
	for i := range values {
		values[i] = math.NaN()
	}
	if len(cells) > len(r.fields) && strings.Join(cells[len(r.fields):], "") != "" {
		return values, fmt.Errorf("there are %d cells under a header of %d; with decimal commas, separate cells by semicolons", len(cells), len(r.fields))
	}
	for column, cell := range cells[:min(len(cells), len(r.fields))] {
		if field := r.fields[column]; field != unknownField {
			if values[field], err = r.parseNumber(cell, true); err != nil {
				return values, fmt.Errorf("%s: %w", r.header[column], err)
			}
		}
	}
	for column, field := range r.fields {
		if field >= channelField && field <= zField && math.IsNaN(values[field]) {
			return values, fmt.Errorf("%s is empty; every row needs a channel and three coordinates", r.header[column])
		}
	}
	return values, nil
}

func (r *csvReader) readPoint(cells []string) error {
	values, err := r.readValues(cells)
	if err != nil {
		return err
	}
	channel, err := channelNumber(values[channelField])
	if err != nil {
		return err
	}
	if r.last < 0 || r.rows[r.last].channel != channel {
		r.last = slices.IndexFunc(r.rows, func(row catheterRow) bool { return row.channel == channel })
		if r.interleaved = r.interleaved || r.last >= 0; r.last < 0 {
			r.last, r.rows = len(r.rows), append(r.rows, newCatheterRow())
		}
	}
	row := &r.rows[r.last]
	row.channel, row.pathMM = channel, append(row.pathMM, geom.Vec(values[xField:zField+1]))
	// These two belong to the catheter: one of its rows may give them, or all alike.
	for i, kept := range []*float64{&row.tipOffsetMM, &row.lengthMM} {
		field := tipOffsetField + field(i)
		if given := values[field]; math.IsNaN(*kept) {
			*kept = given
		} else if !math.IsNaN(given) && given != *kept {
			return fmt.Errorf("%s of channel %d is %g here and %g above; give one value a channel", r.header[slices.Index(r.fields, field)], channel, given, *kept)
		}
	}
	return checkChannelLength(row.lengthMM)
}
