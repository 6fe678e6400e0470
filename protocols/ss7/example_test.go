package ss7_test

import (
	"context"
	"fmt"
	"log"

	"github.com/busyhour/busyhour/protocols/ss7"
)

func Example() {
	routes, _, err := ss7.ReadRoutes("routes.csv", []byte(`node,destination,next,priority
A,F,B,1
A,F,C,2
B,F,F,1
F,A,B,1
B,A,A,1
`))
	if err != nil {
		log.Fatal(err)
	}
	network := &ss7.Network{Routes: routes}
	report, err := ss7.Check(context.Background(), network, ss7.DefaultCheckOptions())
	if err != nil {
		log.Fatal(err)
	}
	finding := report.Findings[0]
	fmt.Println(finding.Kind, finding.Walk, "when", finding.Failures[0].ID, "is down; see", finding.Rows[0].Source)

	drill, err := ss7.Replay(context.Background(), network, finding, ss7.DefaultDrillOptions())
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("confirmed:", drill.Confirmed)
	// Output:
	// undefined [A C] when A-B is down; see routes.csv:3
	// confirmed: true
}
