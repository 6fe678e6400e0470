package topology

import (
	"slices"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/internal/text"
)

// NoteCallSize says what size a call is where its demand gives none, if any
// does not. It is a guess unless it was asked for or the design states it.
func NoteCallSize(notes *text.Notes, network *designs.Network, asked float64) {
	size, chosen := network.CallSize(asked)
	written := text.WriteRate(size, network.Unit)
	switch {
	case chosen:
		notes.Addf("Demands are too large for calls of 1 Mbit/s, so a call takes %s; blocking depends on that, and --call-size sets it.", written)
	case slices.ContainsFunc(network.Demands, func(d designs.Demand) bool { return d.Size == 0 && d.Value > 0 }):
		guessed := asked == 0 && (network.Design == nil || network.Design.CallSize == 0)
		notes.Valuef(guessed, "A call takes %s where its demand gives no size (--call-size).", written)
	}
}

// NoteMessageBits says how long a message is, if that was neither asked for nor stated by the design.
func NoteMessageBits(notes *text.Notes, network *designs.Network, asked float64) {
	if asked == 0 && (network.Design == nil || network.Design.MessageBits == 0) {
		notes.Addf("A message is %s bits long on average (--message-bits).", text.Figure(network.MessageBits(0), 6))
	}
}
