// Package formats reads and writes networks, with one file for each format.
package formats

import (
	"fmt"
	"path/filepath"
	"strings"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/internal/atomicfile"
	"github.com/busyhour/busyhour/internal/params"
	"github.com/busyhour/busyhour/internal/text"
)

// Options say how to read a file.
type Options struct {
	Format string `param:"input-format" help:"format of the input, where its content does not tell"`
}

// source is a file being read.
type source struct {
	file     string
	text     []byte // UTF-8, with plain line ends
	warnings []string
}

func (s *source) errorf(line int, format string, args ...any) error {
	return text.Errorf(s.file, line, format, args...)
}

func (s *source) warnf(format string, args ...any) {
	s.warnings = append(s.warnings, s.file+": "+fmt.Sprintf(format, args...))
}

type reader struct {
	name       string
	recognises func(*source) bool
	read       func(*source) (*designs.Network, error)
}

// readers are tried in order; the last takes anything.
var readers = []reader{
	{"sndlib", isSNDlib, readSNDlib},
	{"yaml", func(*source) bool { return true }, readNative},
}

// Read loads and validates a network. Warnings say what was assumed or left out.
func Read(path string, options Options) (network *designs.Network, warnings []string, err error) {
	data, err := text.ReadFile(path)
	if err != nil {
		return nil, nil, err
	}
	return Parse(path, data, options)
}

// Parse is Read for a file's bytes. The name is used in messages.
func Parse(name string, data []byte, options Options) (network *designs.Network, warnings []string, err error) {
	s := &source{file: name}
	var warning string
	if s.text, warning, err = text.Decode(data); err != nil {
		return nil, nil, s.errorf(0, "%v", err)
	} else if warning != "" {
		s.warnf("%s", warning)
	}
	var names []string
	for _, r := range readers {
		if r.name == options.Format || options.Format == "" && r.recognises(s) {
			if network, err = r.read(s); err != nil {
				return nil, nil, err
			}
			network.File = name
			nameTheUnnamed(network)
			if err := network.Validate(); err != nil {
				return nil, nil, err
			}
			return network, s.warnings, nil
		}
		names = append(names, r.name)
	}
	return nil, nil, params.Errorf("input-format", "%q is not one of %s", options.Format, strings.Join(names, ", "))
}

// nameTheUnnamed calls a link or demand without an id after its ends.
func nameTheUnnamed(network *designs.Network) {
	links, demands := map[string]int{}, map[string]int{}
	for _, link := range network.Links {
		links[link.ID] = 1
	}
	for _, demand := range network.Demands {
		demands[demand.ID] = 1
	}
	for i := range network.Links {
		if link := &network.Links[i]; link.ID == "" {
			link.ID = freeID(links, link.From+"-"+link.To)
		}
	}
	for i := range network.Demands {
		if demand := &network.Demands[i]; demand.ID == "" {
			demand.ID = freeID(demands, demand.From+"-"+demand.To)
		}
	}
}

// freeID returns stem, or else stem-2, stem-3 and so on, and notes it as used.
func freeID(used map[string]int, stem string) string {
	id := stem
	for used[id] > 0 {
		used[stem]++
		id = fmt.Sprintf("%s-%d", stem, used[stem])
	}
	used[id] = 1
	return id
}

var writers = map[string]func(*designs.Network) ([]byte, error){
	".yaml": writeYAML, ".yml": writeYAML, ".json": writeJSON,
}

// Write saves a network in the format that the path's extension names.
// Warnings say what that format cannot hold.
func Write(path string, network *designs.Network) (warnings []string, err error) {
	if err := CanWrite(path); err != nil {
		return nil, err
	}
	data, err := writers[strings.ToLower(filepath.Ext(path))](network)
	if err != nil {
		return nil, fmt.Errorf("cannot write %s: %w", path, err)
	}
	return nil, atomicfile.Write(path, data)
}

// CanWrite fails if the path's extension names no format, so that a long job
// can find that out before it starts.
func CanWrite(path string) error {
	if writers[strings.ToLower(filepath.Ext(path))] == nil {
		return fmt.Errorf("cannot write %s: the name must end in .yaml or .json", path)
	}
	return nil
}
