// Package job turns a request into a command's run: its parameters, its input files and its progress.
package job

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"runtime/debug"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/experiments/result"
	"github.com/busyhour/busyhour/internal/atomicfile"
	"github.com/busyhour/busyhour/internal/params"
	"github.com/busyhour/busyhour/internal/text"
)

// Command is one thing that the program does, such as "simulate calls".
type Command struct {
	Name string
	// Args names the arguments. One in brackets may be left out, and one that
	// ends in "…" may repeat.
	Args                   string
	Summary, Help, Example string

	// NewJob returns a pointer to a struct of parameters, at their defaults.
	NewJob func() Job
	// borrowed, if set, lists the parameters of the designers or models that the
	// job may choose by name. They are passed on, and help does not list them.
	Borrowed func() []params.Param
}

// HelpText is what --help says of a designer or model.
type HelpText struct{ Summary, Help, Example string }

// Job is a command with its parameters set.
type Job interface {
	Run(ctx context.Context, in *Invocation) (*result.Result, error)
}

// Gate is a Job whose exit status may vouch for a target, and so must not pass
// if it is stopped first.
type Gate interface{ Gates() bool }

// Settings are parameters by name, as text. A flag and a key of an experiment
// file both end up here, so they cannot differ in meaning.
type Settings map[string][]string

// Request is what to run a command on.
type Request struct {
	Args     []string
	Settings Settings
	// Network, if set, stands for the file that the first argument names.
	Network *designs.Network
	// Outputs are files that the caller will write the result to. They are
	// checked with the command's own, before it starts.
	Outputs []string
	// Progress, if set, is told how far the task in hand has got. Several
	// goroutines may call it at once.
	Progress func(task string, done, total int64)
}

// Parameter describes a flag or key.
type Parameter struct {
	Name, Help, Default string
	// Kind is bool, int, number, duration, file or string.
	Kind    string
	List    bool
	Choices []string
	// Borrowed marks a parameter of a design method or model that the command may use.
	Borrowed bool
	// Unit is rate, km or factor for a number that may be spelt as 64k, 800m or +20%.
	Unit string
	// Group is the purpose that help lists it under, such as traffic, target or run.
	Group string
}

// common holds the parameters of every command. A job that uses the seed or
// the workers declares them too.
type common struct {
	designs.Search
	TimeLimit time.Duration `param:"time-limit" group:"run" min:"0" help:"stop after this long, and report the best so far (default: none)"`
}

func defaultCommon() *common { return &common{Search: designs.Search{Seed: 1}} }

// Parameters lists what the command takes, each name once.
func (c Command) Parameters() (all []Parameter) {
	own := append(params.Of(c.NewJob()), params.Of(defaultCommon())...)
	listed := own
	if c.Borrowed != nil {
		listed = append(listed, c.Borrowed()...)
	}
	for i, p := range listed {
		if !slices.ContainsFunc(all, func(earlier Parameter) bool { return earlier.Name == p.Name }) {
			all = append(all, Parameter{p.Name, p.Help, p.String(), p.Kind(), p.List(), p.Choices, i >= len(own), p.Unit(), p.Group})
		}
	}
	return all
}

// ArgCount returns the fewest and the most arguments; most is -1 for any number.
func (c Command) ArgCount() (fewest, most int) {
	names := strings.Fields(c.Args)
	for _, name := range names {
		if !strings.HasPrefix(name, "[") {
			fewest++
		}
	}
	if strings.Contains(c.Args, "…") {
		return fewest, -1
	}
	return fewest, len(names)
}

// Find picks a command by name.
func Find(commands []Command, name string) (Command, error) {
	var names []string
	for _, c := range commands {
		if c.Name == name {
			return c, nil
		}
		names = append(names, c.Name)
	}
	return Command{}, fmt.Errorf("unknown command %q%s", name, text.Suggest(name, names))
}

// Prepare checks a request, and returns the job with its parameters set.
func Prepare(c Command, request Request) (Job, *common, error) {
	if fewest, most := c.ArgCount(); len(request.Args) < fewest || most >= 0 && len(request.Args) > most {
		return nil, nil, fmt.Errorf("%s takes %s, but was given %s", c.Name, c.Args, text.Count(len(request.Args), "argument"))
	}
	var known []string
	for _, p := range c.Parameters() {
		known = append(known, p.Name)
	}
	for _, name := range slices.Sorted(maps.Keys(request.Settings)) {
		if !slices.Contains(known, name) {
			return nil, nil, params.Errorf(name, "%s has no such parameter%s", c.Name, text.Suggest(name, known))
		}
	}
	settings, err := c.InUnit(request.Settings, Megabit)
	if err != nil {
		return nil, nil, err
	}
	work, shared := c.NewJob(), defaultCommon()
	if err := params.Apply(shared, settings); err != nil {
		return nil, nil, err
	}
	return work, shared, params.Apply(work, settings)
}

// Execute runs a command, and notes in the result what produced it. If
// only saving failed, it returns the result with the error.
func Execute(ctx context.Context, command Command, request Request) (*result.Result, error) {
	started := time.Now()
	work, shared, err := Prepare(command, request)
	if err != nil {
		return nil, err
	}
	in := &Invocation{Request: request, command: command, typed: request.Settings, own: append(params.Of(work), params.Of(shared)...), Digests: map[string]string{}}
	if in.outputs, err = checkOutputs(command, work, request); err != nil {
		return nil, err
	}
	in.Settings, _ = command.InUnit(request.Settings, Megabit) // Prepare has checked
	if shared.TimeLimit > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, shared.TimeLimit)
		defer cancel()
	}
	r, err := work.Run(WithProgress(ctx, request.Progress), in)
	if infeasible, ok := errors.AsType[*designs.InfeasibleError](err); ok {
		r, err = result.New(command.Name), nil
		Refuse(r, infeasible)
	} else if ctx.Err() != nil && errors.Is(err, ctx.Err()) {
		r, err = result.New(command.Name), nil
		r.Concludef("The run was stopped before anything was known.")
		r.Run.Partial = true
		if gate, ok := work.(Gate); ok {
			r.Finding = gate.Gates()
		}
	}
	if _, unsaved := errors.AsType[*atomicfile.Error](err); err != nil && (!unsaved || r == nil) {
		return nil, err
	}
	r.PlaceDemands(cmp.Or(r.Design, in.network))
	in.warnOfIdleFlags()
	r.Warnings = append(in.Warnings, r.Warnings...)
	r.Assume(in.Assumptions...)
	run := &r.Run
	run.Version, run.Command, run.Inputs, run.Seconds = Version(), CommandLine(command, request), in.Digests, time.Since(started).Seconds()
	if run.Seed = shared.Seed; len(run.Seeds) > 0 {
		run.Seed = run.Seeds[0]
	}
	return r, err
}

// Refuse records that no design meets the requirements.
func Refuse(r *result.Result, infeasible *designs.InfeasibleError) {
	r.Finding = true
	r.Verdict = slices.Insert(r.Verdict, 0, "No feasible design: "+strings.TrimSuffix(infeasible.Reason, ".")+".")
}

// CommandLine writes the shell command that repeats a request.
func CommandLine(command Command, request Request) string {
	line := []string{"busyhour", command.Name}
	for _, arg := range request.Args {
		line = append(line, text.ShellWord(arg))
	}
	for _, p := range command.Parameters() {
		for _, value := range request.Settings[p.Name] {
			if on, _ := strconv.ParseBool(value); p.Kind == "bool" && on {
				line = append(line, "--"+p.Name)
			} else if p.Kind == "bool" {
				line = append(line, text.ShellWord("--"+p.Name+"="+value))
			} else {
				line = append(line, "--"+p.Name, text.ShellWord(value))
			}
		}
	}
	return strings.Join(line, " ")
}

// release is the version of a build that Go has not stamped with one.
const release = "v0.1.0-dev"

// Version returns the version of busyhour in this program.
func Version() string {
	if build, ok := debug.ReadBuildInfo(); ok {
		for _, module := range append(build.Deps, &build.Main) {
			if module.Path == "github.com/busyhour/busyhour" && module.Replace == nil && strings.HasPrefix(module.Version, "v") {
				return module.Version
			}
		}
	}
	return release
}
