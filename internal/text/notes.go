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
	// Prices is true if some price was guessed.
	Prices bool
}

// Addf notes something guessed for this input, or found in it.
func (n *Notes) Addf(format string, args ...any) { n.Valuef(true, format, args...) }

// Pricef notes a price that was guessed.
func (n *Notes) Pricef(format string, args ...any) {
	n.Prices = true
	n.Addf(format, args...)
}

// Standingf notes a rule of the method.
func (n *Notes) Standingf(format string, args ...any) { n.Valuef(false, format, args...) }

// Valuef notes a value, which is standing if the user gave it.
func (n *Notes) Valuef(guessed bool, format string, args ...any) {
	one := Notes{All: []string{fmt.Sprintf(format, args...)}}
	if !guessed {
		one.Standing = one.All
	}
	n.Merge(one)
}

// Merge adds other notes. A sentence that either side guessed is not standing:
// a designer guesses a value that a model then finds in the design.
func (n *Notes) Merge(other Notes) {
	guessed := append(n.Guessed(), other.Guessed()...)
	n.Standing = without(Union(n.Standing, other.Standing...), guessed)
	n.All, n.Prices = Union(n.All, other.All...), n.Prices || other.Prices
}

// Guessed returns the sentences that are not standing.
func (n Notes) Guessed() []string { return without(n.All, n.Standing) }

func without(list, unwanted []string) []string {
	return slices.DeleteFunc(slices.Clone(list), func(s string) bool { return slices.Contains(unwanted, s) })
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
