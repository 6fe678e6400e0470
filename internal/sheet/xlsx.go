package sheet

import (
	"archive/zip"
	"bytes"
	"io/fs"
	"regexp"

	"github.com/xuri/excelize/v2"

	"github.com/busyhour/busyhour/internal/text"
)

// compoundFile starts an .xls file, and a workbook with a password.
const compoundFile = "\xd0\xcf\x11\xe0"

func readWorkbook(file string, data []byte) (sheets []*Sheet, err error) {
	if bytes.HasPrefix(data, []byte(compoundFile)) {
		return nil, text.Errorf(file, 0, "this is an old .xls workbook, or one with a password; save it as .xlsx or CSV")
	}
	damaged := func(cause any) error {
		return text.Errorf(file, 0, "not a readable xlsx workbook (%v); save it again as .xlsx or CSV", cause)
	}
	archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return nil, damaged(err)
	}
	var unpacked uint64
	for _, part := range archive.File { // archive/zip holds each part to the size it declares
		if unpacked += min(part.UncompressedSize64, text.MaxFileSize+1); unpacked > text.MaxFileSize {
			return nil, text.Errorf(file, 0, "the workbook unpacks to more than the limit of %d MiB", text.MaxFileSize>>20)
		}
	}
	defer func() { // excelize trusts the indexes in a workbook
		if cause := recover(); cause != nil {
			sheets, err = nil, damaged(cause)
		}
	}()
	book, err := excelize.OpenReader(bytes.NewReader(data), excelize.Options{UnzipSizeLimit: text.MaxFileSize, UnzipXMLSizeLimit: text.MaxFileSize})
	if err != nil {
		return nil, damaged(err)
	}
	defer book.Close()
	count, size := 0, 0
	for _, name := range book.GetSheetList() {
		rows, err := book.Rows(name)
		if err != nil {
			return nil, damaged(err)
		}
		s := &Sheet{File: file, Name: name}
		for line := 1; rows.Next(); line++ {
			cells, err := rows.Columns(excelize.Options{RawCellValue: true}) // the figure, not its rounded display
			if err != nil {
				return nil, damaged(err)
			}
			if count += 1 + len(cells); count > text.MaxValues {
				return nil, text.TooManyValues(file)
			}
			for _, cell := range cells { // any number of cells may share one long string
				if size += len(cell); size > text.MaxFileSize {
					return nil, text.TooLarge(file)
				}
			}
			s.add(line, cells)
		}
		if err := rows.Error(); err != nil {
			return nil, damaged(err)
		}
		if len(s.Rows) > 0 {
			sheets = append(sheets, s)
		}
	}
	if sheets == nil {
		return nil, text.Errorf(file, 0, "the workbook is empty")
	}
	if hasUncomputedFormula(archive) {
		for _, s := range sheets {
			s.warnings = append(s.warnings, file+": some formulas were saved without their results, and read as empty; open the workbook in a spreadsheet and save it")
		}
	}
	return sheets, nil
}

// uncomputed matches a formula with no result, as programs such as openpyxl save one.
var uncomputed = regexp.MustCompile(`</f>\s*(</c>|<v\s*/>|<v></v>)`)

func hasUncomputedFormula(archive *zip.Reader) bool {
	parts, _ := fs.Glob(archive, "xl/worksheets/*.xml") // fails only on a bad pattern
	for _, part := range parts {
		content, _ := fs.ReadFile(archive, part) // excelize has reported any damage
		for _, at := range uncomputed.FindAllIndex(content, -1) {
			cell := content[max(0, at[0]-10_000):at[1]] // longer than any formula
			cell = cell[max(0, bytes.LastIndex(cell, []byte("<c "))):]
			if !bytes.Contains(cell, []byte(`t="str"`)) || !bytes.Contains(cell, []byte("<v")) { // the result may be ""
				return true
			}
		}
	}
	return false
}
