package calls

import (
	"testing"

	"github.com/busyhour/busyhour/internal/testkit"
)

// BenchmarkYardstick gives the time for one unit of work, statistics included.
func BenchmarkYardstick(b *testing.B) {
	network := testkit.Read(b, "example:yardsticks/loss")
	options := DefaultOptions()
	options.Run.Workers, options.Run.Budget = 1, int64(max(b.N, 1000))

	b.ReportAllocs()
	if _, err := Simulate(b.Context(), network, options); err != nil {
		b.Fatal(err)
	}
}
