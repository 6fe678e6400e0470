package formats

import (
	"regexp"
	"slices"
	"strings"
)

var (
	sndlibModelKeys = []string{
		"NODE_MODEL", "DEMAND_MODEL", "LINK_MODEL", "LINK_CAPACITY_MODEL", "FIXED_CHARGE_MODEL", "ROUTING_MODEL",
		"ADMISSIBLE_PATH_MODEL", "HOP_LIMIT_MODEL", "OBJECTIVE_MODEL", "SURVIVABILITY_MODEL",
	}
	wordBoundary = regexp.MustCompile(`([a-z])([A-Z])`)
)

// ParseSNDlibModel returns the settings of an SNDlib model file, text or XML,
// under the keys of the text format: LINK_MODEL is UNDIRECTED, and so on.
// Values are in upper case, and are for the caller to judge.
func ParseSNDlibModel(name string, data []byte) (map[string]string, error) {
	s, err := newSource(name, data, Options{})
	if err != nil {
		return nil, err
	}
	if kind := s.sndlibKind(); kind != "" && kind != "model" {
		return nil, s.errorf(1, "this is a %s file, not an SNDlib model", kind)
	}
	settings := map[string]string{}
	set := func(line int, key, value string) {
		switch key = strings.ToUpper(strings.TrimSpace(key)); {
		case !slices.Contains(sndlibModelKeys, key):
			s.unknownf(line, key, sndlibModelKeys, "unknown setting %q", key)
		case settings[key] != "":
			s.faultf(line, "%s is given twice", key)
		case strings.TrimSpace(value) == "":
			s.faultf(line, "%s has no value", key)
		}
		settings[key] = strings.ToUpper(strings.TrimSpace(value))
	}
	if s.xmlRoot() != "" {
		root, err := s.xml()
		if err != nil {
			return nil, err
		}
		for _, e := range root.children {
			set(e.line, wordBoundary.ReplaceAllString(e.name, "${1}_$2"), e.text)
		}
	} else {
		for number, line := range s.lines() {
			if line, _, _ = strings.Cut(line, "#"); line != "" && line[0] != '?' {
				key, value, _ := strings.Cut(line, "=")
				set(number, key, value)
			}
		}
	}
	if len(settings) == 0 {
		s.faultf(0, "the model has no settings")
	}
	if s.err != nil {
		return nil, s.err
	}
	return settings, nil
}

// sndlibKind returns what an SNDlib file says it is: network, model or solution.
func (s *source) sndlibKind() string {
	if kind := sndlibType.FindSubmatch(s.head()); kind != nil {
		return string(kind[1])
	}
	return s.xmlRoot()
}
