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

// ParseScript reads a failure script from YAML or JSON. The name is used in messages.
func ParseScript(name string, data []byte) (script *designs.Script, warnings []string, err error) {
	s, err := newSource(name, data, Options{})
	if err != nil {
		return nil, nil, err
	}
	script = &designs.Script{File: name}
	if err := document.Decode(name, s.text, script); err != nil {
		return nil, nil, err
	}
	return script, s.allWarnings(), nil
}
