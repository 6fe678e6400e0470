package experiments

import (
	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/designs/formats"
)

// networkInput is the parameters of every job that reads a network.
type networkInput struct {
	Reading formats.Options
}

// load reads the network that the first argument names.
func (n *networkInput) load(in *invocation) (*designs.Network, error) {
	if in.Network != nil {
		return in.Network, in.Network.Validate()
	}
	data, err := in.read(in.Args[0])
	if err != nil {
		return nil, err
	}
	network, warnings, err := formats.Parse(in.Args[0], data, n.Reading)
	in.warnings = append(in.warnings, warnings...)
	return network, err
}
