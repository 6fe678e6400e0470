package sweep

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/busyhour/busyhour/experiments/internal/job"
	"github.com/busyhour/busyhour/experiments/result"
	"github.com/busyhour/busyhour/internal/text"
)

// The limits that keep a merge's memory flat. The saved files have every row.
const (
	sweepMostRows    = 5_000 // rows of a Result
	sweepMostFigures = 2_000 // lines of one table, and its charts
	sweepMostNamed   = 10    // failures, findings and warnings that are named one by one
)

// sweepReport gathers the stored points, in order, into one result.
type sweepReport struct {
	*sweep
	in      *job.Invocation
	started time.Time
	// name is that of the saved files, within the folder and less the extension.
	name    string
	sharded bool
	reused  int
	// jobs is what Slurm said of the jobs that failed, if it ran the points.
	jobs    []string
	onSlurm bool

	spool *sweepSpool
	// units has every metric seen.
	units map[string]result.Unit
	// rows is all of them, unless there are too many.
	rows      []result.Row
	headlines sweepHeadlineSet
	listed    sweepDesignList

	// sampled is true if any row has an interval.
	sampled    bool
	infeasible bool

	finished, missing, cutShort  int
	failures, findings, warnings sweepNotes
	// assumptions are those that all points make.
	assumptions, standing []string
}

// sweepNotes counts remarks, and keeps the first few that differ.
type sweepNotes struct {
	count, unnamed int
	named          []sweepNote
}

type sweepNote struct {
	text, point string
	others      int
}

func (n *sweepNotes) add(point sweepPoint, remark string) {
	if remark == "" {
		return
	}
	n.count++
	if at := slices.IndexFunc(n.named, func(note sweepNote) bool { return note.text == remark }); at >= 0 {
		n.named[at].others++
	} else if len(n.named) < sweepMostNamed {
		n.named = append(n.named, sweepNote{text: remark, point: point.String()})
	} else {
		n.unnamed++
	}
}

func (n *sweepNotes) lines(lead string) (lines []string) {
	for _, note := range n.named {
		if note.others > 0 {
			note.point += " and " + text.Count(note.others, "other point")
		}
		lines = append(lines, fmt.Sprintf("%s %s: %s", lead, note.point, note.text))
	}
	if n.unnamed > 0 {
		lines = append(lines, fmt.Sprintf("%s other points: %d more of the kind", lead, n.unnamed))
	}
	return lines
}

// merge reads the points back from the store, whoever ran them, so that there
// is one way only from a point to its rows.
func (m *sweepReport) merge(numbers []int) (*result.Result, error) {
	var err error
	if m.spool, err = sweepNewSpool(m.folder); err != nil {
		return nil, err
	}
	defer m.spool.close()
	m.units, m.rows = map[string]result.Unit{}, []result.Row{}
	m.headlines = sweepHeadlineSet{figures: map[string][]*sweepFigure{}, meanOf: map[string]*sweepMean{}}
	for _, number := range numbers {
		if err := m.take(m.point(number)); err != nil {
			return nil, sweepUnwritable(err)
		}
	}
	if !m.sharded {
		m.takeMeans()
	}

	r := result.New(m.title())
	r.Assumptions, r.Standing = m.assumptions, m.standing
	r.Run = result.RunInfo{Version: job.Version(), Command: job.CommandLine(Command(nil), m.in.Request), Inputs: m.digests,
		Seeds: m.seeds(), Build: m.build, Partial: m.missing > 0 || m.cutShort > 0}
	r.Run.Seed, r.Run.Seconds = r.Run.Seeds[0], time.Since(m.started).Seconds()
	m.explain(r)
	m.conclude(r, len(numbers))
	m.show(r, func(figure *sweepFigure) int { return figure.at })
	files, err := m.save(r)
	if err != nil {
		return nil, sweepUnwritable(err)
	}
	if r.Rows = m.rows; m.spool.rows > sweepMostRows {
		r.Saved, r.Rows, r.Tables, r.Charts = files, []result.Row{}, nil, nil
		m.show(r, func(figure *sweepFigure) int { return *r.Add(figure.row).Row })
	}
	return r, nil
}

func (m *sweepReport) take(point sweepPoint) error {
	record, _ := m.gathered(point)
	labels := point.labels()
	if record == nil {
		m.missing++
		return nil
	} else if record.Failure != "" {
		m.failures.add(point, record.Failure)
		m.emit(result.Exact("failed", result.Network, 1).WithAll(labels))
		return nil
	}
	if m.finished++; m.finished == 1 {
		m.assumptions, m.standing = record.Assumptions, record.Standing
	}
	m.assumptions = slices.DeleteFunc(m.assumptions, func(a string) bool { return !slices.Contains(record.Assumptions, a) })
	m.standing = slices.DeleteFunc(m.standing, func(a string) bool { return !slices.Contains(record.Standing, a) })
	m.findings.add(point, record.Finding)
	m.infeasible = m.infeasible || record.Infeasible
	for _, warning := range record.Warnings {
		m.warnings.add(point, warning)
	}
	for name, digest := range record.Indirect {
		m.digests[m.locate(name)] = digest
	}
	if record.CutShort {
		m.cutShort++
	}
	first := m.spool.rows
	for i := range record.Rows {
		row := &record.Rows[i]
		for name, value := range labels {
			// A row's own label of that name is nearly always the same thing.
			if own, has := row.Labels[name]; has && !sweepSameValue(own, value) {
				row.Labels["row-"+name] = own
			}
		}
		*row, m.sampled = row.WithAll(labels), m.sampled || row.Low != nil
		m.units[row.Metric] = sweepCommonUnit(m.units[row.Metric], record.Units[row.Metric])
		m.emit(*row)
	}
	newDesign, err := m.listDesign(point)
	m.pickHeadlines(point, record, first, newDesign)
	for _, e := range m.expected {
		e.judgePoint(point, record)
	}
	return err
}

func (m *sweepReport) emit(row result.Row) {
	if m.spool.add(row); m.spool.rows <= sweepMostRows {
		m.rows = append(m.rows, row)
	} else {
		m.rows = nil
	}
}

// order sorts labels: the swept keys as in the file, then the rows' own.
func (m *sweepReport) order(labels result.Labels) []string {
	names := slices.DeleteFunc(m.columns(), func(name string) bool { _, has := labels[name]; return !has })
	for _, name := range slices.Sorted(maps.Keys(labels)) {
		if !slices.Contains(names, name) && name != "seed" {
			names = append(names, name)
		}
	}
	return names
}

// describe says which row this is.
func (m *sweepReport) describe(row result.Row) string {
	var parts []string
	for _, name := range m.order(row.Labels) {
		parts = append(parts, name+"="+row.Labels[name])
	}
	if row.Scope != result.Network {
		parts = append(parts, row.Scope)
	}
	return strings.Join(parts, " ")
}

func (m *sweepReport) explain(r *result.Result) {
	r.Warnings = m.warnings.lines("at")
	r.Warnings = append(r.Warnings, m.failures.lines("failed at")...)
	if damaged := m.damaged.Load(); damaged > 0 {
		r.Warnf("%s found damaged, and not used", text.Count(damaged, "stored point"))
	}
	if m.cutShort > 0 {
		r.Warnf("time-limit cut %s short; such rows depend on the machine's speed", text.Count(m.cutShort, "point"))
	}
	if m.headlines.dropped > 0 {
		r.Warnf("the tables and charts leave out %s; the CSV and JSON have every row", text.Count(m.headlines.dropped, "headline row"))
	}
	if m.headlines.unaveraged {
		r.Warnf("only the first %s over seeds are worked out", text.Count(sweepMostMeans, "mean"))
	}
	if seeds := len(m.seeds()); slices.ContainsFunc(m.headlines.means, func(mean *sweepMean) bool { return len(mean.values) < seeds }) {
		r.Warnf("some means rest on fewer than all %d seeds, which may bias them; their label seeds says how many", seeds)
	}
	if len(m.places) > 1 && m.sampled {
		r.AssumeStanding("Points of one seed share their random numbers, so they differ by their parameters and less by chance.")
	}
	first := m.point(0)
	for _, key := range m.axes {
		_, shapes := first.route.parameter(sweepDesigning, key.name)
		if _, tests := first.route.parameter(sweepTesting, key.name); shapes && tests && m.key(sweepDesignPrefix+key.name) == nil && len(key.values) > 1 {
			r.AssumeStandingf("Each value of %s has a design of its own; to share one, fix %[1]s under the key design.", key.name)
		}
	}
	if m.axis("error") >= 0 && first.route[sweepErring] != nil {
		r.AssumeStanding("Designs are made for the forecast. Each seed is one draw of the actual traffic, wrong in the same direction at every error, " +
			"and a point's interval is for that draw alone.")
	}
	if len(m.headlines.means) > 0 {
		r.AssumeStanding("The 95% interval of a mean over seeds comes from the spread between the seeds.")
	}
}

// conclude puts what went wrong first. Expectations, where there are any,
// take the place of the commands' own findings, unless a design is infeasible.
func (m *sweepReport) conclude(r *result.Result, points int) {
	var bad, good []string
	if m.failures.count > 0 {
		first := m.failures.named[0]
		bad = append(bad, fmt.Sprintf("%d of %s failed, first %s: %s.", m.failures.count, text.Count(points, "point"), first.point, strings.TrimSuffix(first.text, ".")))
	}
	if m.missing > 0 {
		sentence := fmt.Sprintf("Missing: %s of %s. Run the experiment again to finish it.", text.Fixed(float64(m.missing), 0), text.Count(points, "point"))
		if m.otherBuild {
			sentence += " Another build of busyhour has used this folder, and its points do not count."
		}
		bad = append(bad, sentence)
	}
	bad = append(bad, m.jobs...)
	for _, e := range m.expected {
		if m.sharded || m.missing > 0 && e.missed+e.unjudged.count == 0 {
			good = append(good, "Left for the merge of all points: "+e.written+".")
		} else if sentence, missed := e.verdict(m); missed {
			bad = append(bad, sentence)
		} else {
			good = append(good, sentence)
		}
	}
	if m.findings.count > 0 {
		first := m.findings.named[0]
		sentence := fmt.Sprintf("There is a finding at %d of %s, first %s: %s", m.findings.count, text.Count(points, "point"), first.point, first.text)
		if len(m.expected) > 0 && !m.infeasible || m.sharded {
			good = append(good, sentence)
		} else {
			bad = append(bad, sentence)
		}
	}
	r.Finding, r.Verdict = len(bad) > 0, slices.Concat(bad, good, m.ranges())

	work := fmt.Sprintf("%s: %d run, %d already stored", text.Count(points, "point"), m.ran.Load(), m.reused)
	if m.onSlurm {
		work = fmt.Sprintf("%s: %d sent to Slurm, %d already stored", text.Count(points, "point"), points-m.reused, m.reused)
	} else if m.ran.Load() == 0 && m.reused == 0 {
		work = fmt.Sprintf("%s: %d merged", text.Count(points, "point"), m.finished)
	}
	if made := m.designed.Load(); made > 0 {
		work += "; " + text.Count(made, "design") + " made"
	}
	r.Concludef("%s. The rows are in %s and .json.", work, m.file(m.missing > 0, "csv"))
	if m.otherBuild && m.reused == 0 && m.ran.Load() > 0 {
		r.Concludef("Points that another build of busyhour stored in this folder were not used.")
	}
}
