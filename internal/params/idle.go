package params

import (
	"fmt"
	"slices"
	"strings"
)

// Idle says why a parameter changes nothing, given the values of all: "without
// --holding pareto". It returns "" if any parameter of that name may have an effect.
func Idle(all []Param, name string) (why string) {
	for _, p := range all {
		if p.Name != name {
			continue
		}
		why = p.idle(all)
		if why == "" {
			break
		}
	}
	return why
}

func (p Param) idle(all []Param) string {
	if flag, holds := condition(all, p.tag.Get("needs")); holds != nil && !slices.Contains(holds, true) {
		return "without " + flag
	}
	if flag, holds := condition(all, p.tag.Get("unless")); holds != nil && !slices.Contains(holds, false) {
		return "with " + flag
	}
	return ""
}

// condition tests NAME=VALUE on each value of the parameter NAME, and a bare
// NAME for being set. It returns no answers if there is no such parameter.
func condition(all []Param, written string) (flag string, holds []bool) {
	name, wanted, valued := strings.Cut(written, "=")
	for _, p := range all {
		if p.Name != name {
			continue
		}
		for _, value := range p.values() {
			choice, _, _ := strings.Cut(fmt.Sprint(value.Interface()), ":") // as in alternate:reserve=1
			holds = append(holds, valued && choice == wanted || !valued && !value.IsZero())
		}
	}
	return strings.TrimSpace("--" + name + " " + wanted), holds
}
