package formats

import (
	"bytes"
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/examples"
)

func example(tb testing.TB, name string) []byte {
	tb.Helper()
	data, err := examples.Files.ReadFile("formats/" + name)
	if err != nil {
		tb.Fatal(err)
	}
	return data
}

// files stands for the disk.
type files map[string]string

func (f files) read(path string) ([]byte, error) { return []byte(f[path]), nil }

// load reads "net", with any "nodes" and "traffic".
func (f files) load(options Options) (*designs.Network, string, error) {
	if options.ReadFile = f.read; f["nodes"] != "" {
		options.Nodes = "nodes"
	}
	network, warnings, err := Read("net", options)
	if err == nil && f["traffic"] != "" {
		var more []string
		network, more, err = JoinTraffic(network, []string{"traffic"}, options)
		warnings = append(warnings, more...)
	}
	return network, strings.Join(warnings, "\n"), err
}

// outline writes the gist of a network: A=B is a duplex link, and A>B a demand.
func outline(n *designs.Network) string {
	var parts []string
	for _, node := range n.Nodes {
		parts = append(parts, node.ID)
	}
	for _, l := range n.Links {
		parts = append(parts, fmt.Sprint(l.From, map[bool]string{false: "-", true: "="}[l.Duplex], l.To, ":", l.Capacity))
	}
	for _, d := range n.Demands {
		parts = append(parts, fmt.Sprint(d.From, ">", d.To, ":", d.Value))
	}
	return strings.Join(parts, " ")
}

func inFull(n *designs.Network) string {
	data, _ := json.Marshal(stamped(n))
	return string(data)
}

func encoded(tb testing.TB, as encoding.Encoding, data []byte) []byte {
	tb.Helper()
	data, err := as.NewEncoder().Bytes(data)
	if err != nil {
		tb.Fatal(err)
	}
	return data
}

func TestExamplesAsPeopleSaveThem(t *testing.T) {
	const want = "Paris Lyon Zürich Paris-Lyon:10000 Lyon-Zürich:2500 Paris>Zürich:1200.5"
	savings := map[string]func([]byte) []byte{
		"clean": func(b []byte) []byte { return b },
		"BOM":   func(b []byte) []byte { return append([]byte("\ufeff"), b...) },
		"CRLF":  func(b []byte) []byte { return bytes.ReplaceAll(b, []byte("\n"), []byte("\r\n")) },
		"empty lines": func(b []byte) []byte {
			return bytes.ReplaceAll(append([]byte("\n"), b...), []byte("\n"), []byte("\n\n"))
		},
		"split accent": func(b []byte) []byte { return bytes.Replace(b, []byte("ü"), []byte("u\u0308"), 1) },
		"stray byte":   func(b []byte) []byte { return bytes.Replace(b, []byte("ü"), []byte("\xfc"), 1) },
		"no last line": bytes.TrimSpace,
		"UTF-16":       func(b []byte) []byte { return encoded(t, unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), b) },
		"UTF-16BE":     func(b []byte) []byte { return encoded(t, unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), b) },
		"Windows-1252": func(b []byte) []byte { return encoded(t, charmap.Windows1252, b) },
	}
	for _, set := range []files{
		{"net": "three.yaml"}, {"net": "three.txt"}, {"net": "node-link.json"}, {"net": "three.n2p"},
		{"net": "three.graphml", "traffic": "traffic.xml"}, {"net": "three.gml", "traffic": "matrix.csv"},
		{"net": "three.graph", "traffic": "three.demands"}, {"net": "links.csv", "nodes": "nodes.csv", "traffic": "traffic.csv"},
	} {
		for how, save := range savings {
			saved := files{}
			for role, name := range set {
				saved[role] = string(save(example(t, name)))
			}
			if network, _, err := saved.load(Options{}); err != nil {
				t.Errorf("%v, %s: %v", set, how, err)
			} else if got := strings.ReplaceAll(outline(network), "=", "-"); got != want {
				t.Errorf("%v, %s: %s", set, how, got)
			}
		}
	}
}

const (
	line      = "from,to,capacity\nA,B,10\nB,C,10\n"
	lineGist  = "A B C A-B:10 B-C:10"
	twoLayers = `<network version="5"><node id="1" name="A"/><node id="2" name="B"/>
		<layer id="3" name="WDM"><link id="4" originNodeId="1" destinationNodeId="2" capacity="40"/></layer>
		<layer id="5" name="IP" isDefaultLayer="true"><link id="6" originNodeId="1" destinationNodeId="2" capacity="7"/>
		<link id="7" originNodeId="2" destinationNodeId="1" capacity="5"/><demand id="8" ingressNodeId="2" egressNodeId="1" offeredTraffic="1"/>
		<sourceRouting><route demandId="8" currentPath="7"/></sourceRouting></layer>
		<srg id="9" meanTimeToFailInHours="100" meanTimeToRepairInHours="2" nodes="" links="6 7"/></network>`
)

func TestReadings(t *testing.T) {
	for name, c := range map[string]struct {
		files                  files
		options                Options
		want, warning, details string
	}{
		"title, case and spaces": {files: files{"net": "Backbone: 2026\n\n SOURCE ; Target ;Bandwidth (Gbit/s)\n;;\n A ; B ;0,01\nB;C;10 Mbps\n"}, want: lineGist},
		"tabs":                   {files: files{"net": "A end\tZ end\tSpeed\n東京\tΑθήνα\tSTM-1\n"}, want: "東京 Αθήνα 東京-Αθήνα:155.52"},
		"no capacity":            {files: files{"net": "from,to\nA,B\n"}, want: "A B A-B:0", warning: "no capacity is given for 1 link (A-B)"},
		"self-loop":              {files: files{"net": line + "C,C,1\n"}, want: lineGist, warning: "skipped 1 self-loop (at C)"},
		"another case":           {files: files{"net": "from,to,capacity\nA,B,10\nb,C,10\n"}, want: lineGist, warning: "b as B"},
		"both directions":        {files: files{"net": "from,to,capacity\nA,B,1\nB,A,1\n"}, want: "A B A=B:1", warning: "both directions"},
		"decimal point":          {files: files{"net": "from;to;capacity\nA;B;1,234\n"}, options: Options{Decimal: "point"}, want: "A B A-B:1234"},
		"decimal comma":          {files: files{"net": "from;to;capacity\nA;B;1,234\n"}, options: Options{Decimal: "comma"}, want: "A B A-B:1.234"},
		"unit in the title":      {files: files{"net": "All in Gbit/s\n" + line}, want: lineGist, warning: "line 1 mentions Gbit/s"},
		"node list":              {files: files{"net": line, "nodes": "name,x,y\nC,0,0\nB,3,4\nA,,\n"}, want: "C B A A-B:10 B-C:10", warning: "no coordinates for 1 node (A)"},
		"node list for GML":      {files: files{"net": `graph [ node [ id 7 label "A" ] ]`, "nodes": "id,lon,lat\n7,1,2\n"}, want: "A", details: `"lon":1,"lat":2`},
		"traffic alone":          {files: files{"net": "from,to,demand\nA,B,3\n"}, want: "A B A>B:3"},
		"bandwidth as traffic":   {files: files{"net": line, "traffic": "src,dst,bandwidth\nA,C,1G\n"}, want: lineGist + " A>C:1000", warning: "50 times the capacity of all links"},
		"erlangs":                {files: files{"net": line, "traffic": "from,to,Traffic (Erl),size\nA,C,10,0.5\n"}, want: lineGist + " A>C:5"},
		"network's unit":         {files: files{"net": "nodes: [A, B]\nlinks: [{from: A, to: B, capacity: 500 Mbps}]\nunit: Gbit/s", "traffic": "from,to,value\nA,B,2\nB,A,100M\n"}, want: "A B A-B:0.5 A>B:2 B>A:0.1"},
		"matrix with totals":     {files: files{"net": line, "traffic": ",,C,A,Total\n,A,1,x,1\n,C,,2,2\n,Total,1,2,3\n"}, want: lineGist + " A>C:1 C>A:2", warning: "left out the totals"},
		"matrix with remarks":    {files: files{"net": line, "traffic": ",A,C,Notes\nA,0,1,checked\nC,0,0\n"}, want: lineGist + " A>C:1", warning: `ignored the column "Notes"`},
		"list with a total":      {files: files{"net": line + "Total,,20\n"}, want: lineGist, warning: "left out the totals"},
		"matrix from R":          {files: files{"net": line, "traffic": "A,B\nA,0,1\nB,2,0\n"}, want: lineGist + " A>B:1 B>A:2"},
		"bare matrix":            {files: files{"net": line, "traffic": "0,1,2\n0,0,3\n0,0,0\n"}, want: lineGist + " A>B:1 A>C:2 B>C:3", warning: "nodes in order"},
		"symmetric matrix":       {files: files{"net": line, "traffic": "node,A,B\nA,0,1\nB,1,0\n"}, want: lineGist + " A>B:1 B>A:1", warning: "symmetric"},
		"matrix diagonal":        {files: files{"net": line, "traffic": ",A,B\nA,5,1\nB,0,0\n"}, want: lineGist + " A>B:1", warning: "to itself"},
		"traffic by number":      {files: files{"net": string(example(t, "three.gml")), "traffic": ",0,1\n0,0,4\n1,0,0\n"}, want: "Paris Lyon Zürich Paris-Lyon:10000 Lyon-Zürich:2500 Paris>Lyon:4"},
		"YAML decimal commas":    {files: files{"net": "nodes: [A, B]\nlinks:\n- {from: A, to: B, capacity: 2,5G, length: 800 m}\ndemands:\n- from: A\n  to: B\n  value: 1,5\n"}, want: "A B A-B:2500 A>B:1.5", details: `"length":0.8`},
		"JSON escapes":           {files: files{"net": "{\"$schema\": \"s.json\",\n\t\"nodes\": [\"\\ud83d\\ude00\\/\"]}"}, want: "😀/"},
		"GML strings": {
			files: files{"net": "Creator \"x\"\ngraph [ # ]\n node [ id 1 label \"AT&T [1] &amp; #2\" graphics [ x 1 y 2 ] ] ]"},
			want:  "AT&T [1] & #2", details: `"x":1,"y":2`,
		},
		"repeated labels": {
			files: files{"net": `graph [ node [ id 0 label "A" ] node [ id 1 label "A" ] node [ id 2 label "None" ] node [ id 3 label "2" ] ]`},
			want:  "A_0 A_1 2-2 2", warning: "2 repeated labels",
		},
		"directed GraphML with a default": {
			files: files{"net": `<graphml><key id="k" for="edge" attr.name="capacity_gbps"><default>1</default></key><graph edgedefault="directed">
				<node id="A"/><node id="B"/><node id="C"/><edge source="A" target="B"/><edge source="B" target="C"><data key="k">2</data></edge><edge source="B" target="A"/></graph></graphml>`},
			want: "A B C A=B:1000 B=C:2000", warning: "1 one-way link (B-C)",
		},
		"older node-link": {
			files: files{"net": `{"nodes": [{"id": [0, 0], "pos": NaN}, {"id": "B"}], "links": [{"source": [0, 0], "target": "B", "bandwidth": "1G", "weight": 2}]}`},
			want:  "0,0 B 0,0-B:1000", warning: `ignored 1 link attribute: "weight"`,
		},
		"default layer": {files: files{"net": twoLayers}, want: "A B A=B:5 B>A:1", warning: "only IP was read", details: `"mttf":"100h","mttr":"2h"}],"demands":[{"id":"B-A","from":"B","to":"A","value":1,"route":["A-B"]`},
		"named layer":   {files: files{"net": twoLayers}, options: Options{Layer: "wdm"}, want: "A B A=B:40", warning: "one-way"},
		"forced format": {files: files{"net": "links: \n" + line}, options: Options{Format: "CSV"}, want: lineGist},
	} {
		network, warnings, err := c.files.load(c.options)
		switch {
		case err != nil:
			t.Errorf("%s: %v", name, err)
		case outline(network) != c.want || !strings.Contains(inFull(network), c.details):
			t.Errorf("%s: got %s\n%s", name, outline(network), inFull(network))
		case !strings.Contains(warnings, c.warning) || c.warning == "" && warnings != "":
			t.Errorf("%s: warnings are %q", name, warnings)
		}
	}
}

func TestRefusals(t *testing.T) {
	for want, given := range map[string]files{
		`net:2: cell C2 (capacity): "1,234" is ambiguous: write 1234`: {"net": "from;to;capacity\nA;B;1,234\n"},
		`net:2: capacity: "1,234" is ambiguous`:                       {"net": "nodes: [A, B]\nlinks: [{from: A, to: B, capacity: 1,234}]"},
		`net:2: cell C2 (capacity): "10 MB" could be bytes`:           {"net": "from,to,capacity\nA,B,10 MB\n"},
		`net:1: no header names the column "from"`:                    {"net": "name,here,there\nL1,A,B\n"},
		`net:1: no links follow the header`:                           {"net": "from,to\n"},
		`net:3: unknown node "C"`:                                     {"net": line, "nodes": "id\nA\nB\n"},
		`nodes:3: node "A": the id is already used on line 2`:         {"net": line, "nodes": "id\nA\nA\n"},
		`traffic:2: unknown node "D"`:                                 {"net": line, "traffic": "from,to,value\nA,D,1\n"},
		`traffic:2: demand "A-C": value is negative`:                  {"net": line, "traffic": "from,to,value\nA,C,-1\n"},
		`traffic:3: cell B3 (A): the traffic is negative`:             {"net": line, "traffic": ",A,B\nA,0,1\nB,-1,0\n"},
		`traffic:2: cell D2 has no name above it`:                     {"net": line, "traffic": ",A,B\nA,0,1,5\nB,1,0\n"},
		`traffic:3: unknown node "3": the nodes are numbered`:         {"net": line, "traffic": "DEMANDS 1\nlabel src dest bw\nd 0 3 5\n"},
		`net:1: NODES promises 2 entries, but 1 follow`:               {"net": "NODES 2\nlabel x y\nA 0 0\n"},
		`net:2: unknown node "9"`:                                     {"net": "graph [ node [ id 0 ]\nedge [ source 0 target 9 ] ]"},
		`net:2: node id "0" is used twice`:                            {"net": "graph [ node [ id 0 ]\nnode [ id 0 ] ]"},
		`net:2: the file ends inside node [`:                          {"net": "graph [\nnode [ id 0"},
		`net:2: Latitude: "north" is not a finite number`:             {"net": "graph [\nnode [ id 0 Latitude \"north\" ] ]"},
		`net:2: not valid XML`:                                        {"net": "<!DOCTYPE a [<!ENTITY b \"c\">]>\n<graphml>&b;</graphml>"},
		`net: this is XML that starts with <html>`:                    {"net": "<html></html>"},
		`net:1: this is NetworkX's adjacency format`:                  {"net": `{"directed": false, "nodes": [{"id": 0}], "adjacency": [[]]}`},
		`net: the file is empty`:                                      {"net": " \n"},
	} {
		if _, _, err := given.load(Options{}); err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
	for _, options := range []Options{{Layer: "OTN"}, {Format: "graphmk"}, {Format: "gml"}, {Decimal: "dot"}} {
		if _, _, err := (files{"net": twoLayers}).load(options); err == nil {
			t.Errorf("%+v was taken", options)
		}
	}
}

func TestSeriesGetHours(t *testing.T) {
	disk := files{"net": line, "day.csv": "from,to,value\nA,C,3\n", "night.csv": "from,to,value\nA,C,1\n"}
	network, _, _ := disk.load(Options{})
	joined, _, err := JoinTraffic(network, []string{"day.csv", "night.csv", "day.csv"}, Options{ReadFile: disk.read})
	if err != nil || !slices.Equal(joined.Hours(), []string{"day", "night", "day-2"}) || joined.InHour("night").Traffic() != 1 {
		t.Errorf("got %s, %v", inFull(joined), err)
	}
}

func TestGravityStaysWithinParts(t *testing.T) {
	network, _, _ := files{"net": line + "D,E,10\n"}.load(Options{})
	loaded, err := Gravity(network, 60, 0)
	if err != nil || !strings.HasSuffix(outline(loaded), "D-E:10 A>B:20 A>C:10 B>C:20 D>E:10") {
		t.Errorf("got %s, %v", outline(loaded), err)
	}
}
