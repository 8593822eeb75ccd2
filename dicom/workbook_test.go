package dicom

import (
	"archive/zip"
	"bytes"
	"fmt"
	"reflect"
	"strconv"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"
)

// workbookOf has a sheet for each table, under a title, with numbers stored as such and shown without decimals.
func workbookOf(tables ...string) *excelize.File {
	book := excelize.NewFile()
	rounded := must(book.NewStyle(&excelize.Style{NumFmt: 1}))
	for i, table := range tables {
		sheet := fmt.Sprint("Sheet", i+1)
		must(book.NewSheet(sheet))
		for row, line := range strings.Split("Implant\n\n"+table, "\n") {
			for column, text := range strings.Split(line, ",") {
				var value any = text
				if number, err := strconv.ParseFloat(text, 64); err == nil {
					value = number
				}
				cell := must(excelize.CoordinatesToCellName(column+2, row+1))
				must(0, book.SetCellValue(sheet, cell, value))
				must(0, book.SetCellStyle(sheet, cell, cell, rounded))
			}
		}
	}
	return book
}

func savedWorkbook(book *excelize.File) string { return must(book.WriteToBuffer()).String() }

func TestWorkbookReadsAsItsCSV(t *testing.T) {
	want := must(importText(t, smallCSV)).Channels
	other := replaced(smallCSV, "-40", "-45")
	hidden := workbookOf(smallCSV, other)
	must(0, hidden.SetSheetVisible("Sheet2", false))
	for name, book := range map[string]*excelize.File{
		"one sheet": workbookOf(smallCSV), "after notes": workbookOf("notes", smallCSV), "a copy": workbookOf(smallCSV, smallCSV), "hidden": hidden,
	} {
		got, err := importText(t, savedWorkbook(book))
		if err != nil || got == nil || got.Importer != "xlsx" || !reflect.DeepEqual(got.Channels, want) || got.Warnings != nil {
			t.Errorf("%s: got %+v, %v", name, got, err)
		}
	}
	if got, err := importText(t, savedWorkbook(workbookOf("structure,volume\nProstate,30"))); got != nil || err != nil {
		t.Errorf("a workbook with no catheters gave %v, %v", got, err)
	}
	_, err := importText(t, savedWorkbook(workbookOf(smallCSV, other)))
	wantFault(t, err, "invalid_catheter_file", `"Sheet1" and "Sheet2"`)
	_, err = importText(t, savedWorkbook(workbookOf(replaced(smallCSV, "2,10,0.5,20", "2,#N/A,0.5,20"))))
	wantFault(t, err, "invalid_catheter_file", `sheet "Sheet1", line 6`)
}

func zipOf(parts map[string]string) []byte {
	var out bytes.Buffer
	archive := zip.NewWriter(&out)
	for name, text := range parts {
		must(must(archive.Create(name)).Write([]byte(text)))
	}
	archive.Close()
	return out.Bytes()
}

func TestWorkbookThatUnpacksTooFarIsRefused(t *testing.T) {
	_, err := importText(t, string(zipOf(map[string]string{"xl/workbook.xml": strings.Repeat(" ", 4*maxTextBytes+1)})))
	wantFault(t, err, "invalid_workbook", "64 MiB", "CSV")

	parts := workbookParts()
	parts[firstSheet] = "<worksheet><sheetData>" + strings.Repeat(`<row><c r="XFD1"><v>1</v></c></row>`, 1100) + "</sheetData></worksheet>"
	_, err = importText(t, string(zipOf(parts)))
	wantFault(t, err, "invalid_workbook", "16 MiB")
}

const firstSheet = "xl/worksheets/sheet1.xml"

// workbookParts returns the files of a small, sound workbook by name.
func workbookParts() map[string]string {
	data := savedWorkbook(workbookOf(smallCSV))
	parts := map[string]string{}
	for _, part := range must(zip.NewReader(strings.NewReader(data), int64(len(data)))).File {
		var text bytes.Buffer
		must(text.ReadFrom(must(part.Open())))
		parts[part.Name] = text.String()
	}
	return parts
}

func TestCatheterFilesGiveNamesAndSockets(t *testing.T) {
	table := replaced(smallCSV, "length_mm\n", "length_mm,Name,Socket\n", "1,0,0.5,20,3.5,1234", "1,0,0.5,20,3.5,1234,C3,1")
	for _, text := range []string{table, replaced(smallJSON, `"channel": 1,`, `"channel": 1, "name": "C3", "socket": 1,`)} {
		implant := must(importText(t, text))
		wantWarnings(t, implant.Warnings)
		if got := listChannels(implant.Channels); got != `channels 1 (socket 1, "C3"), 2` {
			t.Errorf("got %s", got)
		}
	}
	ofPoints := must(importText(t, replaced(table, "1,0,0.5,-40,3.5,1234", "1,0,0.5,-40,3.5,1234,hub")))
	wantWarnings(t, ofPoints.Warnings, "fields_ignored")
	if name := ofPoints.Channels[0].Name; name != "" {
		t.Errorf("the needle took the name %q of a point", name)
	}
}

// FuzzWorkbookSheet covers the reading of a sheet, inside an archive that stays sound.
func FuzzWorkbookSheet(f *testing.F) {
	parts := workbookParts()
	f.Add(parts[firstSheet])
	f.Add(`<worksheet><sheetData><row r="9999"><c r="XFD1" t="s"><v>-1</v></c></row></sheetData></worksheet>`)
	f.Fuzz(func(t *testing.T, xml string) {
		parts[firstSheet] = xml
		importAndExport(t, Input{Data: zipOf(parts)})
	})
}
