package formats

import (
	"archive/zip"
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/internal/text"
)

func TestLimits(t *testing.T) {
	deep := func(open string) string { return strings.Repeat(open, 2*text.MaxDepth) }
	var archive bytes.Buffer
	packer := zip.NewWriter(&archive)
	if _, err := packer.CreateRaw(&zip.FileHeader{Name: "xl/worksheets/sheet1.xml", Method: zip.Deflate, UncompressedSize64: 1 << 40}); err != nil || packer.Close() != nil {
		t.Fatal(err)
	}
	merges := "nodes:\n- &a0 {id: A}\n"
	for i := range 15 {
		merges += fmt.Sprintf("- &a%d {<<: [%s]}\n", i+1, strings.Repeat(fmt.Sprintf("*a%d,", i), 9))
	}
	for name, content := range map[string]string{
		"deep YAML":   "nodes: " + deep("["),
		"deep JSON":   `{"nodes": ` + deep("[") + strings.Repeat(" ", 1<<20),
		"deep XML":    "<graphml>" + deep("<a>"),
		"deep GML":    deep("graph [ "),
		"zip bomb":    archive.String(),
		"merge bomb":  merges,
		"alias bomb":  "nodes: [A]\ndemands: [&d {from: A, to: A, value: 1, paths: [&p [" + strings.Repeat("x,", 500) + "], " + strings.Repeat("*p,", 500) + "]}, " + strings.Repeat("*d,", 500) + "]",
		"many nodes":  "DEMANDS 1\nlabel src dest bw\nd 0 100000 1\n",
		"many values": "nodes: [" + strings.Repeat(",", text.MaxValues+1),
	} {
		if _, _, err := Parse("net", []byte(content), Options{}); err == nil || !strings.Contains(err.Error(), "the limit of") {
			t.Errorf("%s: %v", name, err)
		}
	}
	large := filepath.Join(t.TempDir(), "large.yaml")
	if os.WriteFile(large, nil, 0o600) != nil || os.Truncate(large, text.MaxFileSize+1) != nil {
		t.Fatal("cannot make a sparse file")
	}
	if _, _, err := Read(large, Options{}); err == nil || !strings.Contains(err.Error(), "the limit of 256 MiB") {
		t.Errorf("a large file: %v", err)
	}
}

// BenchmarkLoad shows that time and memory grow in step with the demands.
func BenchmarkLoad(b *testing.B) {
	for _, format := range []string{"yaml", "json", "sndlib", "csv-traffic", "xlsx"} {
		for _, count := range []int{10_000, 100_000} {
			b.Run(fmt.Sprint(format, "/", count), func(b *testing.B) {
				network := &designs.Network{Nodes: make([]designs.Node, 400)}
				for i := range network.Nodes {
					network.Nodes[i].ID = fmt.Sprint("N", i)
				}
				for i := range count {
					network.Demands = append(network.Demands, designs.Demand{ID: fmt.Sprint("D", i), From: fmt.Sprint("N", i%400), To: fmt.Sprint("N", (i+1+i/400)%400), Value: float64(i%97) + 0.5})
				}
				data, _, err := encode("net", format, network)
				b.ReportAllocs()
				for err == nil && b.Loop() {
					_, _, err = Parse("net", data, Options{})
				}
				if err != nil {
					b.Fatal(err)
				}
			})
		}
	}
}
