package formats

import (
	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/internal/document"
)

// readNative reads busyhour's own format, as YAML or JSON.
func readNative(s *source) (*designs.Network, error) {
	if s.onto != nil {
		var traffic struct {
			designs.Network
			Nodes []designs.Node `json:"nodes,omitempty"` // the topology has them
		}
		traffic.Unit = s.onto.Unit
		return &traffic.Network, document.Decode(s.file, s.text, &traffic)
	}
	network := &designs.Network{}
	return network, document.Decode(s.file, s.text, network)
}

func writeYAML(network *designs.Network) ([]byte, error) { return document.YAML(stamped(network)) }
func writeJSON(network *designs.Network) ([]byte, error) { return document.JSON(stamped(network)) }

func stamped(network *designs.Network) *designs.Network {
	copied := *network
	copied.Format = designs.Format
	if copied.Nodes == nil {
		copied.Nodes = []designs.Node{}
	}
	return &copied
}

// ReadScript loads a failure script from YAML or JSON.
func ReadScript(path string) (script *designs.Script, warnings []string, err error) {
	script = &designs.Script{File: path}
	warning, err := document.ReadFile(path, script)
	if err != nil {
		return nil, nil, err
	}
	if warning != "" {
		warnings = []string{path + ": " + warning}
	}
	return script, warnings, nil
}
