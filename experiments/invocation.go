package experiments

import (
	"context"
	"crypto/sha256"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/internal/params"
	"github.com/busyhour/busyhour/internal/text"
)

// invocation is a request under way, and what reading its inputs brought up.
type invocation struct {
	Request
	own                   []params.Param
	digests               map[string]string
	warnings, assumptions []string
}

// read returns an input file's bytes, and records their digest.
func (in *invocation) read(path string) ([]byte, error) {
	data, err := text.ReadFile(path)
	if err == nil {
		in.digests[path] = fmt.Sprintf("sha256:%x", sha256.Sum256(data))
	}
	return data, err
}

// parseInput reads and parses one of a job's files. With no path, it returns nothing.
func parseInput[T any](in *invocation, path string, parse func(string, []byte) (T, []string, error)) (parsed T, err error) {
	if path == "" {
		return parsed, nil
	}
	data, err := in.read(path)
	if err != nil {
		return parsed, err
	}
	parsed, warnings, err := parse(path, data)
	in.warnings = append(in.warnings, warnings...)
	return parsed, err
}

// requireUsed fails if a borrowed parameter was set that neither the job nor
// the designer or model it chose has, rather than ignore it.
func (in *invocation) requireUsed(chosen string, theirs ...[]params.Param) error {
	known := slices.Concat(append(theirs, in.own)...)
	for _, name := range slices.Sorted(maps.Keys(in.Settings)) {
		if !slices.ContainsFunc(known, func(p params.Param) bool { return p.Name == name }) {
			return params.Errorf(name, "does not apply to %s", chosen)
		}
	}
	return nil
}

// nameOf returns what to call a network in a title.
func nameOf(network *designs.Network) string {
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

// withProgress sets, or with nil silences, the listener of the work under ctx.
func withProgress(ctx context.Context, listener progressFunc) context.Context {
	return context.WithValue(ctx, progressKey{}, listener)
}

// progress returns the function to tell how far a task has got. It is never nil.
func progress(ctx context.Context, task string) func(done, total int64) {
	listener, _ := ctx.Value(progressKey{}).(progressFunc)
	return func(done, total int64) {
		if listener != nil {
			listener(task, done, total)
		}
	}
}
