package calls_test

import (
	"context"
	"fmt"
	"log"

	"github.com/busyhour/busyhour/designs/formats"
	"github.com/busyhour/busyhour/protocols/calls"
	"github.com/busyhour/busyhour/sim/paired"
)

// cautious overflows only to a route that is still half empty.
type cautious struct{}

func (cautious) Choose(call *calls.Call) int {
	if call.Fits(0) {
		return 0
	}
	for route := 1; route < call.Routes(); route++ {
		if _, circuits := call.Link(route, 0); 2*call.Free(route) >= circuits {
			return route
		}
	}
	return calls.Block
}

// A policy of your own, set against fixed routes on the very same calls.
func ExamplePolicy() {
	network, _, err := formats.Read("example:cases/triangle", formats.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fixed, mine := calls.DefaultOptions(), calls.DefaultOptions()
	mine.Policy, mine.NewPolicy = "cautious", func() calls.Policy { return cautious{} }

	var contenders []paired.Contender
	for _, options := range []calls.Options{fixed, mine} {
		contender, err := calls.Contender(network, options)
		if err != nil {
			log.Fatal(err)
		}
		contenders = append(contenders, contender)
	}
	outcomes, _, err := paired.Run(context.Background(), fixed.Run, contenders, 1)
	if err != nil {
		log.Fatal(err)
	}
	difference := outcomes[1].Difference
	fmt.Printf("blocking changes by %.2f; better: %v\n", difference.Value, difference.High < 0)
	// Output: blocking changes by -0.01; better: true
}
