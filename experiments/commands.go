package experiments

import (
	"github.com/busyhour/busyhour/experiments/internal/job"
	"github.com/busyhour/busyhour/experiments/internal/registry"
)

// Command is one thing that the program does, such as "simulate calls".
type Command struct {
	Name string
	// Args names the arguments. One in brackets may be left out, and one that
	// ends in "…" may repeat.
	Args                   string
	Summary, Help, Example string

	runs job.Command
}

// Commands lists everything that Execute can run.
func Commands() (all []Command) {
	for _, c := range registry.Commands() {
		all = append(all, Command{c.Name, c.Args, c.Summary, c.Help, c.Example, c})
	}
	return all
}

// Parameters lists what the command takes, each name once.
func (c Command) Parameters() []Parameter { return c.runs.Parameters() }

// ArgCount returns the fewest and the most arguments; most is -1 for any number.
func (c Command) ArgCount() (fewest, most int) { return job.Command{Args: c.Args}.ArgCount() }
