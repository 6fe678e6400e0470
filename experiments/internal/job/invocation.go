package job

import (
	"context"
	"crypto/sha256"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/internal/atomicfile"
	"github.com/busyhour/busyhour/internal/params"
	"github.com/busyhour/busyhour/internal/text"
)

// Invocation is a request under way, and what reading its inputs brought up.
type Invocation struct {
	Request
	command Command
	// typed are the settings as they were given, before rates became plain numbers.
	typed         Settings
	own, borrowed []params.Param
	idleFlags     func() []string
	outputs       atomicfile.Outputs
	// network is the last that was loaded, with its traffic.
	network               *designs.Network
	Digests               map[string]string
	Warnings, Assumptions []string
}

// Read returns an input file's bytes, and records their digest.
func (in *Invocation) Read(path string) ([]byte, error) {
	if err := in.outputs.Spare(path); err != nil {
		return nil, err
	}
	data, err := text.ReadFile(path)
	if err == nil {
		in.Digests[path] = fmt.Sprintf("sha256:%x", sha256.Sum256(data))
	}
	return data, err
}

// ParseInput reads and parses one of a job's files. With no path, it returns nothing.
func ParseInput[T any](in *Invocation, path string, parse func(string, []byte) (T, []string, error)) (parsed T, err error) {
	if path == "" {
		return parsed, nil
	}
	data, err := in.Read(path)
	if err != nil {
		return parsed, err
	}
	parsed, warnings, err := parse(path, data)
	in.Warnings = append(in.Warnings, warnings...)
	return parsed, err
}

// RequireUsed fails if a borrowed parameter was set that neither the job nor
// the designer or model it chose has, rather than ignore it.
func (in *Invocation) RequireUsed(chosen string, theirs ...[]params.Param) error {
	in.borrowed = slices.Concat(theirs...)
	known := slices.Concat(in.borrowed, in.own)
	for _, name := range slices.Sorted(maps.Keys(in.Settings)) {
		if !slices.ContainsFunc(known, func(p params.Param) bool { return p.Name == name }) {
			return params.Errorf(name, "does not apply to %s", chosen)
		}
	}
	return nil
}

// NameOf returns what to call a network in a title.
func NameOf(network *designs.Network) string {
	if network.Name != "" {
		return network.Name
	}
	if network.File == "" {
		return "the network"
	}
	return strings.TrimSuffix(filepath.Base(network.File), filepath.Ext(network.File))
}

type progressKey struct{}

type progressFunc = func(task string, done, total int64)

// WithProgress sets, or with nil silences, the listener of the work under ctx.
func WithProgress(ctx context.Context, listener progressFunc) context.Context {
	return context.WithValue(ctx, progressKey{}, listener)
}

// Progress returns the function to tell how far a task has got. It is never nil.
func Progress(ctx context.Context, task string) func(done, total int64) {
	listener, _ := ctx.Value(progressKey{}).(progressFunc)
	return func(done, total int64) {
		if listener != nil {
			listener(task, done, total)
		}
	}
}

type costOnlyKey struct{}

// WithCostOnly tells the designers under ctx that their bounds will not be read.
func WithCostOnly(ctx context.Context) context.Context {
	return context.WithValue(ctx, costOnlyKey{}, true)
}

// CostOnly reports whether a designer may skip work that raises only its bound.
func CostOnly(ctx context.Context) bool { return ctx.Value(costOnlyKey{}) != nil }

// UnitOf returns the name of a network's unit of capacity.
func UnitOf(network *designs.Network) string { return text.RateName(network.Unit) }
