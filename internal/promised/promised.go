// Package promised turns the utilization that a tuned routing reaches into a promise.
package promised

import (
	"math"

	"github.com/busyhour/busyhour/designs"
)

// Peak claims the peak: with any one of what is to be survived down or, given "", intact.
func Peak(p designs.Peaks, survive string) *designs.Promise {
	if survive == "" {
		return &designs.Promise{Utilization: RoundedUp(p.Intact)}
	}
	return &designs.Promise{Utilization: RoundedUp(p.Worst), Survive: survive}
}

// RoundedUp returns a peak as a promise states it: to four digits, and no lower.
func RoundedUp(peak float64) float64 {
	scale := math.Pow10(3 - int(math.Floor(math.Log10(peak))))
	return math.Ceil(peak*scale*(1-1e-12)) / scale
}
