package stats

import "gonum.org/v1/gonum/stat"

const mserBatch = 5

// WarmUp returns how many samples to drop from the start of a series, by
// MSER-5 (White, 1997): the cut that leaves the smallest standard error,
// taken over batches of five. Only cuts in the first half are tried, so an
// answer near the middle means that the series is too short to tell.
func WarmUp(series []float64) int {
	batches := len(series) / mserBatch
	var mean, squares, least float64
	cut := 0
	for first := batches - 1; first >= 0; first-- {
		batch := stat.Mean(series[first*mserBatch:(first+1)*mserBatch], nil)
		kept := float64(batches - first)
		step := batch - mean
		mean += step / kept
		squares += step * (batch - mean)
		if score := squares / (kept * kept); first >= batches/2 || score <= least {
			least, cut = score, first
		}
	}
	return cut * mserBatch
}
