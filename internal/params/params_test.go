package params

import (
	"errors"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"
)

type Lent struct {
	Seed   uint64 `param:"seed"`
	Hidden int    `param:"hidden"`
}

type Plugged struct {
	Seed uint64 `param:"seed"`
}

func (*Plugged) String() string { return "" }

type options struct {
	Load    float64       `param:"load" above:"0" max:"10"`
	Depth   int8          `param:"depth" min:"1" below:"3"`
	Ideal   bool          `param:"ideal"`
	Holding string        `param:"holding" choices:"exponential,fixed"`
	Limit   time.Duration `param:"limit" min:"0"`
	Errors  []float64     `param:"error" min:"0"`
	Files   []string      `param:"traffic" kind:"file"`
	Lent    `without:"hidden"`
	Plugin  interface{ String() string }
}

func defaults() *options {
	return &options{Load: 1, Depth: 1, Holding: "fixed", Errors: []float64{0.1}, Plugin: &Plugged{}}
}

func TestOfDescribesEachField(t *testing.T) {
	var got []string
	for _, p := range Of(defaults()) {
		got = append(got, strings.TrimSpace(p.Name+" "+p.Kind()+" "+p.String()))
	}
	want := []string{"load number 1", "depth int 1", "ideal bool false", "holding string fixed", "limit duration 0s", "error number 0.1", "traffic file", "seed int 0", "seed int 0"}
	if !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
}

func TestApply(t *testing.T) {
	got := defaults()
	err := Apply(got, map[string][]string{"load": {"3", "50%"}, "depth": {"2"}, "ideal": {"Yes"}, "limit": {"1.5h"},
		"error": {"0.2, 0.3", "0.5"}, "traffic": {"a,b.csv", "c.csv"}, "seed": {"18446744073709551615"}, "hidden": {"1"}, "other": {"x"}})
	want := &options{0.5, 2, true, "fixed", 90 * time.Minute, []float64{0.2, 0.3, 0.5}, []string{"a,b.csv", "c.csv"}, Lent{Seed: math.MaxUint64}, &Plugged{math.MaxUint64}}
	if err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, %v", got, err)
	}
}

func TestBadValuesNameTheirParameter(t *testing.T) {
	for _, c := range [][3]string{
		{"load", "0", "above 0"}, {"load", "10.1", "at most 10"}, {"load", "NaN", "number"}, {"load", "", "number"},
		{"depth", "0", "at least 1"}, {"depth", "3", "below 3"}, {"depth", "1.5", "whole"}, {"depth", "257", "whole"},
		{"ideal", "maybe", "true or false"}, {"holding", "Fixed!", "exponential, fixed"}, {"limit", "30", "unit"},
		{"limit", "-1s", "at least 0"}, {"error", "0.1,-1", "at least 0"}, {"seed", "-1", "0 or more"},
	} {
		err := Apply(defaults(), map[string][]string{c[0]: {c[1]}})
		if bad, ok := errors.AsType[*Error](err); !ok || bad.Name != c[0] || !strings.Contains(bad.Cause, c[2]) {
			t.Errorf("%s=%s gives %v", c[0], c[1], err)
		}
	}
}

func TestValidateChecksFieldsSetInGo(t *testing.T) {
	o := defaults()
	if err := Validate(o); err != nil {
		t.Error(err)
	}
	if o.Load = math.NaN(); Validate(o) == nil {
		t.Error("NaN passes")
	}
}

func TestCanonical(t *testing.T) {
	for _, c := range [][3]string{
		{"number", "1%", "0.01"}, {"number", " 0.010", "0.01"}, {"number", "2.0", "2"}, {"number", "-0", "0"}, {"int", "1e6", "1000000"}, {"int", "007", "7"},
		{"int", "18446744073709551615", "18446744073709551615"}, {"duration", "90s", "1m30s"}, {"bool", "on", "true"}, {"string", "007", "007"},
	} {
		if got, err := Canonical(c[0], c[1]); got != c[2] || err != nil {
			t.Errorf("%s %q gives %q, %v", c[0], c[1], got, err)
		}
	}
}

// Experiments hand a command the canonical text, so it must not lose a bit.
func TestCanonicalKeepsTheValue(t *testing.T) {
	type pair struct {
		Number float64       `param:"number"`
		Span   time.Duration `param:"span"`
	}
	rapid.Check(t, func(t *rapid.T) {
		var got pair
		want := pair{rapid.Float64().Draw(t, "number"), time.Duration(rapid.Int64().Draw(t, "span"))}
		for _, p := range Of(&want) {
			spelt, err := Canonical(p.Kind(), p.String())
			if err = errors.Join(err, Apply(&got, map[string][]string{p.Name: {spelt}})); err != nil {
				t.Fatal(err)
			}
		}
		if got != want {
			t.Fatalf("got %v", got)
		}
	})
}
