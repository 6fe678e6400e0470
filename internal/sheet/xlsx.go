package sheet

import (
	"archive/zip"
	"bytes"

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
	count := 0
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
	return sheets, nil
}
