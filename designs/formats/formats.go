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
	// ReadFile, if set, fetches the bytes of every file that is named by its path.
	ReadFile func(path string) ([]byte, error)
}

func (o Options) open(path string) (*source, error) {
	read := o.ReadFile
	if read == nil {
		read = text.ReadFile
	}
	data, err := read(path)
	if err != nil {
		return nil, err
	}
	return newSource(path, data, o)
}

type reader struct {
	name       string
	recognises func(*source) bool
	read       func(*source) (*designs.Network, error)
}

// readers are tried in order; the last takes anything.
var readers = []reader{
	{"sndlib", isSNDlib, readSNDlib},
	{"sndlib-xml", isSNDlibXML, readSNDlibXML},
	{"yaml", func(*source) bool { return true }, readNative},
}

// Read loads and validates a network. Warnings say what was assumed or left out.
func Read(path string, options Options) (network *designs.Network, warnings []string, err error) {
	s, err := options.open(path)
	if err != nil {
		return nil, nil, err
	}
	return s.network()
}

// Parse is Read for a file's bytes. The name is used in messages.
func Parse(name string, data []byte, options Options) (network *designs.Network, warnings []string, err error) {
	s, err := newSource(name, data, options)
	if err != nil {
		return nil, nil, err
	}
	return s.network()
}

func (s *source) network() (*designs.Network, []string, error) {
	network, err := s.read(s.options.Format)
	if err == nil {
		err = network.Validate()
	}
	if err != nil {
		return nil, nil, err
	}
	return network, s.allWarnings(), nil
}

// read runs the reader of a format, or else the one that recognises the content.
func (s *source) read(format string) (*designs.Network, error) {
	var names []string
	for _, r := range readers {
		if names = append(names, r.name); r.name != format && (format != "" || !r.recognises(s)) {
			continue
		}
		network, err := r.read(s)
		if err == nil {
			err = withinLimits(s.file, len(network.Nodes), len(network.Links), len(network.Demands))
		}
		if err != nil {
			return nil, err
		}
		if network.File = s.file; r.name != "yaml" { // in our own format, a loop is a slip of the pen
			skipLoops(s, network)
		}
		nameTheUnnamed(network)
		return network, nil
	}
	return nil, params.Errorf("input-format", "%q is not one of %s", format, strings.Join(names, ", "))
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
