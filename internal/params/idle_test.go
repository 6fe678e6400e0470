package params

import "testing"

func TestIdle(t *testing.T) {
	type options struct {
		Policies []string `param:"policy"`
		Ideal    bool     `param:"ideal"`
		Guard    int      `param:"guard" needs:"policy=guarded"`
		Reserve  int      `param:"reserve" unless:"policy=fixed"`
		Delay    int      `param:"delay" unless:"ideal"`
		Orphan   int      `param:"orphan" needs:"absent"`
	}
	for _, c := range []struct {
		options
		name, why string
	}{
		{options{Policies: []string{"fixed"}}, "guard", "without --policy guarded"},
		{options{Policies: []string{"fixed", "guarded:paths=2"}}, "guard", ""},
		{options{Policies: []string{"fixed"}}, "reserve", "with --policy fixed"},
		{options{Policies: []string{"fixed", "dar"}}, "reserve", ""},
		{options{Ideal: true}, "delay", "with --ideal"},
		{options{}, "delay", ""},
		{options{}, "orphan", ""},
	} {
		if why := Idle(Of(&c.options), c.name); why != c.why {
			t.Errorf("%+v: got %q", c, why)
		}
	}
}
