package sweep

import (
	"cmp"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/experiments/internal/job"
	"github.com/busyhour/busyhour/experiments/internal/store"
	"github.com/busyhour/busyhour/experiments/result"
	"github.com/busyhour/busyhour/internal/parallel"
	"github.com/busyhour/busyhour/internal/params"
	"github.com/busyhour/busyhour/internal/text"
)

// sweepRecord is what the store holds of a point or a design.
type sweepRecord struct {
	Rows []result.Row `json:"rows,omitempty"`
	// Borrowed counts the last of Rows, which are those of the design that was tested.
	Borrowed    int                    `json:"borrowed,omitempty"`
	Units       map[string]result.Unit `json:"units,omitempty"`
	Assumptions []string               `json:"assumptions,omitempty"`
	Standing    []string               `json:"standing,omitempty"`
	Warnings    []string               `json:"warnings,omitempty"`
	// Finding is the command's verdict, if it would have exited 1.
	Finding string `json:"finding,omitempty"`
	// Infeasible is true of a design that is only a best effort, and of the points that test it.
	Infeasible bool `json:"infeasible,omitempty"`
	// Failure says why there are no rows. It is stored for a merge to report, and tried again by a run.
	Failure string `json:"failure,omitempty"`
	// CutShort is true if the experiment's own time-limit ended the point.
	CutShort bool `json:"cut-short,omitempty"`
	// Indirect has the digests of files that only another input names, from the experiment's folder.
	Indirect map[string]string `json:"indirect,omitempty"`
	Design   string            `json:"design,omitempty"`
}

// sweep is an experiment under way.
type sweep struct {
	*sweepPlan
	folder, build string
	store         *store.Store
	workers       int
	// otherBuild is true if another build of the program has used the store.
	otherBuild bool

	ran, designed, damaged atomic.Int64

	lock sync.Mutex
	// designs holds the few used last, and refused the failures of this run.
	designs []*sweepDesign
	refused map[store.Key]*sweepRecord
}

// stored returns a record, or nil if it is missing, damaged or out of date.
func (s *sweep) stored(key store.Key) (record *sweepRecord, damaged bool) {
	record, err := store.Get[sweepRecord](s.store, key)
	if err != nil {
		return nil, errors.Is(err, store.ErrDamaged)
	}
	for name, digest := range record.Indirect {
		if data, err := text.ReadFile(s.locate(name)); err != nil || fmt.Sprintf("sha256:%x", sha256.Sum256(data)) != digest {
			return nil, false
		}
	}
	return record, false
}

// gathered is stored for a whole point, whose drill may be a record of its own.
func (s *sweep) gathered(point sweepPoint) (record *sweepRecord, damaged bool) {
	record, damaged = s.stored(point.key(s.build, sweepTesting))
	if !record.good() || point.route[sweepDrilling] == nil {
		return record, damaged
	}
	drill, damaged := s.stored(point.key(s.build, sweepDrilling))
	if !drill.good() {
		return drill, damaged
	}
	record.Rows = slices.Insert(record.Rows, len(record.Rows)-record.Borrowed, drill.Rows...)
	drill.Finding = cmp.Or(record.Finding, drill.Finding)
	record.adopt(drill)
	return record, false
}

func (r *sweepRecord) good() bool { return r != nil && r.Failure == "" }

// outstanding picks the points that have no good record.
func (s *sweep) outstanding(ctx context.Context, numbers []int) []int {
	done := make([]bool, len(numbers))
	parallel.For(s.workers, len(numbers), func(i int) {
		if ctx.Err() == nil {
			record, damaged := s.gathered(s.point(numbers[i]))
			if done[i] = record.good(); damaged {
				s.damaged.Add(1)
			}
		}
	})
	var left []int
	for i, number := range numbers {
		if !done[i] {
			left = append(left, number)
		}
	}
	return left
}

// work runs and stores points until ctx ends. Only a store that cannot be written is an error.
func (s *sweep) work(ctx context.Context, numbers []int) error {
	report := job.Progress(ctx, "running points")
	report(0, int64(len(numbers)))
	// A point must not see the run's deadline, or it might hurry to meet it.
	working, abandon := context.WithCancel(job.WithProgress(context.WithoutCancel(ctx), nil))
	defer abandon()
	defer context.AfterFunc(ctx, abandon)()
	var first sync.Once
	var fault error
	workers := parallel.Workers(s.workers)
	parallel.For(workers, len(numbers), func(i int) {
		if cmp.Or(ctx.Err(), working.Err()) != nil {
			return
		}
		// The last points share out the cores that fall idle.
		err := s.complete(working, s.point(numbers[i]), (workers-1)/(len(numbers)-i)+1)
		if err == nil {
			report(s.ran.Add(1), int64(len(numbers)))
		} else if working.Err() == nil {
			first.Do(func() { fault = err })
			abandon()
		}
	})
	return fault
}

func (s *sweep) complete(ctx context.Context, point sweepPoint, workers int) error {
	design := &sweepDesign{record: &sweepRecord{}}
	if point.route[sweepDesigning] != nil {
		if design = s.design(ctx, point); design.err != nil || point.route[sweepTesting] == nil {
			return design.err
		}
	}
	for _, stage := range []int{sweepTesting, sweepDrilling} {
		if point.route[stage] == nil {
			continue
		}
		key := point.key(s.build, stage)
		if record, _ := s.stored(key); record.good() { // by another point, or another process
			continue
		}
		record := &sweepRecord{Failure: design.record.Failure}
		if record.good() {
			if record, _ = s.execute(ctx, point, stage, design.network, workers); record == nil {
				return ctx.Err()
			}
		}
		if record.good() && stage == sweepTesting {
			record.inherit(design.record)
		}
		if err := store.Put(s.store, key, record); err != nil {
			return err
		}
	}
	return nil
}

// inherit adds what a design said of the whole network, such as its cost.
func (r *sweepRecord) inherit(design *sweepRecord) {
	own := r.Rows
	for _, row := range design.Rows {
		if row.Scope == result.Network && !slices.ContainsFunc(own, func(o result.Row) bool { return o.Metric == row.Metric && o.Scope == row.Scope }) {
			r.Rows, r.Borrowed = append(r.Rows, row), r.Borrowed+1
		}
	}
	maps.Copy(r.Indirect, design.Indirect)
	r.Infeasible = design.Infeasible
	r.adopt(design)
}

// adopt takes over what another stage has to say of its rows.
func (r *sweepRecord) adopt(other *sweepRecord) {
	units := map[string]result.Unit{}
	maps.Copy(units, other.Units)
	maps.Copy(units, r.Units)
	notes := text.Notes{All: r.Assumptions, Standing: r.Standing}
	notes.Merge(text.Notes{All: other.Assumptions, Standing: other.Standing})
	r.Units, r.Assumptions, r.Standing, r.Warnings = units, notes.All, notes.Standing, text.Union(r.Warnings, other.Warnings...)
	r.Finding, r.CutShort = cmp.Or(other.Finding, r.Finding), r.CutShort || other.CutShort
}

// execute runs one stage's command. The record is nil if ctx ended, for what
// was known by then must not pass for a finished point.
func (s *sweep) execute(ctx context.Context, point sweepPoint, stage int, network *designs.Network, workers int) (record *sweepRecord, made *designs.Network) {
	defer func() {
		if fault := recover(); fault != nil {
			record, made = &sweepRecord{Failure: fmt.Sprintf("a fault in busyhour: %v", fault)}, nil
		}
	}()
	request := point.request(stage, s.locate)
	request.Settings["workers"] = []string{strconv.Itoa(workers)}
	reading := &job.Invocation{Request: request, Digests: map[string]string{}}
	var err error
	if stage != sweepDesigning && point.errs() {
		request.Network, err = sweepActual(point, network, reading)
	} else if network != nil {
		request.Network = network.Clone()
	}
	var r *result.Result
	if err == nil {
		r, err = job.Execute(ctx, point.route[stage].command, request)
	}
	if ctx.Err() != nil {
		return nil, nil
	}
	if err == nil {
		maps.Copy(r.Run.Inputs, reading.Digests)
		r.Warnings = append(reading.Warnings, r.Warnings...)
		r.Assume(reading.Assumptions...)
		record, err = s.recordOf(r)
	}
	if err != nil {
		return &sweepRecord{Failure: err.Error()}, nil
	}
	return record, r.Design
}

// sweepActual applies a point's traffic error to its design or, with none, to its file.
func sweepActual(point sweepPoint, forecast *designs.Network, in *job.Invocation) (*designs.Network, error) {
	if forecast == nil {
		var input job.NetworkInput
		err := params.Apply(&input, in.Settings)
		if err == nil {
			forecast, err = input.LoadNetwork(in)
		}
		if err != nil {
			return nil, err
		}
	}
	return sweepMisforecast(forecast, point.settings(sweepErring, nil))
}

func (s *sweep) recordOf(r *result.Result) (*sweepRecord, error) {
	if len(r.Rows) == 0 {
		return nil, errors.New(cmp.Or(strings.Join(r.Verdict, " "), "the command gave no rows"))
	}
	record := &sweepRecord{Rows: r.Rows, Units: map[string]result.Unit{}, Indirect: map[string]string{},
		Assumptions: r.Assumptions, Standing: r.Standing, Warnings: r.Warnings, CutShort: r.Run.Partial}
	if r.Finding {
		// Any sentence may be the one at fault, and the first is often good news.
		record.Finding = cmp.Or(strings.Join(r.Verdict, " "), "The command exits 1.")
	}
	for _, name := range slices.Sorted(maps.Keys(r.Run.Inputs)) {
		digest := r.Run.Inputs[name]
		if planned, direct := s.digests[name]; direct && planned != digest {
			return nil, fmt.Errorf("%s changed while the experiment ran", name)
		} else if !direct {
			if relative, err := filepath.Rel(filepath.Dir(s.path), name); err == nil && !strings.HasPrefix(name, "example:") {
				name = relative
			}
			record.Indirect[name] = digest
		}
	}
	for _, table := range r.Tables {
		for _, line := range table.Lines {
			for i, cell := range line[:min(len(line), len(table.Columns))] {
				if row, ok := r.Figure(cell); ok && row.Metric != "" && cmp.Or(cell.Unit, table.Columns[i].Unit) != result.Plain {
					record.Units[row.Metric] = cmp.Or(cell.Unit, table.Columns[i].Unit)
				}
			}
		}
	}
	return record, nil
}
