package designs

// Search holds the options that all searching designers share. A designer
// stops by iteration count, so it repeats exactly. If its context ends first,
// it returns the best design so far.
type Search struct {
	Seed    uint64 `param:"seed" group:"run" help:"seed of all random streams"`
	Workers int    `param:"workers" group:"run" min:"0" help:"cores to use, or 0 for all; changes no result"`

	// Progress, if set, is told the steps done and the steps planned. Several
	// goroutines may call it at once.
	Progress func(done, planned int64)
}

// Report passes progress on, if anyone is listening.
func (s *Search) Report(done, planned int) {
	if s.Progress != nil {
		s.Progress(int64(done), int64(planned))
	}
}

// Outcome is what every designer returns.
type Outcome struct {
	// Network is the design.
	Network *Network
	// Assumptions are sentences on what the designer took for granted.
	Assumptions []string
	// Standing are those of the Assumptions that are the method's own, whatever the input.
	Standing []string
	// PricesAssumed is true if the cost rests on some price that the input does not give.
	PricesAssumed bool
	// History traces the best cost and bound as the search went on.
	History []Step
	// CutShort is true if the context ended before the search did.
	CutShort bool
}

// Step is the best cost and bound after some iterations; 0 while unknown.
type Step struct {
	Iteration   int
	Cost, Bound float64
}

// InfeasibleError says that no design meets the requirements, and names the
// link, demand or node that makes it so.
type InfeasibleError struct{ Reason string }

func (e *InfeasibleError) Error() string { return e.Reason }
