// Package designers adapts each design method to a command, and its outcome to rows.
package designers

import (
	"cmp"
	"context"
	"crypto/rand"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/designs/formats"
	"github.com/busyhour/busyhour/experiments/internal/job"
	"github.com/busyhour/busyhour/experiments/internal/traffic"
	"github.com/busyhour/busyhour/experiments/result"
	"github.com/busyhour/busyhour/internal/atomicfile"
	"github.com/busyhour/busyhour/internal/params"
	"github.com/busyhour/busyhour/internal/text"
)

// Designer makes a design, and reports it with the network in Result.Design.
// Where none is feasible it returns a *designs.InfeasibleError or, if it has a
// best effort to show, a Result with Finding set.
type Designer interface {
	Design(ctx context.Context, network *designs.Network) (*result.Result, error)
}

// readDesignerFiles has a designer read any files of its own, once, so that they count among the run's inputs.
func readDesignerFiles(in *job.Invocation, designer Designer) error {
	if reader, ok := designer.(interface {
		readFiles(read func(path string) ([]byte, error)) error
	}); ok {
		return reader.readFiles(in.Read)
	}
	return nil
}

// Method is a designer, with its name and help.
type Method = job.Variant[Designer]

// NewDesigner returns a design method by name, with those settings that are its own.
func NewDesigner(name string, settings job.Settings) (Designer, error) {
	return job.NewVariant(Methods, "method", name, settings)
}

// Params lists the parameters of all designers, for Command.Borrowed.
func Params() []params.Param { return job.VariantParams(Methods) }

// Command returns "design NAME".
func Command(m Method) job.Command {
	return m.Command("design", "NETWORK", func(designer Designer) job.Job {
		j := &designJob{Designer: designer}
		if tunes, ok := j.Designer.(tuner); ok {
			_, j.Unshared = tunes.tuning()
		}
		return j
	})
}

type designJob struct {
	Designer Designer `group:"method"`
	// Unshared points to any parameters that the designer does not lend to studies.
	Unshared any `group:"error"`
	job.NetworkInput
	Saving
}

func (j *designJob) Run(ctx context.Context, in *job.Invocation) (*result.Result, error) {
	network, err := j.LoadNetwork(in)
	if err = cmp.Or(err, j.CanSave(), readDesignerFiles(in, j.Designer)); err != nil {
		return nil, err
	}
	if wrong, tunes := j.Unshared.(*Misforecast); tunes && traffic.WholeByDefault(wrong.ErrorKind, in.Settings) {
		wrong.Error = 1
	} else if tunes && wrong.Error == 0 {
		in.WarnIdle("without --error", "error-kind", "confidence")
	}
	r, err := j.Designer.Design(ctx, network)
	if err != nil {
		return nil, err
	}
	if r.Design != nil && len(r.Design.Demands) == 0 && r.Design.Design.Cost == 0 && r.Design.Bridges == nil { // some methods have traffic of their own
		return nil, text.Errorf(network.File, 0, "there is no traffic between nodes to design for; give some with --traffic, or a total to share out with --gravity")
	}
	return r, j.Save(r)
}

// Choice is the parameter of every job that starts by making a design.
type Choice struct {
	Method string `param:"method" group:"method" help:"design method (default: sizing, or none if the file is a design)"`
}

// Choose returns the designer named, or nil, and refuses the flags of other methods.
func (m *Choice) Choose(in *job.Invocation) (Designer, error) {
	if m.Method == "" {
		return nil, in.RequireUsed("the default method")
	}
	designer, err := NewDesigner(m.Method, in.Settings)
	if err != nil {
		return nil, err
	}
	return designer, cmp.Or(in.RequireUsed("method "+m.Method, params.Of(designer)), readDesignerFiles(in, designer))
}

// HalfOfTheTime leaves the other half of a time limit for testing a design.
func HalfOfTheTime(ctx context.Context) (context.Context, context.CancelFunc) {
	if deadline, limited := ctx.Deadline(); limited {
		return context.WithTimeout(ctx, time.Until(deadline)/2)
	}
	return ctx, func() {}
}

// Saving is the parameter of every job that makes a design.
type Saving struct {
	Output string `param:"output" group:"output" help:"save the design in this file; its extension picks the format"`
}

func (o *Saving) CanSave() error {
	if o.Output == "" {
		return nil
	}
	return formats.CanWrite(o.Output)
}

func (o *Saving) Save(r *result.Result) error {
	if o.Output == "" || r.Design == nil {
		return nil
	}
	warnings, err := formats.Write(o.Output, r.Design)
	r.Warnings = append(r.Warnings, warnings...)
	if err == nil {
		return nil
	}
	// The search may have taken hours.
	rescue := filepath.Join(os.TempDir(), "busyhour-design-"+rand.Text()[:8]+".yaml")
	if _, lost := formats.Write(rescue, r.Design); lost == nil {
		return fmt.Errorf("%w; the design was saved as %s instead", err, rescue)
	}
	return err
}

// lpOutput is the parameter of every designer that can export its problem.
type lpOutput struct {
	WriteLP string `param:"write-lp" group:"output" help:"also write the problem to this LP file, for an outside solver"`
}

func (o lpOutput) writeLP(export func() ([]byte, error)) error {
	if o.WriteLP == "" {
		return nil
	}
	lp, err := export()
	if err != nil {
		return err
	}
	return atomicfile.Write(o.WriteLP, lp)
}
