package result

import (
	"math"
	"strconv"

	"github.com/busyhour/busyhour/internal/text"
	"github.com/busyhour/busyhour/sim/stats"
)

// Name returns what a heading says for the figures under it. Shares and times have no name, since each figure shows its own.
func (u Unit) Name() string {
	if u == Share || u == Seconds {
		return ""
	}
	return string(u)
}

// After returns a heading or label, and then any name of the unit in brackets.
func (u Unit) After(label string) string {
	if u.Name() == "" {
		return label
	}
	return label + " (" + u.Name() + ")"
}

// Write gives an estimate for people to read, rounded to what its interval
// supports: "1.84% ± 0.05", "0.002% (0.001 to 0.006)", or "< 0.01%" when nothing
// was seen.
func (u Unit) Write(e stats.Estimate) string {
	if u.Name() == "" {
		return u.WriteBare(e)
	}
	return u.WriteBare(e) + " " + u.Name()
}

// WriteBare is Write less the unit's name, for a figure under a heading that gives it.
func (u Unit) WriteBare(e stats.Estimate) string {
	scale, suffix := 1.0, ""
	switch u {
	case Share:
		scale, suffix = 0.01, "%"
	case Seconds:
		suffix, scale = text.TimeUnit(max(math.Abs(e.Value), e.High-e.Value))
		suffix = " " + suffix
	}
	value, low, high := e.Value/scale, e.Low/scale, e.High/scale
	half := (high - low) / 2
	switch {
	case !(half > 1e-9*math.Abs(value)):
		if u == Plain {
			return text.Figure(value, 6)
		}
		if u.Name() != "" {
			return text.Figure(value, text.MeasureDigits)
		}
		if u == Share {
			return text.Percent(e.Value)
		}
		return text.Figure(value, 3) + suffix
	case value == 0 && low == 0:
		return "< " + text.Figure(high, 2) + suffix
	}
	// One digit of the half-width is shown, or two if the first is 1 or 2.
	placeOf := func(x float64) int { return -int(math.Floor(math.Log10(x))) }
	decimals := max(0, placeOf(half/3))
	lopsided := math.Abs((high-value)-(value-low)) > 0.4*half
	if lopsided && 0 <= low && low < value { // a far upper limit must not round the value away
		decimals = max(decimals, min(placeOf(value-low), placeOf(value)+1))
	}
	write := func(x float64) string { return text.Fixed(x, decimals) }
	if decimals > 8 {
		digits := max(1, decimals+1+int(math.Floor(math.Log10(max(math.Abs(value), half)))))
		write = func(x float64) string { return strconv.FormatFloat(x, 'g', digits, 64) }
	}
	if lopsided {
		return write(value) + suffix + " (" + write(low) + " to " + write(high) + ")"
	}
	return write(value) + suffix + " ± " + write(half)
}

// Label writes a number as a label's value.
func Label(value float64) string { return strconv.FormatFloat(value, 'g', -1, 64) }
