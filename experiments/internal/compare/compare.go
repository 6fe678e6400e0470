// Package compare compares routing policies on the very same calls.
package compare

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/experiments/internal/job"
	"github.com/busyhour/busyhour/experiments/internal/simulate"
	"github.com/busyhour/busyhour/experiments/internal/traffic"
	"github.com/busyhour/busyhour/experiments/result"
	"github.com/busyhour/busyhour/internal/params"
	"github.com/busyhour/busyhour/internal/text"
	"github.com/busyhour/busyhour/sim"
	"github.com/busyhour/busyhour/sim/paired"
)

// Options say which policies to compare, at which loads.
type Options struct {
	// Policies each enter a network under one policy, as calls.Contender and
	// pnni.Contender do. All must be of one model, with the same traffic options.
	// The others are measured against the first.
	Policies []func(*designs.Network) (paired.Contender, error)
	// Loads multiply all traffic; none means the traffic as it is.
	Loads []float64
	// Run applies to each load.
	Run sim.Options
}

// Run offers every policy the very same calls, at each load, and says which
// block more or less than the first. If ctx ends, later loads are left out.
func Run(ctx context.Context, network *designs.Network, options Options) (*result.Result, error) {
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
	c.Map = result.MapOf(network)
	for i, load := range loads {
		loaded, _ := traffic.Scaled(network, load)
		contenders, err := enter(ctx, loaded, options.Policies)
		var outcomes []paired.Outcome
		var summary sim.Summary
		if err == nil {
			outcomes, summary, err = paired.Run(ctx, simulate.Watched(ctx, "comparing at load "+result.Label(load), options.Run), contenders, c.comparisons)
		}
		if err != nil && i > 0 && ctx.Err() != nil {
			c.Run.Partial = true
			c.Warnf("the run was stopped before load %s", result.Label(load))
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

func Command(m simulate.Kind, choice simulate.PolicyChoice) job.Command {
	return job.Command{
		Name: "compare " + m.Name, Args: "FILE", Summary: fmt.Sprintf("Which routing policy of simulate %s blocks least", m.Name),
		Help: fmt.Sprintf(`Offers every policy the very same calls, at each --load. Gives each one's blocking,
its difference from the first policy's, and whether that difference is real.
--precision applies to the first policy's blocking, and --budget to each load.
For the policies, see "busyhour simulate %s --help". One may have settings of
its own, written POLICY:NAME=VALUE.`, m.Name),
		Example: "busyhour compare " + m.Name + " " + choice.Example,
		NewJob: func() job.Job {
			return &CompareJob{Policies: choice.Defaults, Loads: []float64{1}, Model: m.Fresh(), model: m}
		},
	}
}

type CompareJob struct {
	Policies []string       `param:"policy" group:"model" help:"routing policies; the others are measured against the first"`
	Loads    []float64      `param:"load" group:"traffic" unit:"factor" above:"0" max:"1e9" help:"multiply all traffic by each of these in turn"`
	Model    simulate.Model `group:"model" without:"policy,duration"`
	job.NetworkInput
	Hour string `param:"hour" group:"traffic" help:"hour to simulate, where demands name hours (default: the busiest)"`

	model simulate.Kind
}

func (j *CompareJob) Run(ctx context.Context, in *job.Invocation) (*result.Result, error) {
	network, err := j.LoadNetwork(in)
	if err != nil {
		return nil, err
	}
	options := Options{Loads: j.Loads}
	for _, name := range j.Policies {
		entrant, err := j.Entrant(name, in.Settings)
		if err != nil {
			return nil, err
		}
		options.Run = entrant.Policies().Run
		options.Policies = append(options.Policies, func(network *designs.Network) (paired.Contender, error) {
			contender, err := entrant.Contender(ctx, network)
			contender.Name = name
			return contender, err
		})
	}
	network, hourNote, err := traffic.InHour(network, j.Hour)
	if err != nil {
		return nil, err
	}
	r, err := Run(ctx, network, options)
	if err == nil {
		r.Assume(hourNote)
	}
	return r, err
}

// Entrant returns the model under one policy, such as "alternate:reserve=2".
func (j *CompareJob) Entrant(name string, shared job.Settings) (simulate.PolicyModel, error) {
	entrant, _ := j.model.Fresh().(simulate.PolicyModel) // compareCommands has checked
	parts, tunable := strings.Split(name, ":"), entrant.Policies().Tunable
	settings := job.Settings{}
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

func enter(ctx context.Context, network *designs.Network, policies []func(*designs.Network) (paired.Contender, error)) (contenders []paired.Contender, err error) {
	for _, policy := range policies {
		contender, err := policy(network)
		if err := cmp.Or(err, ctx.Err()); err != nil {
			return nil, err
		}
		contenders = append(contenders, contender)
	}
	return contenders, nil
}
