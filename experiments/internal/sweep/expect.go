package sweep

import (
	"cmp"
	"maps"
	"regexp"
	"slices"
	"strings"

	"go.yaml.in/yaml/v4"

	"github.com/busyhour/busyhour/experiments/internal/trial"
	"github.com/busyhour/busyhour/experiments/result"
	"github.com/busyhour/busyhour/internal/text"
	"github.com/busyhour/busyhour/sim/stats"
)

// sweepExpectation is a limit on a metric, and how the rows have fared against it.
type sweepExpectation struct {
	written, metric string
	line            int
	limit           float64
	// upper is true for a limit from above, and strict if the limit itself misses.
	upper, strict bool
	// scope ends in * to take any id. If it is empty, the network's rows count
	// or, at a point that has none, all rows of the metric.
	scope      string
	oneFailure bool
	where      map[string][]string

	tested, missed, doubtful int
	worst                    result.Row
	// unjudged are points that went too badly to give the metric.
	unjudged sweepNotes
	// overfull are points whose figure leaves out traffic that had no room to begin with.
	overfull sweepNotes
}

var (
	sweepLimit = regexp.MustCompile(`^(?i)([\w-]+)\s*(?:is\s+)?(below|under|above|over|at most|at least|<=|>=|≤|≥|<|>)\s*(.+)$`)
	sweepNone  = regexp.MustCompile(`^(?i)no\s+([\w -]+)$`)
	sweepUnder = regexp.MustCompile(`(?i)\s+under (one|a single|any single|any one) failure$`)
)

func (p *sweepPlan) readExpectations() error {
	for _, item := range p.expect {
		e := &sweepExpectation{line: item.Line, where: map[string][]string{}}
		entries, err := []sweepEntry{{"that", item.Line, item}}, error(nil)
		if item.Kind == yaml.MappingNode {
			entries, err = p.entries(item, "an expectation", "")
		}
		for i := 0; err == nil && i < len(entries); i++ {
			err = p.readClause(e, entries[i])
		}
		if err != nil {
			return err
		}
		if err := p.readLimit(e); err != nil {
			return err
		}
		p.expected = append(p.expected, e)
	}
	return nil
}

func (p *sweepPlan) readClause(e *sweepExpectation, entry sweepEntry) (err error) {
	switch entry.name {
	case "that":
		e.written, err = p.scalar(entry.value, "an expectation")
	case "scope":
		e.scope, err = p.scalar(entry.value, entry.name)
	case "where":
		conditions, err := p.entries(entry.value, entry.name, "")
		for _, condition := range conditions {
			for _, item := range sweepItems(condition.value) {
				value, valueErr := p.scalar(item, condition.name)
				e.where[condition.name], err = append(e.where[condition.name], value), cmp.Or(err, valueErr)
			}
			// A row's own labels are known only once it exists, but one that is nearly a key is a slip.
			if hint := text.Suggest(condition.name, p.keyNames()); hint != "" && p.key(condition.name) == nil {
				err = cmp.Or(err, p.errorf(condition.line, "expect: the experiment has no key %q%s", condition.name, hint))
			}
		}
		return err
	default:
		hint := cmp.Or(text.Suggest(entry.name, []string{"that", "scope", "where"}), `; write "blocking below 1%", or {that: blocking below 1%, scope: "demand:*", where: {load: 1}}`)
		return p.errorf(entry.line, "expect: unknown key %q%s", entry.name, hint)
	}
	return err
}

func (p *sweepPlan) readLimit(e *sweepExpectation) (err error) {
	claim := sweepUnder.ReplaceAllString(e.written, "")
	if e.oneFailure = claim != e.written; e.oneFailure {
		e.scope = cmp.Or(e.scope, "failure:*")
	}
	if parts := sweepLimit.FindStringSubmatch(claim); parts != nil {
		relation, given := strings.ToLower(parts[2]), parts[3]
		e.metric = parts[1]
		e.upper = slices.Contains([]string{"below", "under", "<", "at most", "<=", "≤"}, relation)
		e.strict = slices.Contains([]string{"below", "under", "<", "above", "over", ">"}, relation)
		if sweepDecimalComma.MatchString(given) {
			given = strings.Replace(given, ",", ".", 1)
		}
		if e.limit, err = text.Seconds(given); err != nil {
			e.limit, err = text.Number(given)
		}
	} else if parts := sweepNone.FindStringSubmatch(claim); parts != nil {
		e.metric, e.upper = parts[1], true
	} else {
		return p.errorf(e.line, `expect: %q is not like "blocking below 1%%", "delay at most 20ms" or "no loss under one failure"`, e.written)
	}
	if err != nil {
		return p.errorf(e.line, "expect: %v", err)
	}
	e.metric = strings.ReplaceAll(strings.ToLower(strings.Join(strings.Fields(e.metric), "-")), "_", "-")
	if e.metric == "loss" {
		e.metric = p.metricOfLoss(e.oneFailure)
	}
	if e.metric == "lost-traffic" && e.limit != 0 && strings.HasSuffix(claim, "%") {
		return p.errorf(e.line, "expect: lost-traffic is an amount of traffic, not a share; for a share, use the key max-loss")
	}
	// Metrics are known only once a command has run, but one letter off a common one is a slip.
	base, common := strings.TrimPrefix(e.metric, sweepMeanPrefix), append([]string{"lost", "loss"}, sweepHeadlines...)
	if hint := text.Suggest(base, common); hint != "" && !slices.Contains(common, base) && !strings.Contains(base, "-") {
		return p.errorf(e.line, "expect: unknown metric %q%s", base, hint)
	}
	if e.scope != "" {
		e.written += ", for " + e.scope
	}
	if e.oneFailure && e.scope == "failure:*" {
		e.written = strings.TrimSuffix(e.written, ", for failure:*")
	}
	joint := ", where "
	for _, name := range slices.Sorted(maps.Keys(e.where)) {
		e.written, joint = e.written+joint+name+" is "+strings.Join(e.where[name], " or "), " and "
	}
	return nil
}

// metricOfLoss says what an expectation means by loss: signalling messages
// lost, a model's share of messages lost, or the traffic that a failure takes.
func (p *sweepPlan) metricOfLoss(underOneFailure bool) string {
	var command []string
	if p.command.value != nil {
		command = strings.Fields(strings.ToLower(p.command.value.Value))
	}
	model := p.key("model")
	switch {
	case underOneFailure:
		return "lost-traffic"
	case slices.Equal(command, []string{"ss7", "drill"}):
		return "lost"
	case slices.Contains(command, "packets"), slices.Contains(command, "bridges"), model != nil && model.value.Value != "calls":
		return "loss"
	}
	return "lost-traffic"
}

func (p *sweepPlan) expects(metrics ...string) bool {
	return slices.ContainsFunc(p.expected, func(e *sweepExpectation) bool {
		return slices.Contains(metrics, strings.TrimPrefix(e.metric, sweepMeanPrefix))
	})
}

func (p *sweepPlan) expectsDrill() bool {
	return p.expects("lost-traffic", "restore-time", "unavailability", "minutes-per-year")
}

func (e *sweepExpectation) holds(value float64) bool {
	if value == e.limit {
		return !e.strict
	}
	return value < e.limit == e.upper
}

// judgePoint does not let a point pass for having no figure, as an unstable queue has no delay.
func (e *sweepExpectation) judgePoint(point sweepPoint, record *sweepRecord) {
	before := e.tested
	e.judge(record.Rows, point.text)
	for name, wanted := range e.where {
		at := point.plan.axis(name)
		if at >= 0 && (point.values[at] == nil || !slices.ContainsFunc(point.values[at].texts, func(has string) bool { return sweepAmong(has, wanted) })) {
			return
		}
	}
	base := strings.TrimPrefix(e.metric, sweepMeanPrefix)
	if e.upper && slices.Contains(drillLosses, base) && (e.tested > before || base != e.metric) && slices.ContainsFunc(record.Rows, isOverfull) {
		e.overfull.add(point, "traffic is above capacity before anything fails, and that excess is not counted")
	}
	if slices.ContainsFunc(record.Rows, func(r result.Row) bool { return r.Metric == base && r.Scope == result.Network }) {
		return
	}
	if e.tested == before || base == "delay" && e.scope == "" { // the stable demands do not speak for the network
		e.unjudged.add(point, record.Finding)
	}
}

var (
	// drillLosses count only what failures take.
	drillLosses = []string{"lost-traffic", "lost-share", "failures-with-loss", "unavailability", "minutes-per-year"}
	// serviceMetrics pass only on their whole interval, as in every other gate. Shares of draws pass as counted.
	serviceMetrics = []string{"blocking", "delay", "loss", "unavailability", "minutes-per-year"}
)

// isOverfull is true of a drill's row for the intact network, if that is above capacity.
func isOverfull(r result.Row) bool {
	return r.Metric == "peak-utilization" && r.Scope == result.Network && r.Labels["restore"] != "" && !trial.Judge(stats.Exact(r.Value), 1, trial.NoDoubt).Passes()
}

// unsure is true if no row misses, but the interval of some holds the limit. None could ever confirm a limit of 0.
func (e *sweepExpectation) unsure() bool {
	return e.missed == 0 && e.doubtful > 0 && e.limit != 0 && slices.Contains(serviceMetrics, strings.TrimPrefix(e.metric, sweepMeanPrefix))
}

// judge tests some rows. Setting gives the keys that are no label.
func (e *sweepExpectation) judge(rows []result.Row, setting func(string) string) {
	scope := e.scope
	if scope == "" {
		if scope = "*"; slices.ContainsFunc(rows, func(r result.Row) bool { return r.Metric == e.metric && r.Scope == result.Network }) {
			scope = result.Network
		}
	}
	prefix, anyID := strings.CutSuffix(scope, "*")
	for _, row := range e.forOwnTarget(rows) {
		if row.Metric != e.metric || row.Scope != scope && (!anyID || !strings.HasPrefix(row.Scope, prefix)) || !e.selects(row, setting) ||
			e.oneFailure && (row.Labels["stage"] != "" || setting("depth") == "2" && strings.Contains(row.Scope, "+")) {
			continue
		}
		if e.tested++; e.tested == 1 || row.Value != e.worst.Value && row.Value > e.worst.Value == e.upper {
			e.worst = row
		}
		if !e.holds(row.Value) {
			e.missed++
		}
		if estimate := row.Estimate(); e.holds(estimate.Low) != e.holds(estimate.High) {
			e.doubtful++
		}
	}
}

// forOwnTarget keeps, of figures given both per network and per demand, the one
// that the command's target was for, which comes first. "where" may choose instead.
func (e *sweepExpectation) forOwnTarget(rows []result.Row) []result.Row {
	first := slices.IndexFunc(rows, func(r result.Row) bool { return r.Metric == e.metric && r.Labels["per"] != "" })
	if first < 0 || e.where["per"] != nil || e.scope != "" && e.scope != result.Network {
		return rows
	}
	per := rows[first].Labels["per"]
	return slices.DeleteFunc(slices.Clone(rows), func(r result.Row) bool { return r.Labels["per"] != "" && r.Labels["per"] != per })
}

func (e *sweepExpectation) selects(row result.Row, setting func(string) string) bool {
	if sweepIsStep(row) && e.where["from"] == nil { // too short to judge by; its stage counts
		return false
	}
	for name, wanted := range e.where {
		if !sweepAmong(cmp.Or(row.Labels[name], setting(name)), wanted) {
			return false
		}
	}
	return true
}

func sweepAmong(value string, wanted []string) bool {
	return slices.ContainsFunc(wanted, func(want string) bool { return sweepSameValue(want, value) })
}

func sweepSameValue(a, b string) bool {
	x, _, xOK := sweepQuantity(a)
	y, _, yOK := sweepQuantity(b)
	return a == b || xOK && yOK && x == y
}

// sweepQuantity reads a label as a number or a time, if it is one.
func sweepQuantity(label string) (value float64, unit result.Unit, ok bool) {
	if value, err := text.Number(label); err == nil {
		return value, result.Plain, true
	}
	value, err := text.Seconds(label)
	return value, result.Seconds, err == nil
}

// verdict says how an expectation fared, and whether that is a finding.
func (e *sweepExpectation) verdict(m *sweepReport) (sentence string, missed bool) {
	if e.unjudged.count > 0 && e.missed == 0 {
		first := e.unjudged.named[0]
		return "Missed: " + e.written + ". There is no such figure at " + text.Count(e.unjudged.count, "point") + ", first " + first.point + ": " + first.text, true
	} else if e.tested == 0 {
		return "Not shown: " + e.written + ". No row fits it" + text.Suggest(e.metric, slices.DeleteFunc(slices.Sorted(maps.Keys(m.units)), func(metric string) bool { return metric == e.metric })) + ".", true
	}
	if e.overfull.count > 0 && e.missed == 0 {
		first := e.overfull.named[0]
		return "Not confirmed: " + e.written + ". At " + text.Count(e.overfull.count, "point") + ", first " + first.point + ", " + first.text + ".", true
	}
	worst := m.units[e.metric].Write(e.worst.Estimate())
	if at := m.describe(e.worst); at != "" && (e.worst.Value != 0 || e.missed > 0) {
		worst += ", at " + at
	}
	outcome := "Met: "
	if e.unsure() {
		outcome = "Not confirmed: "
	}
	sentence = outcome + e.written + ". The worst of " + text.Count(e.tested, "row") + " is " + worst + "."
	if e.missed > 0 {
		sentence = "Missed: " + e.written + ", in " + text.Figure(float64(e.missed), 1) + " of " + text.Count(e.tested, "row") + ". The worst is " + worst + "."
	}
	if e.doubtful > 0 {
		sentence += " The limit lies within the interval of " + text.Count(e.doubtful, "row") + ", so a longer run could tell otherwise."
	}
	return sentence, e.missed > 0 || e.unsure()
}
