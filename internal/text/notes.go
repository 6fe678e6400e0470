package text

import (
	"fmt"
	"slices"
)

// Notes are sentences on what a designer or model took for granted, each once.
type Notes struct {
	All []string
	// Standing are those of All that are the method's own rules, or only repeat
	// an option. The rest are about this input, and a terminal shows only them.
	Standing []string
}

// Addf notes something guessed for this input, or found in it.
func (n *Notes) Addf(format string, args ...any) { n.All = Union(n.All, fmt.Sprintf(format, args...)) }

// Standingf notes a rule of the method.
func (n *Notes) Standingf(format string, args ...any) { n.Valuef(false, format, args...) }

// Valuef notes a value, which is standing if the user gave it.
func (n *Notes) Valuef(guessed bool, format string, args ...any) {
	sentence := fmt.Sprintf(format, args...)
	n.All = Union(n.All, sentence)
	if !guessed {
		n.Standing = Union(n.Standing, sentence)
	}
}

// Merge adds other notes, each of the kind that it was.
func (n *Notes) Merge(other Notes) {
	n.All, n.Standing = Union(n.All, other.All...), Union(n.Standing, other.Standing...)
}

// Union adds the sentences that are neither empty nor there yet. It never
// writes to the list's array, which a result may share.
func Union(list []string, sentences ...string) []string {
	for _, sentence := range sentences {
		if sentence != "" && !slices.Contains(list, sentence) {
			list = append(slices.Clip(list), sentence)
		}
	}
	return list
}

// Prefixed returns the sentences, each after a lead.
func Prefixed(lead string, sentences []string) (led []string) {
	for _, sentence := range sentences {
		led = append(led, lead+sentence)
	}
	return led
}
