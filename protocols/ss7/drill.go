package ss7

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/events"
	"github.com/busyhour/busyhour/internal/params"
	"github.com/busyhour/busyhour/sim"
)

// DrillOptions describe the traffic and the protocol, and how long to simulate them.
type DrillOptions struct {
	Run          sim.Options
	Load         float64       `param:"load" group:"traffic" unit:"factor" min:"0" max:"1e9" help:"multiply all traffic by this"`
	MessageBits  float64       `param:"message-bits" group:"traffic" min:"48" max:"40000" help:"length of every message, with its level 2 overhead"`
	Buffer       int           `param:"buffer" min:"0" max:"1000000" help:"messages that a link can hold; more are lost (default: what it sends in 2 s)"`
	Selector     int           `param:"selector" min:"0" max:"8" help:"bits of the link selector: 4, or ANSI's 5 or 8 (default: 8 with ANSI point codes, otherwise 4)"`
	SelectorBits string        `param:"selector-bits" choices:"rotated,same" help:"whether each choice of route or link uses the selector's next bits, or all nodes use the same"`
	Broadcast    bool          `param:"broadcast" help:"broadcast TFP and TFA; if false, only response TFPs and route-set tests spread such news"`
	LinkDelay    time.Duration `param:"link-delay" min:"0" help:"time for a bit to cross a link and reach level 3"`
	Detection    time.Duration `param:"detection" min:"0" help:"time for the ends of a link to notice that it has failed"`
	Signalling   time.Duration `param:"signalling" min:"0" help:"mean time for a node to act on a TFP or TFA"`
	Timers       Timers
	Intervals    int `param:"intervals" group:"output" min:"1" max:"1000" help:"steps of a script's time line"`
}

// Timers are those of Q.704.
type Timers struct {
	T1  time.Duration `param:"t1" min:"0" help:"wait before a changeover when the far end cannot be reached"`
	T2  time.Duration `param:"t2" min:"0" help:"wait for a changeover acknowledgement"`
	T3  time.Duration `param:"t3" min:"0" help:"wait before a changeback that cannot be acknowledged"`
	T4  time.Duration `param:"t4" min:"0" help:"wait for a changeback acknowledgement"`
	T5  time.Duration `param:"t5" min:"0" help:"wait for it after a second attempt"`
	T6  time.Duration `param:"t6" min:"0" help:"wait before controlled rerouting, after a TFA"`
	T8  time.Duration `param:"t8" min:"0" help:"time after a broadcast or response TFP in which no response TFP is sent"`
	T10 time.Duration `param:"t10" above:"0" help:"time between route-set tests"`
}

// DefaultDrillOptions returns the options that the command line starts from.
func DefaultDrillOptions() DrillOptions {
	const usual = 800 * time.Millisecond
	options := DrillOptions{
		Run: sim.DefaultOptions(), Load: 1, MessageBits: 320, SelectorBits: "rotated", Broadcast: true, Intervals: 45,
		LinkDelay: 5 * time.Millisecond, Detection: 128 * time.Millisecond, Signalling: 10 * time.Millisecond,
		Timers: Timers{T1: usual, T2: 1400 * time.Millisecond, T3: usual, T4: usual, T5: usual, T6: usual, T8: time.Second, T10: 30 * time.Second},
	}
	options.Run.MaxWork = 2_000_000
	return options
}

// The pace of the scripts that Outage and Replay write.
const lead, span = 5 * time.Second, 20 * time.Second

// Outage returns a script in which some link sets, links or nodes fail together,
// and later return.
func Outage(elements []string, options DrillOptions) *designs.Script {
	return outage(elements, 0, options)
}

func outage(elements []string, apart time.Duration, options DrillOptions) *designs.Script {
	script, last := &designs.Script{}, lead
	for i, element := range elements {
		last = lead + time.Duration(i)*apart
		script.Events = append(script.Events, designs.Incident{At: last, Fail: element})
	}
	for _, element := range elements {
		script.Events = append(script.Events, designs.Incident{At: last + span, Repair: element})
	}
	if script.Duration = last + 2*span; len(elements) == 0 {
		script.Duration = span
	} else if !options.Broadcast {
		script.Duration += 4 * min(options.Timers.T10, time.Hour) // routes come back only by route-set tests
	}
	return script
}

// Drill simulates MTP level 3 through a script, whose elements are link sets
// (A-B), single links (A-B/2) and nodes, and whose demands are the directions of
// relations (A-F). With no script, the busiest STP fails and returns. If ctx ends
// first, the result holds the runs that were finished.
func Drill(ctx context.Context, network *Network, script *designs.Script, options DrillOptions) (*DrillResult, error) {
	m, err := newModel(network, options, nil)
	if err != nil {
		return nil, err
	}
	if script == nil {
		var failing []string
		if stp := m.busiestSTP(); stp >= 0 {
			failing = []string{"node:" + m.x.nodes[stp]}
			m.assumptions.Addf("With no failures given, the busiest STP, %s, fails and returns.", m.x.nodes[stp])
		}
		script = Outage(failing, options)
	}
	return m.drill(ctx, script)
}

// Replay is a Drill of a finding's failures, one after another. It leaves nothing
// to chance: one selector value is assigned to the finding's route at every node,
// the relation gets some traffic, and a race goes the finding's way.
func Replay(ctx context.Context, network *Network, finding Finding, options DrillOptions) (*DrillResult, error) {
	m, err := newModel(network, options, &finding)
	if err != nil {
		return nil, err
	}
	var failing []string
	for _, failure := range finding.Failures {
		failing = append(failing, map[bool]string{true: "node:", false: "link:"}[failure.Node]+failure.ID)
	}
	apart := lead
	if finding.Race {
		apart = 0
	}
	result, err := m.drill(ctx, outage(failing, apart, options))
	if err != nil {
		return nil, err
	}
	fates := result.Stages[max(0, len(result.Stages)-2)].Fates // the last stage is after the repair
	if flow := slices.IndexFunc(fates, func(f Fate) bool { return f.traced > 0 }); flow >= 0 {
		back := m.x.flows[flow].back
		result.Confirmed = finding.Kind != Asymmetric || back >= 0 && fates[back].Delivered == 0
	}
	return result, nil
}

// The most messages of a drill's first runs, and the most stages times flows and channels.
const mostMessages, mostFigures = 2e9, 2_000_000

func (m *model) drill(ctx context.Context, script *designs.Script) (*DrillResult, error) {
	if err := m.schedule(script); err != nil {
		return nil, err
	}
	runs := m.options.Run.Replications
	if messages := m.expectedMessages() * float64(runs); !(messages <= mostMessages) {
		return nil, params.Errorf("load", "%d runs of this script would take %.2g messages; lower the load or the replications, or shorten the script", runs, messages)
	}
	if len(m.stages)*(len(m.x.flows)+len(m.channels)) > mostFigures {
		return nil, fmt.Errorf("a script of %d stages is too long for this network; split it", len(m.stages))
	}
	end := m.stages[len(m.stages)-1].end
	var edges []events.Time
	for _, stage := range m.stages {
		edges = append(edges, stage.start, stage.end)
	}
	moments, pace := slices.Clone(edges), end/events.Time(m.options.Intervals)
	for i := 1; i < m.options.Intervals; i++ { // slivers beside the script's own moments would show only noise
		at := pace * events.Time(i)
		if !slices.ContainsFunc(moments, func(moment events.Time) bool { return max(moment-at, at-moment) < pace/4 }) {
			edges = append(edges, at)
		}
	}
	slices.Sort(edges)
	ledger := &ledger{fates: make([]Fate, len(m.stages)*len(m.x.flows)), runs: map[int][]stageRecord{}}
	timeline, err := sim.RunTimeline(ctx, m.options.Run, slices.Compact(edges), func(streams sim.Streams) sim.Transient { return m.start(ctx, streams, ledger) })
	if err != nil {
		return nil, err
	}
	return m.result(timeline, ledger), nil
}
