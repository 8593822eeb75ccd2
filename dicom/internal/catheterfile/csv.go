package catheterfile

import (
	"bytes"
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
	// Header names the columns of a table.
	Header        = "channel,x_mm,y_mm,z_mm,tip_offset_mm,channel_length_mm"
	maxTitleLines = 50
)

// bareRows matches the start of a table with no header: a channel and at least three more numbers, twice.
var bareRows = regexp.MustCompile(`^\s*([0-9]+([,;\t] ?-?[0-9.]+){3,}\s+){2}`)

// ReadCSV reads a table with one row a point.
func ReadCSV(data []byte) (*File, error) {
	text, head := decodeText(data)
	line, offset := 0, 0
	for row := range bytes.Lines(head) {
		if line++; line > maxTitleLines {
			break
		}
		heading := bytes.TrimPrefix(row, []byte("# ")) // NumPy marks its header so
		if separator := headerSeparator(heading); separator != 0 {
			if len(data) > MaxBytes {
				return nil, errTextTooLarge
			}
			rows := text[offset+len(row)-len(heading):]
			r := csvReader{linesAbove: line - 1, last: -1, unsteady: map[field]bool{}, unfinishedAt: int64(len(rows))}
			if bytes.HasSuffix(text, []byte{'\n'}) {
				r.unfinishedAt = -1
			}
			return r.read(splitCells(rows, separator))
		}
		offset += len(row)
	}
	if bareRows.Match(head) {
		return nil, lineError(1, "the table has no header; if it lists catheters, start it with %s", Header)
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
	reader
	linesAbove int
	header     []string
	fields     []field // of each column
	last       int     // the index in rows of the previous line's catheter
	// unsteady holds the text columns that change within a channel, and so name its points and not the needle.
	unsteady     map[field]bool
	fullRows     bool  // whether every row so far has a cell in each column
	unfinishedAt int64 // the end of a last line with no line break, or -1
}

func (r *csvReader) read(table *csv.Reader) (*File, error) {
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
		case r.fullRows && len(r.Catheters) > 0 && len(cells) < len(r.header) && table.InputOffset() == r.unfinishedAt:
			err = errors.New("the last row is shorter than the others, so the file looks cut short; copy it again")
		default:
			r.fullRows = r.fullRows && len(cells) >= len(r.header)
			err = r.readPoint(cells)
		}
		if err != nil {
			line, _ := table.FieldPos(0)
			return nil, lineError(r.linesAbove+line, "%v", err)
		}
		if len(r.Catheters) > MaxChannels {
			return nil, TooMany("too_many_channels", "channels", MaxChannels)
		}
		if r.last >= 0 && len(r.Catheters[r.last].PathMM) > MaxPathPoints {
			return nil, TooMany("too_many_path_points", "points in a catheter", MaxPathPoints)
		}
	}
	r.dropUnsteadyTexts()
	return &r.File, nil
}

func (r *csvReader) readHeader(cells []string) error {
	r.header, r.fullRows = slices.Clone(cells), true
	for _, name := range cells {
		field, err := r.fieldNamed(name)
		switch {
		case err != nil:
			return err
		case field >= socketField && !slices.Contains(r.fields, field):
		case field == unknownField || field > channelLengthField:
			field = unknownField
			if name != "" {
				r.ignore(name)
			}
		case slices.Contains(r.fields, field):
			return fmt.Errorf("the column %q appears twice; keep one", name)
		}
		r.fields = append(r.fields, field)
	}
	for i, name := range strings.Split(Header, ",")[:4] {
		if !slices.Contains(r.fields, channelField+field(i)) {
			return fmt.Errorf("the column %s is missing; the header is %s", name, Header)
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
		if field := r.fields[column]; field != unknownField && field <= channelLengthField {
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
	if r.last < 0 || r.Catheters[r.last].Channel != channel {
		r.last = slices.IndexFunc(r.Catheters, func(row Catheter) bool { return row.Channel == channel })
		if r.last >= 0 {
			r.Interleaved = true
		} else {
			r.last = len(r.Catheters)
			r.Catheters = append(r.Catheters, newCatheter())
		}
	}
	row := &r.Catheters[r.last]
	row.Channel = channel
	row.PathMM = append(row.PathMM, geom.Vec(values[xField:zField+1]))
	r.readTexts(row, cells)
	// These two belong to the catheter: one of its rows may give them, or all alike.
	for i, kept := range []*float64{&row.TipOffsetMM, &row.LengthMM} {
		field := tipOffsetField + field(i)
		if given := values[field]; math.IsNaN(*kept) {
			*kept = given
		} else if !math.IsNaN(given) && given != *kept {
			return fmt.Errorf("%s of channel %d is %g here and %g above; give one value a channel", r.header[slices.Index(r.fields, field)], channel, given, *kept)
		}
	}
	return checkChannelLength(row.LengthMM)
}

// text returns where a catheter keeps its socket or its name.
func (c *Catheter) text(of field) *string {
	if of == socketField {
		return &c.Socket
	}
	return &c.Name
}

func (r *csvReader) readTexts(row *Catheter, cells []string) {
	for column, cell := range cells[:min(len(cells), len(r.fields))] {
		field := r.fields[column]
		if field < socketField || cell == "" {
			continue
		}
		kept := row.text(field)
		r.unsteady[field] = r.unsteady[field] || (*kept != "" && *kept != cell)
		*kept = cell
	}
}

func (r *csvReader) dropUnsteadyTexts() {
	for column, field := range r.fields {
		if !r.unsteady[field] {
			continue
		}
		r.ignore(r.header[column])
		for i := range r.Catheters {
			*r.Catheters[i].text(field) = ""
		}
	}
}
