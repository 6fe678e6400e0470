package experiments

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/internal/params"
	"github.com/busyhour/busyhour/internal/text"
	"github.com/busyhour/busyhour/sim"
	"github.com/busyhour/busyhour/sim/paired"
)

// CompareOptions say which policies to compare, at which loads.
type CompareOptions struct {
	// Policies each enter a network under one policy, as calls.Contender and
	// pnni.Contender do. All must be of one model, with the same traffic options.
	// The others are measured against the first.
	Policies []func(*designs.Network) (paired.Contender, error)
	// Loads multiply all traffic; none means the traffic as it is.
	Loads []float64
	// Run applies to each load.
	Run sim.Options
}

// Compare offers every policy the very same calls, at each load, and says which
// block more or less than the first. If ctx ends, later loads are left out.
func Compare(ctx context.Context, network *designs.Network, options CompareOptions) (*Result, error) {
	if len(options.Policies) < 2 {
		return nil, params.Errorf("policy", "needs at least two policies, with commas between them")
	}
	loads := slices.Compact(slices.Sorted(slices.Values(options.Loads)))
	if len(loads) == 0 {
		loads = []float64{1}
	}
	if network.Traffic() == 0 {
		return nil, text.Errorf(network.File, 0, "no demand has any traffic, so there is nothing to compare")
	}
	c := newComparison(network, len(loads), len(options.Policies))
	c.Map = mapOf(network)
	for i, load := range loads {
		loaded, _ := scaled(network, load)
		contenders := make([]paired.Contender, len(options.Policies))
		for j, enter := range options.Policies {
			var err error
			if contenders[j], err = enter(loaded); err != nil {
				return nil, err
			}
		}
		run := watched(ctx, "comparing at load "+label(load), options.Run)
		outcomes, summary, err := paired.Run(ctx, run, contenders, c.comparisons)
		if err != nil && i > 0 && ctx.Err() != nil {
			c.Run.Partial = true
			c.warnf("the run was stopped before load %s", label(load))
			break
		} else if err != nil {
			return nil, err
		}
		c.addLoad(load, contenders, outcomes)
		c.addRun(load, summary, options.Run)
	}
	c.conclude()
	return c.Result, nil
}

// policyModel is a Model with a parameter "policy". Each becomes "compare NAME".
type policyModel interface {
	Model
	policies() policyChoice
	contender(network *designs.Network) (paired.Contender, error)
}

// policyChoice is what compare needs to know of a model.
type policyChoice struct {
	// defaults are compared if none is named.
	defaults []string
	// tunable names the parameters that may differ between policies: those that change no call.
	tunable []string
	run     sim.Options
	// example is the arguments of the command in its help.
	example string
}

func (m model) compareCommand(choice policyChoice) Command {
	return Command{
		Name: "compare " + m.name, Args: "FILE", Summary: fmt.Sprintf("Which routing policy of simulate %s blocks least", m.name),
		Help: fmt.Sprintf(`Offers every policy the very same calls, at each --load. Gives each one's blocking,
its difference from the first policy's, and whether that difference is real.
--precision applies to the first policy's blocking, and --budget to each load.
For the policies, see "busyhour simulate %s --help". One may have settings of
its own, written POLICY:NAME=VALUE.`, m.name),
		Example: "busyhour compare " + m.name + " " + choice.example,
		newJob: func() job {
			return &compareJob{Policies: choice.defaults, Loads: []float64{1}, Model: m.fresh(), model: m}
		},
	}
}

type compareJob struct {
	Policies []string  `param:"policy" help:"routing policies; the others are measured against the first"`
	Loads    []float64 `param:"load" above:"0" max:"1e9" help:"multiply all traffic by each of these in turn"`
	Model    Model     `without:"policy,duration"`
	networkInput
	Hour string `param:"hour" help:"hour to simulate, where demands name hours (default: the busiest)"`

	model model
}

func (j *compareJob) run(ctx context.Context, in *invocation) (*Result, error) {
	options := CompareOptions{Loads: j.Loads}
	for _, name := range j.Policies {
		entrant, err := j.entrant(name, in.Settings)
		if err != nil {
			return nil, err
		}
		options.Run = entrant.policies().run
		options.Policies = append(options.Policies, func(network *designs.Network) (paired.Contender, error) {
			contender, err := entrant.contender(network)
			contender.Name = name
			return contender, err
		})
	}
	network, err := j.load(in)
	if err != nil {
		return nil, err
	}
	network, hourNote, err := inHour(network, j.Hour)
	if err != nil {
		return nil, err
	}
	result, err := Compare(ctx, network, options)
	if err == nil {
		result.assume(hourNote)
	}
	return result, err
}

// entrant returns the model under one policy, such as "alternate:reserve=2".
func (j *compareJob) entrant(name string, shared Settings) (policyModel, error) {
	entrant, _ := j.model.fresh().(policyModel) // compareCommands has checked
	parts, tunable := strings.Split(name, ":"), entrant.policies().tunable
	settings := Settings{}
	maps.Copy(settings, shared)
	settings["policy"] = parts[:1]
	for _, part := range parts[1:] {
		key, value, found := strings.Cut(part, "=")
		if !found || !slices.Contains(tunable, key) {
			return nil, params.Errorf("policy", "in %q, %q is not NAME=VALUE with one of the names %s", name, part, strings.Join(tunable, ", "))
		}
		settings[key] = []string{value}
	}
	return entrant, params.Apply(entrant, settings)
}
