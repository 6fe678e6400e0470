package teletraffic

import "math"

// CobhamWaits returns the mean wait before service in an M/G/1 queue with
// non-pre-emptive priorities, given each priority's utilization, most urgent
// first. All share one service time, whose mean residual is given: the mean
// itself if exponential, and half of it if fixed. A priority that the server
// cannot keep up with waits +Inf. With one priority this is the
// Pollaczek–Khinchine formula.
func CobhamWaits(utilizations []float64, residual float64) []float64 {
	var total, ahead float64
	for _, utilization := range utilizations {
		total += utilization
	}
	waits := make([]float64, len(utilizations))
	for i, utilization := range utilizations {
		waits[i] = math.Inf(1)
		if ahead+utilization < 1-1e-9 {
			waits[i] = min(total, 1) * residual / ((1 - ahead) * (1 - ahead - utilization))
		}
		ahead += utilization
	}
	return waits
}

// FiniteQueue returns the loss and the mean number present in an M/M/1 queue
// with room for the given number, the one in service included.
func FiniteQueue(utilization float64, room int) (loss, present float64) {
	loss = 1
	for size := 1; size <= room; size++ {
		loss = utilization * loss / (1 + utilization*loss)
		present = present*(1-loss) + float64(size)*loss
	}
	return loss, present
}
