package text

import (
	"cmp"
	"fmt"
	"math"
	"strconv"
	"strings"
)

// Figure writes a number to at least the given significant digits, with
// thousands separators and no trailing zeros.
func Figure(number float64, digits int) string {
	size := math.Abs(number)
	if size == 0 {
		return "0"
	}
	if !(size >= 1e-5 && size < 1e15) {
		return strconv.FormatFloat(number, 'g', digits, 64)
	}
	written := Fixed(number, max(0, digits-1-int(math.Floor(math.Log10(size)))))
	if strings.Contains(written, ".") {
		written = strings.TrimSuffix(strings.TrimRight(written, "0"), ".")
	}
	return written
}

// Fixed writes a number with the given decimals and thousands separators.
func Fixed(number float64, decimals int) string {
	written := strconv.FormatFloat(math.Abs(number), 'f', decimals, 64)
	whole, _, _ := strings.Cut(written, ".")
	for at := len(whole) - 3; at > 0; at -= 3 {
		written = written[:at] + "," + written[at:]
	}
	if number < 0 && strings.Trim(written, "0.") != "" {
		return "-" + written
	}
	return written
}

// Percent writes a fraction as a percentage, to three digits.
func Percent(share float64) string {
	if 0 < share && share < Negligible {
		return "negligible"
	}
	return Figure(100*share, 3) + "%"
}

// Negligible is the share below which a formula's digits tell nobody anything.
const Negligible = 1e-15

// TimeUnit returns the unit that suits a span, and its size in seconds.
func TimeUnit(seconds float64) (name string, size float64) {
	switch seconds = math.Abs(seconds); {
	case seconds >= 7200:
		return "h", 3600
	case seconds >= 1 || seconds == 0:
		return "s", 1
	case seconds >= 1e-3:
		return "ms", 1e-3
	case seconds >= 1e-6:
		return "µs", 1e-6
	}
	return "ns", 1e-9
}

// Span writes seconds in a fitting unit, to three digits.
func Span(seconds float64) string {
	name, size := TimeUnit(seconds)
	return Figure(seconds/size, 3) + " " + name
}

// RateName returns the name of a network's unit of rate, which its file may leave out.
func RateName(unit string) string { return cmp.Or(unit, "Mbit/s") }

// WriteRate writes a rate with a network's unit.
func WriteRate(rate float64, unit string) string {
	return Figure(rate, MeasureDigits) + " " + RateName(unit)
}

// MeasureDigits is how many digits of an exact rate or ratio are worth reading.
const MeasureDigits = 4

// Count writes "1 link" or "1,200 links".
func Count[N int | int64](n N, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return Fixed(float64(n), 0) + " " + noun
}

// List writes "A, B and C", and sums up whatever follows the fourth name.
func List(names []string) string {
	const shown = 4
	switch last := len(names) - 1; {
	case last < 1:
		return strings.Join(names, "")
	case last <= shown:
		return strings.Join(names[:last], ", ") + " and " + names[last]
	}
	return fmt.Sprintf("%s and %s more", strings.Join(names[:shown], ", "), Fixed(float64(len(names)-shown), 0))
}
