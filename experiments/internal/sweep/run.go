// Package sweep runs a command at every point of an experiment file.
package sweep

import (
	"cmp"
	"context"
	"maps"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/busyhour/busyhour/experiments/internal/job"
	"github.com/busyhour/busyhour/experiments/internal/slurm"
	"github.com/busyhour/busyhour/experiments/internal/store"
	"github.com/busyhour/busyhour/experiments/result"
	"github.com/busyhour/busyhour/internal/atomicfile"
	"github.com/busyhour/busyhour/internal/params"
	"github.com/busyhour/busyhour/internal/stream"
	"github.com/busyhour/busyhour/internal/text"
)

// Command returns "run", which sweeps any of the commands listed.
func Command(commands func() []job.Command) job.Command {
	return job.Command{
		Name: "run", Args: "EXPERIMENT", Summary: "Run the sweep in an experiment file, here or on Slurm, and resume it",
		Help: `An experiment file names networks and, as keys, the flags of a command. Any key
may be a list, and the points are their product:

  network: [a.yaml, b.yaml]
  method: sizing               # design first; points share the design
  model: calls                 # then simulate, or name any command: drill, study…
  load: [0.8, 1, 1.2]
  error: [0, 0.3]              # the traffic differs from the forecast
  seed: 1..5
  exclude: [{load: 1.2, error: 0.3}]
  expect: [blocking below 1%]

Each finished point is stored in the folder -o, so a second run does only what is
missing or changed. All rows are saved there as results.csv and results.json.
Exits 1 if a point fails or an expectation is missed.`,
		Example: "busyhour run example:experiments/traffic-error --dry-run\nbusyhour run example:experiments/failure-drill -o drills",
		NewJob:  func() job.Job { return &runJob{Jobs: 100, commands: commands} },
	}
}

type runJob struct {
	Output          string  `param:"output" group:"output" help:"folder for the stored points and the results"`
	DryRun          bool    `param:"dry-run" group:"run" help:"list the points, and run nothing"`
	Seed            uint64  `param:"seed" group:"run" help:"use this one seed (default: the file's, or 1)"`
	Precision       float64 `param:"precision" group:"run" above:"0" help:"use this precision (default: the file's, or 0.05)"`
	Budget          int64   `param:"budget" group:"run" min:"0" help:"simulate this many calls or messages at each point (default: the file's)"`
	Workers         int     `param:"workers" group:"run" min:"0" help:"cores to use; changes no result (default: all, or with --slurm one a job)"`
	Shard           string  `param:"shard" group:"run" help:"I/N: run only every Nth point; I may count from 0 or from 1"`
	Points          string  `param:"points" group:"run" kind:"file" help:"with --shard, share out only the points that this file lists, by their numbers in --dry-run"`
	Merge           bool    `param:"merge" group:"run" help:"run nothing, and report the points that are stored"`
	Slurm           bool    `param:"slurm" group:"slurm" help:"submit the points as a job array, and a merge to follow it"`
	Wait            bool    `param:"wait" group:"slurm" help:"with --slurm, follow the jobs, and report when they end"`
	Jobs            int     `param:"jobs" group:"slurm" min:"1" help:"with --slurm, the most jobs in the array"`
	slurm.Resources `group:"slurm"`
	Program         string `param:"program" group:"slurm" help:"with --slurm, where the nodes find a copy of this program (default: here)"`

	commands func() []job.Command
}

// sweepOverrides are the flags that take the place of keys.
var sweepOverrides = []string{"seed", "precision", "budget"}

// Files lists the folder, and the files in it whose names an input could have.
func (j *runJob) Files(args []string) ([]string, atomicfile.Outputs) {
	if j.Output == "" || j.DryRun {
		return args, nil
	}
	outputs := atomicfile.Outputs{{Path: j.Output, Folder: true}}
	for _, name := range []string{"results.csv", "results.json", "results.partial.csv", "results.partial.json"} {
		outputs = append(outputs, atomicfile.Output{Path: filepath.Join(j.Output, name)})
	}
	return args, outputs
}

func (j *runJob) Run(ctx context.Context, in *job.Invocation) (*result.Result, error) {
	started := time.Now()
	if err := j.checkFlags(in); err != nil {
		return nil, err
	}
	s, err := j.open(in)
	if err != nil {
		return nil, err
	}
	numbers, name, err := j.share(len(s.places))
	if err != nil {
		return nil, err
	}
	if j.DryRun {
		return s.list(ctx, numbers, j.Output != "")
	}
	report := &sweepReport{sweep: s, in: in, started: started, name: name, sharded: j.Shard != ""}
	if j.Merge {
		return report.merge(numbers)
	}
	if err := s.store.Prepare(s.build); err != nil {
		return nil, sweepUnwritable(err)
	}
	left := s.outstanding(ctx, numbers)
	if report.reused = len(numbers) - len(left); j.Slurm && len(left) > 0 {
		return j.submit(ctx, report, numbers, left)
	}
	if err := s.work(ctx, left); err != nil {
		return nil, sweepUnwritable(err)
	}
	return report.merge(numbers)
}

func (j *runJob) checkFlags(in *job.Invocation) error {
	for _, name := range append(sweepNames(params.Of(&j.Resources)), "wait", "jobs", "program") {
		if in.Settings[name] != nil && !j.Slurm {
			return params.Errorf(name, "needs --slurm")
		}
	}
	switch {
	case j.Output == "" && !j.DryRun:
		return params.Errorf("output", "name a folder for the results, as in -o results")
	case j.Shard != "" && (j.Slurm || j.Merge):
		return params.Errorf("shard", "does not go with --slurm or --merge")
	case j.Points != "" && j.Shard == "":
		return params.Errorf("points", "needs --shard")
	case j.Slurm && in.Args[0] == stream.Standard:
		return params.Errorf("slurm", "needs the experiment in a file that the nodes can read, not on standard input")
	case j.Merge && j.Slurm:
		return params.Errorf("merge", "does not go with --slurm, which submits a merge of its own")
	}
	return nil
}

// open reads the experiment, checks all of it, and opens its store.
func (j *runJob) open(in *job.Invocation) (*sweep, error) {
	file, err := sweepRead(in, j.commands())
	if err != nil {
		return nil, err
	}
	if entry := file.key("workers"); entry != nil && in.Settings["workers"] == nil {
		if err := params.Apply(j, job.Settings{"workers": {entry.value.Value}}); err != nil {
			return nil, file.errorf(entry.line, "workers must be one whole number of 0 or more")
		}
	}
	file.drop("workers")
	for _, name := range sweepOverrides {
		if given := in.Settings[name]; given != nil {
			file.set(name, given[len(given)-1])
		}
	}
	s := &sweep{folder: j.Output, workers: j.Workers, refused: map[store.Key]*sweepRecord{}}
	if s.sweepPlan, err = sweepPlanOf(file, in); err != nil {
		return nil, err
	}
	in.Warnings = append(in.Warnings, file.warnings...)
	if s.build, err = sweepBuild(); err != nil || j.Output == "" {
		return s, err
	}
	s.store, err = store.Open(filepath.Join(j.Output, "store"))
	if err == nil {
		s.otherBuild = s.store.HasOtherBuild(s.build)
	}
	return s, err
}

// sweepBuild is a variable so that a test can open the store of another build.
var sweepBuild = store.Build

// share returns the numbers of the points that this process answers for, and
// the name of its results. Shards 0/N and N/N are the same.
func (j *runJob) share(points int) (numbers []int, name string, err error) {
	first, stride, name := 0, 1, "results"
	if j.Shard != "" {
		before, after, _ := strings.Cut(j.Shard, "/")
		index, indexErr := strconv.Atoi(before)
		count, countErr := strconv.Atoi(after)
		if cmp.Or(indexErr, countErr) != nil || index < 0 || index > count || count < 1 || count > sweepMostPoints {
			return nil, "", params.Errorf("shard", "%q is not I/N, with I from 1 to N or from 0 to N-1", j.Shard)
		}
		first, stride, name = (index+count-1)%count, count, filepath.Join("shards", before+"-of-"+after)
	}
	var listed []int
	if j.Points != "" {
		if listed, err = sweepReadPoints(j.Points, points); err != nil {
			return nil, "", err
		}
		points, name = len(listed), name+"-"+strings.TrimSuffix(filepath.Base(j.Points), filepath.Ext(j.Points))
	}
	for place := first; place < points; place += stride {
		if listed != nil {
			numbers = append(numbers, listed[place])
		} else {
			numbers = append(numbers, place)
		}
	}
	return numbers, name, nil
}

func (s *sweep) title() string {
	return "Experiment " + cmp.Or(s.name, strings.TrimSuffix(filepath.Base(strings.TrimPrefix(s.path, "example:")), filepath.Ext(s.path)))
}

// columns lists the labels of the swept keys, in the file's order.
func (s *sweep) columns() (names []string) {
	for _, key := range s.axes {
		if key.column != "" {
			names = append(names, key.column)
		}
	}
	return names
}

func (s *sweep) seeds() (seeds []uint64) {
	for _, value := range s.axes[s.axis("seed")].values {
		if seed, err := strconv.ParseUint(value.String(), 10, 64); err == nil {
			seeds = append(seeds, seed)
		}
	}
	return seeds
}

// list is the dry run.
func (s *sweep) list(ctx context.Context, numbers []int, hasStore bool) (*result.Result, error) {
	r := result.New(s.title() + ": its points")
	r.Run.Seeds, r.Run.Build = s.seeds(), s.build
	left := numbers
	if hasStore {
		left = s.outstanding(ctx, numbers)
	}
	names := append(s.columns(), "state")
	table := r.AddTable("Points", 0, sweepColumns(append([]string{"point"}, names...))...)
	commands := r.AddTable("What each point runs", 0, result.PlainColumn("point"), result.PlainColumn("command"))
	commands.Detail = true
	designs := map[store.Key]bool{}
	for _, number := range numbers {
		point := s.point(number)
		labels := point.labels()
		if point.route[sweepDesigning] != nil {
			designs[point.key(s.build, sweepDesigning)] = true
		}
		if _, isLeft := slices.BinarySearch(left, number); !isLeft {
			labels["state"] = "stored"
		} else if hasStore {
			labels["state"] = "to run"
		}
		cell := r.Add(result.Exact("point", result.Network, float64(number+1)).WithAll(labels))
		table.Line(append([]result.Cell{cell}, sweepCells(names, labels)...)...)
		commands.Line(cell, result.Words(point.commandLines()))
	}
	ran := map[string]bool{}
	for _, route := range s.routes {
		ran[route.last().command.Name] = true
	}
	r.Concludef("%s of %s, with %s; %d excluded.", text.Count(len(numbers), "point"), text.List(slices.Sorted(maps.Keys(ran))), text.Count(len(designs), "design"), s.excluded)
	if hasStore {
		r.Concludef("%d stored, %d to run.", len(numbers)-len(left), len(left))
	}
	r.Concludef("Nothing was run. --all shows each point's command.")
	return r, ctx.Err()
}
