package formats

import (
	"os"
	"strings"
	"testing"
)

// reading is an input, and what must come of it. Each of warning and details
// must be found in the warnings and in the network as JSON; with no warning,
// there must be none but of missing places and capacities.
type reading struct {
	files                           files
	options                         Options
	want, warning, details, refusal string
}

func (c reading) check(t *testing.T, name string) {
	t.Helper()
	network, warnings, err := c.files.load(c.options)
	var others []string
	for warning := range strings.Lines(warnings) {
		if !strings.Contains(warning, "coordinates") && !strings.Contains(warning, "no capacity is given") {
			others = append(others, warning)
		}
	}
	switch {
	case c.refusal != "" && (err == nil || !strings.Contains(err.Error(), c.refusal)):
		t.Errorf("%s: got %v, want %s", name, err, c.refusal)
	case c.refusal != "":
	case err != nil:
		t.Errorf("%s: %v", name, err)
	case outline(network) != c.want || !strings.Contains(inFull(network), c.details):
		t.Errorf("%s: got %s\n%s", name, outline(network), inFull(network))
	case !strings.Contains(warnings, c.warning) || c.warning == "" && others != nil:
		t.Errorf("%s: warnings are %q", name, warnings)
	}
}

func misread(t *testing.T, name string) string {
	t.Helper()
	data, err := os.ReadFile("testdata/misread/" + name)
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

// TestFilesOnceMisread takes the files that a release got wrong. A name is the network's, then any traffic's.
func TestFilesOnceMisread(t *testing.T) {
	const triangle = "A B C A-B:100 B-C:100 A-C:100"
	for names, c := range map[string]reading{
		"units/e1.csv units/erlangs.csv":          {options: Options{CallSize: "0.064"}, want: "A B A-B:2.048 A>B:1.28", details: `"size":0.064`},
		"units/circuits.csv units/erlangs64k.csv": {want: "A B A-B:1.92 A>B:2.56"},
		"units/circuits.csv units/ccs.csv":        {want: "A B A-B:30 A>B:1", details: `"size":1`},
		"units/e1.csv units/ccs.csv":              {want: "A B A-B:2.048 A>B:1", warning: "give --call-size 64k"},
		"units/net.gml":                           {want: "north south north-south:10000", details: `"length":1.2`},
		"units/streets.graphml":                   {want: "11 12 11=12:0", details: `"lon":-1.55,"lat":53.801}],"links":[{"id":"11-12","from":"11","to":"12","length":0.1112`},
		"units/bits.json":                         {want: "0 1 0-1:1e+10", warning: "--rate-unit bit/s"},
		"units/bits.json ":                        {options: Options{RateUnit: "bit/s"}, want: "0 1 0-1:10000"},
		"units/units.csv":                         {want: "A B A-B:10000", details: `"length":5`},

		"workbooks/mttr.xlsx":      {want: "A B C A-B:100 B-C:100", details: `"mttr":"12h"},{"id":"B-C","from":"B","to":"C","capacity":100,"mttf":"8760h","mttr":"16200s"`},
		"workbooks/unitfmt.xlsx":   {want: "A B C A-B:10000 B-C:40000"},
		"workbooks/merged.xlsx":    {want: triangle, details: `["river"]},{"id":"B-C","from":"B","to":"C","capacity":100,"groups":["river"]},{"id":"A-C","from":"A","to":"C","capacity":100,"groups":["river"]`},
		"workbooks/hidden.xlsx":    {want: triangle, warning: "1 hidden sheet (Links 2019)"},
		"workbooks/hidden.xlsx ":   {options: Options{Layer: "links 2019"}, want: "A B A-B:1", warning: "ignored 1 sheet (Links)"},
		"workbooks/err.xlsx":       {refusal: "net[links]:2: cell B2 (to): it holds the error #N/A"},
		"workbooks/xw.xlsx":        {want: triangle + " A>B:65 A>C:65", warning: "worked out 2 formulas"},
		"workbooks/op.xlsx":        {want: triangle + " A>B:10 A>C:20", warning: "worked out 1 formula"},
		"workbooks/textthou.xlsx":  {options: Options{Decimal: "comma"}, want: "A B C A-B:2500 B-C:1244.16"},
		"workbooks/textthou.xlsx ": {want: "A B C A-B:2500 B-C:1244.16", warning: "is read as 2500"},

		"tables/links.csv tables/matrix.csv": {want: "0 1 3 2 0-1:100 0-3:100 1-2:100 2-3:100 0>2:70", warning: "in order: 0, 1, 2 and 3"},
		"tables/model.tsv":                   {want: "A B C A-B:100 B-C:100 C-A:100 A>C:40"},
		"tables/no-header.csv":               {refusal: "net:1: this row (\"nodeA\", \"nodeB\" and \"1000\") looks like data"},
		"tables/links.txt":                   {want: "A B C A-B:100 B-C:100"},
		"tables/repeated-column.csv":         {want: "Leeds York Hull Leeds-York:0 York-Hull:0", details: `"length":60`, warning: `"Fiber"`},
		"tables/repeated-name.csv":           {want: lineGist, details: `"id":"core-2"`, warning: "name is repeated"},
		"tables/ids.csv":                     {want: "1 2 1-2:0", details: `"id":"0","from":"1","to":"2","length":10`},
		"tables/circuit-export.csv":          {want: "Leeds York Leeds-York:10000", details: `"id":"C-1"`, warning: `"Provider"`},

		"graphs/both-ways.txt":  {want: "A B A=B:100 A>B:40 B>A:40", warning: "fail together: 1 link; --twins apart"},
		"graphs/both-ways.txt ": {options: Options{Twins: "apart"}, want: "A B A-B:100 B-A:100 A>B:40 B>A:40"},
		"graphs/list.gml":       {want: "A B C A-B:10 A-C:10 B-C:10", details: `["d1","d2"]},{"id":"A-C","from":"A","to":"C","capacity":10,"groups":["d3"]`},
		"graphs/by-index.json":  {want: "k l k-l:5", warning: "taken as positions"},
		"graphs/by-name.json":   {want: "k l k-l:5"},
		"graphs/yed.graphml":    {want: "Paris Lyon Bern Paris=Lyon:100 Lyon=Bern:100 Paris=Bern:100", warning: "1 group (France)"},
		"graphs/dir1.graphml":   {want: "A B A=B:100"},
		"graphs/snd.txt":        {want: "Berlin Hamburg Berlin-Hamburg:0 Berlin>Hamburg:100"},
		"graphs/niw.n2p":        {want: "A B C A=B:50000 A=C:50000 C=B:50000 A>B:10000", warning: "virtual nodes"},
		"graphs/v4.n2p": {want: "A B C A=B:50 A=C:50 C=B:50 A>B:10", warning: "srg-14",
			details: `["srg-14"]},{"id":"C-B","from":"C","to":"B","capacity":50,"length":100,"duplex":true,"groups":["srg-14"]}],"demands":[{"id":"A-B","from":"A","to":"B","value":10,"route":["A-C","C-B"]`},
	} {
		network, traffic, _ := strings.Cut(names, " ")
		c.files = files{"net": misread(t, network)}
		if traffic != "" {
			c.files["traffic"] = misread(t, traffic)
		}
		c.check(t, names)
	}
}

func TestSmallCallsInSNDlibGetAWarning(t *testing.T) {
	network, _, _ := files{"net": misread(t, "graphs/small-calls.yaml")}.load(Options{})
	if _, warnings, _ := encode("out", "sndlib", network); !strings.Contains(strings.Join(warnings, ""), "not a whole number") {
		t.Errorf("the warnings are %q", warnings)
	}
}

func TestQuantitiesKeepTheirKind(t *testing.T) {
	const placed = "id,lon,lat\nA,0,50\nB,0,51\n"
	for name, c := range map[string]reading{
		"unit beside":         {files: files{"net": "from,to,speed,unit,length,length_unit\nA,B,1,Gbps,500,m\nB,C,5,Mbps,2,km\n"}, want: "A B C A-B:1000 B-C:5", details: `"length":0.5`},
		"unit of the graph":   {files: files{"net": `graph [ capacity_unit "Gbps" node [ id 0 ] node [ id 1 ] edge [ source 0 target 1 capacity 2 lengthInMeters 30 ] ]`}, want: "0 1 0-1:2000", details: `"length":0.03`},
		"units in brackets":   {files: files{"net": line, "traffic": "from,to,traffic,size\n-,-,[Erl],[kbit/s]\nA,C,10,64\n"}, want: lineGist + " A>C:0.64"},
		"lines in the header": {files: files{"net": "from,to,Capacity (E1s)\nA,B,4\nB,C,0\n"}, want: "A B C A-B:8.192 B-C:0"},
		"bare multiple":       {files: files{"net": "from,to,Gbps,modules\nA,B,2x100,400@9\n"}, want: "A B A-B:200000", details: `"capacity":400000`},
		"modules of circuits": {files: files{"net": "from,to,trunks,modules\nA,B,30,30@5; E1@6\n", "traffic": "from,to,erl\nA,B,10\n"}, options: Options{CallSize: "64k"}, want: "A B A-B:1.92 A>B:0.64", details: `1.92,"cost":5},{"capacity":2.048`},
		"kinds in cells":      {files: files{"net": "from,to,capacity\nA,B,24 circuits\nB,C,T1\n", "traffic": ",B,C\nB,,72 CCS\nC,3 erl,\n"}, options: Options{CallSize: "64k"}, want: "A B C A-B:1.536 B-C:1.544 B>C:0.128 C>B:0.192"},
		"a design's calls":    {files: files{"net": "unit: Gbit/s\nnodes: [A, B]\ndesign: {method: sizing, cost: 0, call-size: 1}", "traffic": "from,to,erlangs\nA,B,7\n"}, want: "A B A>B:7"},
		"erlangs in Gbit/s":   {files: files{"net": "unit: Gbit/s\nnodes: [A, B]", "traffic": "from,to,erlangs\nA,B,7\n"}, want: "A B A>B:0.007", warning: "taken as 1 Mbit/s"},
		"rates on circuits":   {files: files{"net": "from,to,circuits\nA,B,30\n", "traffic": "from,to,traffic\nA,B,20\n"}, want: "A B A-B:30 A>B:20", warning: "head it erlangs"},
		"traffic by flag":     {files: files{"net": line, "traffic": "0 36 0\n0 0 0\n0 0 0\n"}, options: Options{TrafficUnit: "CCS", CallSize: "2"}, want: lineGist + " A>B:2", warning: "in order"},
		"SNDlib by flag":      {files: files{"net": misread(t, "graphs/snd.txt")}, options: Options{RateUnit: "kbit/s"}, want: "Berlin Hamburg Berlin-Hamburg:0 Berlin>Hamburg:0.1", details: `"capacity":0.155`},
		"clock times":         {files: files{"net": "from,to,mttf,mttr\nA,B,1000:00:00,4:30\n"}, want: "A B A-B:0", details: `"mttf":"1000h","mttr":"16200s"`},
		"metres":              {files: files{"net": "from,to,length\nA,B,120000\n", "nodes": placed}, want: "A B A-B:0", warning: "--length-unit m"},
		"miles":               {files: files{"net": "from,to,length\nA,B,75\n", "nodes": placed}, want: "A B A-B:0", warning: "--length-unit miles"},
		"metres by flag":      {files: files{"net": "from,to,length\nA,B,120000\n", "nodes": placed}, options: Options{LengthUnit: "m"}, want: "A B A-B:0", details: `"length":120}`},
		"swapped times":       {files: files{"net": "from,to,mttf,mttr\nA,B,4h,1y\n"}, want: "A B A-B:0", warning: "may be swapped"},
		"bits in YAML":        {files: files{"net": "nodes: [A, B]\nlinks: [{from: A, to: B, capacity: 10000000000}]"}, want: "A B A-B:1e+10", warning: "add the line unit: bit/s"},
		"ambiguous lines":     {files: files{"net": "from,to,capacity\nA,B,16E1\n"}, refusal: "write 16xE1"},
		"wrong kind beside":   {files: files{"net": "from,to,capacity,unit\nA,B,1,km\n"}, refusal: `"1 km" is not a number or a rate`},
		"unknown unit":        {files: files{"net": line}, options: Options{RateUnit: "baud"}, refusal: "--rate-unit"},
	} {
		c.check(t, name)
	}
}

func TestNothingIsSkippedInSilence(t *testing.T) {
	for name, c := range map[string]reading{
		"three tables":        {files: files{"net": "node,lon,lat\nC,1,1\nB,2,2\nA,3,3\n" + line + "\n,A,C\nA,0,4\nC,0,0\n"}, want: "C B A A-B:10 B-C:10 A>C:4"},
		"alike but for title": {files: files{"net": "Links\nfrom,to,bandwidth\nA,B,10\nB,C,10\nTraffic\nfrom,to,bandwidth\nA,C,3\n"}, want: lineGist + " A>C:3"},
		"two matrices":        {files: files{"net": line, "traffic": "day\n,A,B\nA,0,4\nB,0,0\nnight\n,A,B\nA,0,1\nB,0,0\n"}, want: lineGist + " A>B:4 A>B:1", details: `"hour":"night"`, warning: "an hour of its own"},
		"two lists of links":  {files: files{"net": line + "\nsource,target,length\nA,C,5\n"}, want: lineGist, warning: "ignored 1 table (table 2)"},
		"unknown first table": {files: files{"net": "here,there,size\nA,B,1\nB,C,1\n\nfrom,to,traffic\nA,C,4\n"}, refusal: "net:2: rows of figures start here"},
		"side by side":        {files: files{"net": "from,to,capacity,,from,to,traffic\nA,B,1,,B,A,4\n"}, refusal: "two columns are headed"},
		"header repeated":     {files: files{"net": "from,to,capacity\nA,B,10\n\nfrom,to,capacity\nB,C,10\n"}, want: lineGist, warning: "line 4 repeats the header"},
		"two untitled lists":  {files: files{"net": line, "traffic": "from,to,traffic\nA,B,4\n\nfrom,to,traffic\nA,B,1\n"}, want: lineGist + " A>B:4 A>B:1", warning: "put a title above each"},
		"two titled lists":    {files: files{"net": line, "traffic": "day\nfrom,to,traffic\nA,B,4\n\nnight\nfrom,to,traffic\nA,B,1\n"}, want: lineGist + " A>B:4 A>B:1", details: `"hour":"night"`, warning: "an hour of its own"},
		"fenced":              {files: files{"net": "```csv\n" + line + "```\n"}, want: lineGist},
		"fenced and spaced":   {files: files{"net": "```\nfrom to capacity\nA B 10\nB C 10\n```\n"}, want: lineGist},
		"Markdown":            {files: files{"net": "| from | to | capacity |\n|:---|---|---:|\n| A | B | 10 |\n| B | C | 10 |\n"}, want: lineGist},
		"boxed":               {files: files{"net": "+---+---+---+\n| from | to | capacity |\n+===+===+===+\n| A | B | 10 |\n| B | C | 10 |\n+---+---+---+\n"}, want: lineGist},
		"n/a for yes or no":   {files: files{"net": "from,to,capacity,duplex\nA,B,10,n/a\nB,C,10,no\n"}, want: lineGist},
		"another n/a":         {files: files{"net": "from,to,capacity\nA,B,N.A.\n"}, refusal: "where there is no figure, write n/a"},
		"sites named so":      {files: files{"net": "from,to\nA,B\n\nSite A,Site B\n"}, want: "A B Site A Site B A-B:0 Site A-Site B:0"},
		"no header or figure": {files: files{"net": "Site A,Site B\nSite B,Site C\n"}, refusal: "looks like data"},
		"n/a in a matrix":     {files: files{"net": line, "traffic": ",A,B\nA,n/a,n/a\nB,2,-\n"}, want: lineGist + " B>A:2", warning: "no value is given for 1 demand (A-B)"},
		"exported error":      {files: files{"net": "from,to,duct\nA,B,#REF!\n"}, refusal: "cell C2 (duct): it holds the error #REF!"},
		"spaced matrix":       {files: files{"net": line, "traffic": "  A   C\nA 0   1,5\nC 2   0\n"}, want: lineGist + " A>C:1.5 C>A:2"},
		"aligned columns":     {files: files{"net": "from      to    capacity\n--------  ----  --------\nNew York  B     10 Gbps\n"}, want: "New York B New York-B:10000"},
		"gap in a spaced row": {files: files{"net": "from to length capacity\nA B 5 1\nB C   1\n"}, refusal: "net:3: the row has 3 cells"},
		"names with spaces":   {files: files{"net": "from,to\nNew York,Los Angeles\n", "nodes": "name\nNew York\nLos Angeles\n"}, want: "New York Los Angeles New York-Los Angeles:0"},
		"numbered routers":    {files: files{"net": "from,to\nR10,R2\nR2,R1\n", "traffic": "DEMANDS 1\nlabel src dest bw\nd 0 2 5000\n"}, want: "R10 R2 R1 R10-R2:0 R2-R1:0 R1>R10:5"},
		"columns by flag":     {files: files{"net": "Here,There,Size (Gbps),speed\nA,B,2,7\n"}, options: Options{Columns: []string{"from=Here", "to=there", "capacity=Size"}}, want: "A B A-B:2000", warning: `"speed"`},
		"attribute by flag":   {files: files{"net": `graph [ node [ id 0 ] node [ id 1 ] edge [ source 0 target 1 weight 2 ] ]`}, options: Options{Columns: []string{"capacity=weight"}}, want: "0 1 0-1:2"},
		"unknown field":       {files: files{"net": line}, options: Options{Columns: []string{"capcity=x"}}, refusal: `did you mean "capacity"`},
		"NetBox circuits": {
			files: files{"net": "ID,Circuit ID,Status,Termination A,Termination Z,Commit Rate\n1,C1,Active,A,B,10000\n2,C2,Planned,B,C,10000\n3,C3,Active,C,,500\n"},
			want:  lineGist, warning: "left out 1 link (C3) with only one end",
		},
		"NetBox cables": {
			files: files{"net": "ID,Label,Termination A,Termination B,Device A,Device B,Status,Length\n7,,eth0,eth1,r1,r2,Planned,30\n"},
			want:  "r1 r2 r1-r2:0", details: `"length":0.03`, warning: "(7: Planned) as working",
		},
		"ports are no nodes": {files: files{"net": "ID,Termination A,Termination B,Status\n7,eth0,eth1,Connected\n"}, refusal: "--column FIELD=HEADER"},
		"Python's list":      {files: files{"net": "from,to,srlg\nA,B,\"['d 1', 'd2']\"\nB,C,[]\n"}, want: "A B C A-B:0 B-C:0", details: `["d 1","d2"]},{"id":"B-C","from":"B","to":"C"}`},
		"ids or positions":   {files: files{"net": `{"nodes":[{"id":1},{"id":2},{"id":0}],"links":[{"source":0,"target":1}]}`}, want: "1 2 0 0-1:0", warning: "taken as ids"},
		"NetworkX 1":         {files: files{"net": `{"graph":[],"nodes":[{"id":1},{"id":2},{"id":0}],"links":[{"source":0,"target":1}]}`}, want: "1 2 0 1-2:0", warning: "taken as positions"},
		"yEd's GML":          {files: files{"net": `graph [ node [ id 0 label "G" isGroup 1 ] node [ id 1 label "A" gid 0 ] ]`}, want: "A", warning: "1 group (G)"},
		"Net2Plan 2": {files: files{"net": `<network version="2"><node id="0" name="A"/><node id="1" name="B"/>
			<layer id="0"><link id="0" originNodeId="0" destinationNodeId="1" capacity="5"/></layer><layer id="1"/>
			<srg id="0" meanTimeToFailInHours="1" meanTimeToRepairInHours="1"><link layerId="1" linkId="0"/></srg></network>`},
			want: "A B A=B:5", warning: "with no link in this layer"},
		"NIW bundle": {files: files{"net": strings.Replace(misread(t, "graphs/niw.n2p"), "</layer>", `<link id="30" originNodeId="1" destinationNodeId="2" capacity="50"/>
			<demand id="31" ingressNodeId="1" egressNodeId="2" offeredTraffic="50"/></layer><sameLayerCouplingDemand layerDemandId="31" layerLinkId="30"/>`, 1)},
			want: "A B C A=B:50000 A=C:50000 C=B:50000 A>B:10000", warning: "1 bundle (30)"},
	} {
		c.check(t, name)
	}
}

func TestACableListedEachWayIsOne(t *testing.T) {
	const yaml = "nodes: [A, B]\nlinks: [{from: A, to: B, capacity: 5}, {from: B, to: A, capacity: 5}]\ndemands: [{from: B, to: A, value: 1, route: [B-A]}]"
	const joined, apart, said = "A B A=B:5", "A B A-B:5 B-A:5", "--twins apart"
	for name, c := range map[string]reading{
		"YAML":      {files: files{"net": yaml}, want: joined + " B>A:1", details: `"route":["A-B"]`, warning: said},
		"GML":       {files: files{"net": `graph [ node [ id "A" ] node [ id "B" ] edge [ source "A" target "B" bw 5 ] edge [ source "B" target "A" bw 5 ] ]`}, want: joined, warning: said},
		"node-link": {files: files{"net": `{"nodes":[{"id":"A"},{"id":"B"}],"links":[{"source":"A","target":"B","bw":5},{"source":"B","target":"A","bw":5}]}`}, want: joined, warning: said},
		"all that they say": {
			files: files{"net": "id,from,to,capacity,metric,duct,modules\nc,A,B,5,10,d1,9@2\nc,B,A,7,25,d2,9@3\n"}, want: joined, warning: "two prices added",
			details: `"metric":10,"reverse-metric":25,"modules":[{"capacity":9,"cost":5}],"groups":["d1","d2"]`,
		},
		"two cables": {
			files: files{"net": "from,to,capacity,duct\nA,B,5,n\nA,B,5,s\nB,A,5,s\nB,A,5,n\n"}, want: joined + " A=B:5", warning: said, details: `"groups":["n"]`,
		},
		"routes given apart": {files: files{"net": "id,from,to,capacity\nx,A,B,5\ny,B,A,5\n", "traffic": "from,to,value,route\nB,A,1,y\n"}, want: joined + " B>A:1", details: `"route":["x"]`, warning: said},
		"only most":          {files: files{"net": "from,to,capacity\nA,B,5\nB,A,5\nB,C,1\n"}, want: "A B C A-B:5 B-A:5 B-C:1", warning: "2 of the 3 links"},
		"only most, joined":  {files: files{"net": "from,to,capacity\nA,B,5\nB,A,5\nB,C,1\n"}, options: Options{Twins: "join"}, want: "A B C A=B:5 B-C:1"},
		"written by us":      {files: files{"net": "format: busyhour/1\n" + yaml}, want: apart + " B>A:1", warning: "give --twins join"},
		"a design":           {files: files{"net": yaml + "\ndesign: {method: mesh, cost: 0}"}, want: apart + " B>A:1", warning: "design again"},
		"a design, joined":   {files: files{"net": yaml + "\ndesign: {method: mesh, cost: 0}"}, options: Options{Twins: "join"}, refusal: "is a design"},
	} {
		c.check(t, name)
	}
}

func TestATrafficListJoinsTheNetworkThatItCameFrom(t *testing.T) {
	const giga = "unit: Gbit/s\nnodes: [A, B]\ndemands: [{from: A, to: B, value: 2, size: 0.5}]"
	network, _, _ := files{"net": giga}.load(Options{})
	list, _, _ := encode("out", "csv-traffic", network)
	reading{files: files{"net": giga, "traffic": string(list)}, want: "A B A>B:2", details: `"size":0.5`, warning: "replaces"}.check(t, "giga")
}
