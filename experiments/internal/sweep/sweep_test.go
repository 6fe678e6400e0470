package sweep

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/experiments/internal/compare"
	"github.com/busyhour/busyhour/experiments/internal/designers"
	"github.com/busyhour/busyhour/experiments/internal/job"
	"github.com/busyhour/busyhour/experiments/result"
	"github.com/busyhour/busyhour/internal/teletraffic"
	"github.com/busyhour/busyhour/internal/testkit"
)

const sweepTrunk = `nodes: [A, B]
links: [{id: AB, from: A, to: B, capacity: 10, modules: [{capacity: 1, cost: 1}]}]
demands: [{id: ab, from: A, to: B, value: 5}]
`

// sweepBench is a folder that holds an experiment, trunk.yaml and the output.
type sweepBench struct {
	testing.TB
	folder string
}

func newSweepBench(tb testing.TB, experiment string) sweepBench {
	b := sweepBench{tb, tb.TempDir()}
	b.write("trunk.yaml", sweepTrunk)
	b.write("e.yaml", experiment)
	return b
}

func (b sweepBench) must(err error) {
	b.Helper()
	if err != nil {
		b.Fatal(err)
	}
}

func (b sweepBench) path(name string) string { return filepath.Join(b.folder, name) }

func (b sweepBench) write(name, content string) {
	b.must(os.WriteFile(b.path(name), []byte(content), 0o600))
}

func (b sweepBench) read(name string) []byte {
	b.Helper()
	data, err := os.ReadFile(b.path(name))
	b.must(err)
	return data
}

func sweepFlags(flags ...string) job.Settings {
	settings := job.Settings{}
	for _, flag := range flags {
		name, value, _ := strings.Cut(flag, "=")
		settings[name] = []string{value}
	}
	return settings
}

func (b sweepBench) try(ctx context.Context, flags ...string) (*result.Result, error) {
	return execute(ctx, "run", job.Request{Args: []string{b.path("e.yaml")}, Settings: sweepFlags(append([]string{"output=" + b.path("out")}, flags...)...)})
}

// Run requires the verdict or the warnings to say something.
func (b sweepBench) Run(says string, flags ...string) *result.Result {
	b.Helper()
	r, err := b.try(b.Context(), flags...)
	b.must(err)
	if said := strings.Join(slices.Concat(r.Verdict, r.Warnings), "\n"); !strings.Contains(said, says) {
		b.Fatalf("want %q in:\n%s", says, said)
	}
	return r
}

func (b sweepBench) row(r *result.Result, metric string, labels result.Labels) result.Row {
	b.Helper()
	row, found := r.Find(metric, result.Network, labels)
	if !found {
		b.Fatalf("no row of %s at %v", metric, labels)
	}
	return row
}

// sweepProbe is a command that the sweep's code knows nothing of.
type sweepProbe struct {
	job.NetworkInput
	X    float64 `param:"x"`
	Y    float64 `param:"y"`
	Rows int     `param:"rows"`
	Seed uint64  `param:"seed"`
	hook func(x float64) error
}

func (j *sweepProbe) Run(_ context.Context, in *job.Invocation) (*result.Result, error) {
	network, err := j.LoadNetwork(in)
	if err == nil && j.hook != nil {
		err = j.hook(j.X)
	}
	if err != nil {
		return nil, err
	}
	r := result.New("probe")
	r.Add(result.Exact("sum", result.Network, j.X+j.Y+float64(j.Seed)))
	r.Add(result.Exact("traffic", result.Network, network.Traffic()))
	for i := range j.Rows {
		r.Add(result.Exact("extra", "link:=a,\"b\"\n", float64(i)).With("own"+strconv.Itoa(i%2), "<&>"))
	}
	return r, nil
}

// Known lists the program's commands. An external test file sets it, since the registry imports this package.
var Known func() []job.Command

var probes []job.Command

func execute(ctx context.Context, name string, request job.Request) (*result.Result, error) {
	commands := func() []job.Command { return append(Known(), probes...) }
	command, err := job.Find(append([]job.Command{Command(commands)}, commands()...), name)
	if err != nil {
		return nil, err
	}
	return job.Execute(ctx, command, request)
}

func registerSweepProbe(tb testing.TB, hook func(x float64) error) {
	tb.Cleanup(func() { probes = nil })
	probes = []job.Command{{Name: "probe", Args: "FILE", NewJob: func() job.Job { return &sweepProbe{hook: hook} }}}
}

const sweepProbing = "command: probe\nnetwork: trunk.yaml\n"

func TestSweepPointIsTheCommandWithThoseFlags(t *testing.T) {
	b := newSweepBench(t, "network: trunk.yaml\nload: [100%, 1.50]\nholding: [fixed, exponential]\nseed: 7\nbudget: 1e5")
	swept := b.Run("4 points: 4 run")
	for _, load := range []float64{1, 1.5} {
		labels := result.Labels{"load": result.Label(load), "holding": "fixed", "seed": "7"}
		direct, err := execute(t.Context(), "simulate calls", job.Request{Args: []string{b.path("trunk.yaml")}, Settings: sweepFlags("load="+result.Label(load), "holding=fixed", "seed=7", "budget=100000")})
		b.must(err)
		for _, want := range direct.Rows {
			if !slices.ContainsFunc(swept.Rows, func(got result.Row) bool { return reflect.DeepEqual(got, want.WithAll(labels)) }) {
				t.Errorf("the sweep lacks %+v", want)
			}
		}
		testkit.Near(t, "blocking", b.row(swept, "blocking", labels).Estimate(), teletraffic.ErlangB(5*load, 10))
	}
	saved, err := result.Read(b.path("out"))
	b.must(err)
	if run := saved.Run; !reflect.DeepEqual(saved.Rows, swept.Rows) || run.Version == "" || !slices.Equal(run.Seeds, []uint64{7}) || len(run.Inputs) != 2 {
		t.Errorf("saved %d rows of %d, and %+v", len(saved.Rows), len(swept.Rows), run)
	}
	if chart := saved.Charts[0]; chart.X.Label != "load" || len(chart.Series) != 2 || len(chart.Series[0].Points) != 2 {
		t.Errorf("the chart is %+v", chart)
	}
}

func TestSweepDoesOnlyWhatIsMissingOrChanged(t *testing.T) {
	var ran atomic.Int64
	registerSweepProbe(t, func(float64) error { ran.Add(1); return nil })
	b := newSweepBench(t, sweepProbing+"x: [1, 2]\ny: 0.5")
	step := func(what string, want int64) {
		t.Helper()
		if b.Run(fmt.Sprintf(": %d run", want)); ran.Swap(0) != want {
			t.Errorf("%s: want %d points run", what, want)
		}
	}
	step("at first", 2)
	step("again", 0)
	b.write("e.yaml", "y: [50%] # respelt\nx: [3, 2.0, 1]\n"+sweepProbing+"expect: sum below 9")
	step("one more value", 1)
	b.write("trunk.yaml", strings.Replace(sweepTrunk, "value: 5", "value: 6", 1))
	step("another input", 3)
	moved := filepath.Join(t.TempDir(), "moved")
	b.must(os.Rename(b.folder, moved))
	b.folder = moved
	step("moved", 0)
	setSweepBuild(t, "another")
	b.Run("Another build", "merge=true")
	step("another build", 3)
}

func setSweepBuild(tb testing.TB, build string) {
	before := sweepBuild
	tb.Cleanup(func() { sweepBuild = before })
	sweepBuild = func() (string, error) { return build, nil }
}

func TestSweepRedoesATruncatedPoint(t *testing.T) {
	registerSweepProbe(t, nil)
	b := newSweepBench(t, sweepProbing+"x: 1..3")
	want := b.Run("3 run").Rows
	records, err := filepath.Glob(b.path("out/store/??/*.json"))
	b.must(err)
	b.must(os.Truncate(records[1], 200))
	if r := b.Run("1 of 3 points", "merge=true"); !r.Finding || !r.Run.Partial {
		t.Error("a merge passes over it")
	}
	if r := b.Run("1 run, 2 already stored"); !reflect.DeepEqual(r.Rows, want) || !strings.Contains(r.Warnings[0], "damaged") {
		t.Errorf("warnings %q, rows %v", r.Warnings, r.Rows)
	}
}

func TestSweepGoesOnPastAFailingPoint(t *testing.T) {
	broken := true
	registerSweepProbe(t, func(x float64) error {
		if broken && x == 3 {
			panic("three")
		} else if broken && x == 2 {
			return errors.New("two")
		}
		return nil
	})
	b := newSweepBench(t, sweepProbing+"x: 1..4")
	r := b.Run("2 of 4 points failed, first x=2: two")
	b.row(r, "failed", result.Labels{"x": "3"})
	if b.row(r, "sum", result.Labels{"x": "4"}).Value != 5 || !r.Finding {
		t.Errorf("got %+v", r)
	}
	b.Run("failed at x=3: a fault in busyhour: three", "merge=true")
	if broken = false; b.Run("2 run, 2 already stored").Finding {
		t.Error("the failures remain")
	}
}

func TestSweepInterruptedKeepsOnlyWholePoints(t *testing.T) {
	ctx, interrupt := context.WithCancel(t.Context())
	registerSweepProbe(t, func(x float64) error {
		if x == 3 {
			interrupt()
		}
		return nil
	})
	b := newSweepBench(t, sweepProbing+"x: 1..2")
	b.Run("2 run")
	whole := b.read("out/results.csv")
	b.write("e.yaml", sweepProbing+"x: 0..9\nexpect: sum below 100")
	r, err := b.try(ctx, "workers=1")
	b.must(err)
	b.row(r, "sum", result.Labels{"x": "0"})
	if !r.Run.Partial || !bytes.Equal(b.read("out/results.csv"), whole) || strings.Contains(strings.Join(r.Verdict, ""), "Met") || len(b.read("out/results.partial.csv")) == 0 {
		t.Errorf("got %q", r.Verdict)
	}
	b.Run("Met: sum below 100")
	if _, err := os.Stat(b.path("out/results.partial.csv")); err == nil {
		t.Error("the partial rows remain")
	}
}

type sweepCountingDesigner struct {
	Designer designers.Designer
	made     *atomic.Int64
}

func (d *sweepCountingDesigner) Design(ctx context.Context, network *designs.Network) (*result.Result, error) {
	d.made.Add(1)
	return d.Designer.Design(ctx, network)
}

func TestSweepMakesASharedDesignOnce(t *testing.T) {
	var made atomic.Int64
	before := designers.Methods
	t.Cleanup(func() { designers.Methods = before })
	designers.Methods = append(slices.Clip(before), designers.Method{Name: "counted", Fresh: func() designers.Designer {
		sizing, _ := designers.NewDesigner("sizing", nil)
		return &sweepCountingDesigner{sizing, &made}
	}})
	b := newSweepBench(t, "network: trunk.yaml\nmethod: counted\nblocking: [0.01, 0.0001]\nmodel: calls\nload: [1, 2]\nerror: [0, 0.1]\nseed: 1..2\nbudget: 2000")
	var shards sync.WaitGroup
	for i := range 3 {
		shards.Go(func() {
			if _, err := b.try(t.Context(), fmt.Sprintf("shard=%d/3", i), "workers=2"); err != nil {
				t.Error(err)
			}
		})
	}
	shards.Wait()
	b.must(os.RemoveAll(b.path("out/designs")))
	r := b.Run("16 merged", "merge=true")
	listed := r.Tables[len(r.Tables)-1].Lines
	if made.Load() != 2 || len(listed) != 2 {
		t.Fatalf("%d designs made, %d listed", made.Load(), len(listed))
	}
	for _, line := range listed {
		design := testkit.Read(t, b.path("out/"+line[len(line)-1].Text))
		if got := b.row(r, "cost", result.Labels{"blocking": line[0].Text, "load": "2"}).Value; got != design.Design.Cost {
			t.Errorf("the row says %v, and the file %v", got, design.Design.Cost)
		}
	}
}

func TestSweepAlternativesShareTheirTrafficError(t *testing.T) {
	registerSweepProbe(t, nil)
	b := newSweepBench(t, sweepProbing+"x: [0, 1]\nerror: [0.1, 0.3]\nseed: [1, 2, 6]")
	r := b.Run("12 run")
	off := func(x, level, seed string) float64 {
		return b.row(r, "traffic", result.Labels{"x": x, "error": level, "seed": seed}).Value - 5
	}
	if small := off("0", "0.1", "1"); small == 0 || math.Abs(off("1", "0.3", "1")-3*small) > 1e-12 || off("0", "0.1", "2") == small {
		t.Errorf("the draws are %v, %v and %v", small, off("1", "0.3", "1"), off("0", "0.1", "2"))
	}
	// The sums are 1, 2 and 6: variance 7, and Student's t is 4.3027.
	mean := b.row(r, "mean-sum", result.Labels{"x": "0", "error": "0.1", "seeds": "3"})
	if mean.Value != 3 || *mean.High < 3+4.3026*math.Sqrt(7.0/3) {
		t.Errorf("the mean is %+v", mean.Estimate())
	}
}

func TestSweepExpectations(t *testing.T) {
	registerSweepProbe(t, nil)
	b := newSweepBench(t, "")
	for expect, verdict := range map[string]string{ // the sums are 2, 3 and 4
		"sum below 4": "Missed: sum below 4, in 1 of 3 rows. The worst is 4, at x=3", "sum at most 4": "Met", "sum > 2": "Missed", "sum >= 200%": "Met",
		"{that: sum below 4, where: {x: [1.0, 2]}}": "Met", "no sum": "Missed", "summ below 9": "Not shown",
		`{that: extra below 1, scope: "link:*"}`: "Missed", `{that: extra below 1, scope: "demand:*"}`: "Not shown",
	} {
		b.write("e.yaml", sweepProbing+"x: 1..3\nrows: 2\nexpect:\n  - "+expect)
		if r := b.Run(verdict); r.Finding == (verdict == "Met") {
			t.Errorf("%s: finding is %v", expect, r.Finding)
		}
	}
}

// Alternate routing is better under some of these seeds, and shows no difference under others.
func TestSweepMeanTakesEverySeedWhateverItsVerdict(t *testing.T) {
	b := newSweepBench(t, "command: compare\nnetwork: example:cases/triangle\npolicy: fixed,alternate\nbudget: 4000\nseed: 1..8")
	r := b.Run("8 run")
	b.row(r, "blocking-difference", result.Labels{"verdict": compare.CompareBetter})
	b.row(r, "blocking-difference", result.Labels{"verdict": compare.CompareUnsure})
	b.row(r, "mean-blocking-difference", result.Labels{"seeds": "8"})
}

func TestSweepShowsAScriptByPhaseAndOverTime(t *testing.T) {
	b := newSweepBench(t, "network: trunk.yaml\nscript: surge.yaml\nload: [1, 1.2, 1.4]\nbudget: 20000\nexpect: blocking below 90%")
	b.write("surge.yaml", "duration: 1h\nevents: [{at: 20m, surge: 2}, {at: 40m, surge: 1}]")
	var charts []string
	for _, chart := range b.Run("The worst of 18 rows").Charts { // three phases and three stages at each load
		charts = append(charts, fmt.Sprint(chart.Title, ": ", len(chart.Series), " lines of ", len(chart.Series[0].Points)))
	}
	if want := []string{"Blocking, against load: 3 lines of 3", "Blocking over time: 3 lines of 30"}; !slices.Equal(charts, want) {
		t.Errorf("the charts are %q", charts)
	}
}

func TestSweepDoesNotPassAPointForHavingNoFigure(t *testing.T) {
	b := newSweepBench(t, "")
	// At load 3 the first link is overloaded, though the second still has a delay.
	b.write("two.yaml", `nodes: [A, B, C]
links: [{from: A, to: B, capacity: 10}, {from: B, to: C, capacity: 100}]
demands: [{from: A, to: B, value: 5}, {from: B, to: C, value: 5}]`)
	for expect, verdict := range map[string]string{
		"delay below 1s": "no such figure at 2 points, first load=3", "mean-delay below 1s": "no such figure at 2 points",
		"{that: delay below 1s, where: {load: 1}}": "Met",
	} {
		b.write("e.yaml", "network: two.yaml\nmodel: packets\nload: [1, 3]\nseed: 1..2\nbudget: 5000\nexpect: "+expect)
		r := b.Run(verdict)
		if len(r.Tables[0].Lines) != 1 || r.Finding == (verdict == "Met") {
			t.Errorf("%s: finding is %v, and the delays shown are %v", expect, r.Finding, r.Tables[0].Lines)
		}
	}
}

type sweepFailingDesigner struct{}

func (*sweepFailingDesigner) Design(_ context.Context, network *designs.Network) (*result.Result, error) {
	network.Design = &designs.Design{Method: "failing", Cost: 1}
	return designers.ReportDesign(&designs.Outcome{Network: network}, &designs.InfeasibleError{Reason: "too small"})
}

func TestSweepReportsAnInfeasibleDesignWhateverIsExpected(t *testing.T) {
	before := designers.Methods
	t.Cleanup(func() { designers.Methods = before })
	designers.Methods = append(slices.Clip(before), designers.Method{Name: "failing", Fresh: func() designers.Designer { return &sweepFailingDesigner{} }})
	b := newSweepBench(t, "network: trunk.yaml\nmethod: failing\nbudget: 5000\nexpect: blocking below 50%")
	if r := b.Run("Met"); !r.Finding || !strings.Contains(r.Verdict[0], "No feasible design: too small") {
		t.Errorf("got %q", r.Verdict)
	}
}

// The square's one demand of 1 has a second path of 10.
func TestSweepDrillsForAnExpectationOfLoss(t *testing.T) {
	const square = "network: example:cases/square\nload: [5, 8]\nbudget: 20000\n"
	b := newSweepBench(t, square)
	b.Run("2 run")
	b.write("e.yaml", square+"expect: [blocking below 20%, no loss under one failure]")
	if r := b.Run("Met: no loss under one failure"); r.Finding {
		t.Errorf("got %q", r.Verdict)
	}
	b.write("e.yaml", square+"restore: [path, none]\nexpect: [blocking below 20%, no loss under one failure]")
	b.Run("The worst is 8 Mbit/s, at load=8 restore=none")
	b.write("cut.yaml", "duration: 1h\nevents: [{at: 10m, fail: AB}, {at: 20m, fail: CD}]")
	b.write("e.yaml", square+"script: cut.yaml\nfailures: links\nexpect: [no loss under one failure]")
	b.Run("Met: no loss under one failure")
	b.write("e.yaml", square+"script: cut.yaml\nexpect: [no loss]")
	b.Run("Missed: no loss")
}

func TestSweepPassesNothingThatACommandsGateWouldNot(t *testing.T) {
	b := newSweepBench(t, "")
	b.write("narrow.yaml", `nodes: [A, B, C]
links: [{from: A, to: B, capacity: 10}, {from: B, to: C, capacity: 99}, {from: C, to: A, capacity: 99}]
demands: [{from: A, to: B, value: 1}]`)
	for experiment, verdict := range map[string]string{
		"command: drill\nload: 10\nexpect: no loss under one failure": "Met",
		"command: drill\nload: 12\nexpect: no loss under one failure": "Not confirmed",
		// Erlang B is 1e-7, which so few calls cannot show.
		"budget: 2000\nexpect: blocking below 0.001%": "Not confirmed",
		"budget: 2000\nexpect: blocking below 50%":    "Met",
	} {
		b.write("e.yaml", "network: narrow.yaml\n"+experiment)
		if r := b.Run(verdict); r.Finding == (verdict == "Met") {
			t.Errorf("%s: %q", experiment, r.Verdict)
		}
	}
}

func TestSweepSavesEveryRowThoughItHoldsFew(t *testing.T) {
	registerSweepProbe(t, nil)
	b := newSweepBench(t, sweepProbing+"x: 1..3\nrows: 2000")
	r := b.Run("3 run")
	saved, err := result.Read(r.Saved["json"])
	b.must(err)
	asJSON, jsonErr := saved.JSON()
	asCSV, csvErr := saved.CSV()
	b.must(errors.Join(jsonErr, csvErr))
	if len(r.Rows) != 3 || len(saved.Rows) != 6006 || !bytes.Equal(asJSON, b.read("out/results.json")) || !bytes.Equal(asCSV, b.read("out/results.csv")) {
		t.Errorf("%d rows held and %d saved, or the files are not as a command writes them", len(r.Rows), len(saved.Rows))
	}
	for _, got := range []*result.Result{r, saved} {
		if shown, _ := got.Figure(got.Charts[0].Series[0].Points[2].Y); shown.Metric != "sum" || shown.Value != 4 {
			t.Errorf("the chart shows %+v", shown)
		}
	}
}

// BenchmarkSweep gives the time for each point, alone and in a sweep. The
// difference is the overhead of planning, storing, merging and saving.
func BenchmarkSweep(b *testing.B) {
	const points = 10_000
	perPoint := func(b *testing.B) { b.ReportMetric(b.Elapsed().Seconds()*1e3/points/float64(b.N), "ms/point") }
	b.Run("alone", func(b *testing.B) {
		network := newSweepBench(b, "").path("trunk.yaml")
		for b.Loop() {
			for seed := range points {
				if _, err := execute(b.Context(), "simulate calls", job.Request{Args: []string{network}, Settings: sweepFlags("budget=200", "workers=1", "seed="+strconv.Itoa(seed))}); err != nil {
					b.Fatal(err)
				}
			}
		}
		perPoint(b)
	})
	b.Run("swept", func(b *testing.B) {
		for b.Loop() {
			newSweepBench(b, fmt.Sprintf("network: trunk.yaml\nbudget: 200\nseed: 1..%d", points)).Run("10,000 points", "workers=1")
		}
		perPoint(b)
	})
}
