package sheet

import (
	"fmt"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
)

var testColumns = []Column{
	{Name: "from", Synonyms: []string{"source"}, Required: true},
	{Name: "to", Synonyms: []string{"target"}, Required: true},
	{Name: "capacity", Synonyms: []string{"bandwidth", "gbps"}, Figures: true},
}

// summary reads a table, and writes its records, or else its error.
func summary(data string) (records, warnings string) {
	table, err := ReadTable("t.csv", []byte(data), testColumns...)
	if err != nil {
		return err.Error(), ""
	}
	for _, r := range table.Records {
		records += fmt.Sprintf("%s>%s=%v ", r.Text("from"), r.Text("to"), r.Rate("capacity", 1e6))
	}
	if table.Err() != nil {
		return table.Err().Error(), ""
	}
	return records, strings.Join(table.Warnings(), "\n")
}

func encoded(t testing.TB, e encoding.Encoding, content string) string {
	t.Helper()
	data, err := e.NewEncoder().String(content)
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func workbook(t testing.TB, rows ...[]any) string {
	t.Helper()
	book := excelize.NewFile()
	for i, row := range rows {
		if err := book.SetSheetRow("Sheet1", fmt.Sprint("B", i+2), &row); err != nil {
			t.Fatal(err)
		}
	}
	data, err := book.WriteToBuffer()
	if err != nil {
		t.Fatal(err)
	}
	return data.String()
}

func TestSavedAnyWay(t *testing.T) {
	const clean = "from,to,capacity\nZürich,B,2.5\nB,C,1234\n"
	for name, data := range map[string]string{
		"clean":          clean,
		"bom":            "\ufeff" + clean,
		"crlf":           strings.ReplaceAll(clean, "\n", "\r\n"),
		"utf-16":         encoded(t, unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), strings.ReplaceAll(clean, ",", "\t")),
		"bare utf-16":    encoded(t, unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), clean),
		"windows-1252":   encoded(t, charmap.Windows1252, clean),
		"decomposed":     strings.Replace(clean, "ü", "u\u0308", 1),
		"semicolons":     "from;to;capacity\nZürich;B;2,5\nB;C;1.234\n",
		"spaced figures": "sep=;\nfrom;to;capacity\nZürich;B;2,5\nB;C;1\u00a0234,0\n",
		"thousands":      "from,to,capacity\nZürich,B,2.5\nB,C,\"1,234\"",
		"title":          "Links, as of March; draft\n\n,,\n" + clean + ",,\n\n# the end, really\n",
		"synonyms":       " Source , TARGET,Band width,\n\"Zürich\" , B ,2.5,\n\nB,C,1234,\n",
		"units":          "from,to,capacity\nZürich,B,2500 kbps\nB,C,1.2340G\n",
		"header unit":    "from,to,Capacity (Gbit/s)\nZürich,B,2.5M\nB,C,1.234\n",
		"suffix unit":    "from,to,capacity_kbps\nZürich,B,2500\nB,C,1234000\n",
		"unit as header": "from,to,Gbps\nZürich,B,0.0025\nB,C,1.234\n",
		"xlsx":           workbook(t, []any{"Links"}, nil, []any{"From", "To", "Capacity"}, []any{"Zürich", "B", "2,5"}, []any{"B", "C", 1234}),
	} {
		if got, _ := summary(data); got != "Zürich>B=2.5 B>C=1234 " {
			t.Errorf("%s: got %s", name, got)
		}
	}
}

func TestFaultsAndWarnings(t *testing.T) {
	for data, want := range map[string]string{
		"":                                       "t.csv: the file is empty",
		"from,dest\nA,B":                         `t.csv:1: no header names the column "to" (or target); this row has "from" and "dest"`,
		"from,to,To\nA,B,C":                      `t.csv:1: two columns are headed "to"`,
		"from,to\n\nA,":                          "t.csv:3: cell B3 (to): it is empty",
		"from,to\n\"A\nA\",B\nC,\"D\nE,F":        "t.csv:4: cell B4 opens a quotation mark",
		"from,to,capacity\nA,B,1,234":            "t.csv:2: the row has 4 cells, but the header has 3",
		"from,to,capacity\nA,B,\"1,234\"":        `t.csv:2: cell C2 (capacity): "1,234" is ambiguous: write 1234 if the mark parts thousands, or 1.2340`,
		"from;to;capacity\nA;B;1.234":            `"1.234" is ambiguous`,
		"from;to;capacity\nA;B;1,234\nA;B;0,5":   "A>B=1.234 ",
		"from;to;capacity\nA;B;1,234\nA;B;0.5":   `"1,234" in cell C2 is read as 1234`,
		"from,to,capacity\nA,B,NaN":              `cell C2 (capacity): "NaN" is not a finite number`,
		"from,to,capacity\nA,B,10 MB/s":          "could be bytes or bits",
		"from,to,capacity (E)\nA,B,1":            `"E" in the header "capacity (E)" is no known unit`,
		"from,to,owner,source\nA,B,us,inventory": `ignored 2 columns: "owner" and "source"`,
		"from,to\n'=1+1,=\"007\"":                "=1+1>007=0",
		"PK\x03\x04 and no more":                 "not a readable xlsx workbook",
		compoundFile:                             "save it as .xlsx",
	} {
		if records, warnings := summary(data); !strings.Contains(records+warnings, want) {
			t.Errorf("%q: got %s %s, want %s", data, records, warnings, want)
		}
	}
}
