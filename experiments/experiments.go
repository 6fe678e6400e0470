// Package experiments runs studies on networks, and reports them all as the
// same flat rows. Execute does whatever the command line can; Study and its
// like are the same jobs with typed options.
package experiments

import (
	"context"

	"github.com/busyhour/busyhour/experiments/internal/designers"
	"github.com/busyhour/busyhour/experiments/internal/job"
	"github.com/busyhour/busyhour/experiments/internal/registry"
	"github.com/busyhour/busyhour/experiments/internal/simulate"
)

type (
	// Parameter describes a flag of a command, or a key of an experiment file.
	Parameter = job.Parameter
	// Request is what to run a command on: its arguments and settings.
	Request = job.Request
	// Settings are parameters by name, as text.
	Settings = job.Settings
	// Designer makes a design, and reports it with the network in Result.Design.
	// Where none is feasible it returns a *designs.InfeasibleError or, if it has a
	// best effort to show, a Result with Finding set.
	Designer = designers.Designer
	// Model simulates a network with all its demands, whatever their hour. Its
	// first row is the headline: the network's blocking or mean delay.
	Model = simulate.Model
)

// Execute runs a command by name. An error means bad usage or input; an
// instance with no feasible design is a Result with Finding set. If ctx ends,
// the result holds what is known so far, and is marked partial. Outputs are
// checked before the work; if one fails after it, the Result comes with the error.
func Execute(ctx context.Context, name string, request Request) (*Result, error) {
	command, err := job.Find(registry.Commands(), name)
	if err != nil {
		return nil, err
	}
	return job.Execute(ctx, command, request)
}

// NewDesigner returns a design method by name, with those settings that are its own.
func NewDesigner(name string, settings Settings) (Designer, error) {
	return designers.NewDesigner(name, settings)
}

// NewModel returns a protocol model by name, with those settings that are its own.
func NewModel(name string, settings Settings) (Model, error) {
	return simulate.NewModel(name, settings)
}

// Version returns the version of busyhour in this program.
func Version() string { return job.Version() }
