package catheterfile

import (
	"archive/zip"
	"bytes"
	"encoding/csv"
	"fmt"
	"slices"
	"strings"

	"github.com/xuri/excelize/v2"

	"dopsa/internal/fault"
)

const (
	// maxUnzippedBytes allows for the XML around the cells of a table of MaxBytes.
	maxUnzippedBytes = 4 * MaxBytes
	maxSheets        = 100
	// leastRowBytes is what even an empty row counts as, since one far-off cell makes a million of them.
	leastRowBytes = 8
)

// workbookParts returns nil unless data is a zip archive with the parts of an Excel workbook.
func workbookParts(data []byte) []*zip.File {
	if !bytes.HasPrefix(data, []byte("PK\x03\x04")) {
		return nil
	}
	archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil || !slices.ContainsFunc(archive.File, func(part *zip.File) bool { return part.Name == "xl/workbook.xml" }) {
		return nil
	}
	return archive.File
}

func invalidWorkbook(cause any) error {
	return fault.Input("invalid_workbook", "the workbook cannot be read (%v); save its catheter table as CSV", cause)
}

// ReadWorkbook reads the one visible sheet that holds a table, as ReadCSV would read it. Numbers are taken as
// they are stored and not as they are shown, and formulas by the result that was saved with them.
func ReadWorkbook(data []byte) (file *File, err error) {
	parts := workbookParts(data)
	if parts == nil {
		return nil, nil
	}
	room := uint64(maxUnzippedBytes)
	for _, part := range parts {
		if part.UncompressedSize64 > room {
			return nil, invalidWorkbook(fmt.Sprintf("it unpacks to over %d MiB", maxUnzippedBytes>>20))
		}
		room -= part.UncompressedSize64
	}
	defer func() {
		if recover() != nil { // the library trusts some of a workbook's indices
			file, err = nil, invalidWorkbook("it is damaged")
		}
	}()
	// With the two limits equal, no part of a patient's file is unpacked to disk.
	limits := excelize.Options{UnzipSizeLimit: maxUnzippedBytes, UnzipXMLSizeLimit: maxUnzippedBytes}
	book, err := excelize.OpenReader(bytes.NewReader(data), limits)
	if err != nil {
		return nil, invalidWorkbook(err)
	}
	defer book.Close()
	return readSheets(book)
}

func readSheets(book *excelize.File) (found *File, err error) {
	sheets := book.GetSheetList()
	if len(sheets) > maxSheets {
		return nil, invalidWorkbook(fmt.Sprintf("it has over %d sheets", maxSheets))
	}
	foundIn := ""
	room := MaxBytes
	for _, sheet := range sheets {
		if visible, _ := book.GetSheetVisible(sheet); !visible {
			continue
		}
		text, err := sheetAsCSV(book, sheet, &room)
		if err != nil {
			return nil, invalidWorkbook(err)
		}
		file, err := ReadCSV(text)
		if refusal := fault.As(err); refusal != nil {
			return nil, fault.New(refusal.Kind, refusal.Code, "sheet %q, %s", sheet, refusal.Message)
		}
		switch {
		case file == nil || len(file.Catheters) == 0:
		case found == nil:
			found, foundIn = file, sheet
		case !slices.EqualFunc(found.Catheters, file.Catheters, sameCatheter):
			return nil, fault.Input("invalid_catheter_file",
				"the sheets %q and %q list different catheters; keep or show only one", foundIn, sheet)
		}
	}
	if found != nil && len(sheets) > 1 {
		found.Assumptions = append(found.Assumptions, fmt.Sprintf("The catheters are those of the sheet %q.", foundIn))
	}
	return found, nil
}

func sameCatheter(a, b Catheter) bool {
	return fmt.Sprint(a) == fmt.Sprint(b) // NaN, which stands for no value, then equals itself
}

// sheetAsCSV gives each row one line, so that a line's number is its row's. It spends from *room, in bytes.
func sheetAsCSV(book *excelize.File, sheet string, room *int) ([]byte, error) {
	rows, err := book.Rows(sheet)
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	var text bytes.Buffer
	table := csv.NewWriter(&text)
	for rows.Next() {
		cells, err := rows.Columns(excelize.Options{RawCellValue: true})
		if err != nil {
			return nil, err
		}
		*room -= leastRowBytes
		for _, cell := range cells {
			*room -= len(cell) + 1
		}
		if *room < 0 {
			return nil, fmt.Errorf("its cells hold over %d MiB", MaxBytes>>20)
		}
		for i, cell := range cells {
			cells[i] = strings.Join(strings.Fields(cell), " ")
		}
		if err := table.Write(cells); err != nil {
			return nil, err
		}
	}
	table.Flush()
	return text.Bytes(), rows.Error()
}
