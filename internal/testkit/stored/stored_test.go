package stored

import (
	"slices"
	"testing"
)

func TestMissingFieldsAreFoundAtAnyDepth(t *testing.T) {
	type part struct {
		Size   int `json:"size"`
		Colour int `json:"colour,omitempty"`
		Line   int `json:"-"`
	}
	type whole struct {
		Name  string  `json:"name"`
		Parts []*part `json:"parts"`
		Spare *part   `json:"spare"`
	}
	got := MissingFields[whole](Parse(t, []byte("name: x")), Parse(t, []byte(`{"parts": [{}, {"size": 1}]}`)))
	if !slices.Equal(got, []string{"part.colour", "whole.spare"}) {
		t.Error(got)
	}
}

type counter struct {
	testing.TB
	errors int
}

func (c *counter) Errorf(string, ...any) { c.errors++ }

func TestALossOrAChangeFails(t *testing.T) {
	for kept, want := range map[string]int{"{a: [{b: 1}], c: 2}": 0, "{a: [{b: 2}]}": 1, "{a: [{}]}": 1, "{a: []}": 1, "{a: [{b: [1]}]}": 1} {
		c := &counter{TB: t}
		RequireWhole(c, "file", Parse(t, []byte("{a: [{b: 1}]}")), Parse(t, []byte(kept)))
		if c.errors != want {
			t.Errorf("%s: %d errors", kept, c.errors)
		}
	}
}
