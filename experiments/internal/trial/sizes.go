package trial

import (
	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/experiments/result"
	"github.com/busyhour/busyhour/internal/text"
	"github.com/busyhour/busyhour/internal/topology"
)

// NoteSize notes the size of a model's calls or messages, given the options as
// they were asked. A trial settles both, so the model cannot tell a guess.
func NoteSize(r *result.Result, design *designs.Network, model Model, asked Options) {
	var notes text.Notes
	if model == Calls {
		topology.NoteCallSize(&notes, design, asked.Calls.CallSize)
	} else {
		topology.NoteMessageBits(&notes, design, asked.Packets.MessageBits)
	}
	r.AssumeAll(notes.All, notes.Standing)
}
