package report

import "strings"

// sentence is a line of the verdict. A command that ends it is set apart, so
// that it can be copied whole.
type sentence struct {
	Words   string
	Command []string
}

func newSentence(line string) sentence {
	words, command, found := strings.Cut(line, ": busyhour ")
	if !found {
		return sentence{Words: line}
	}
	return sentence{words + ":", commandWords("busyhour " + command)}
}

// commandWords lets a page break a command only at its spaces, and not within a flag.
func commandWords(command string) []string { return strings.Split(command, " ") }
