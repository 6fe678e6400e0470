package events

import (
	"math"
	"time"
)

// Time is a moment or a span of simulated time, in nanoseconds.
type Time int64

// Units of simulated time.
const (
	Nanosecond  = Time(time.Nanosecond)
	Microsecond = Time(time.Microsecond)
	Millisecond = Time(time.Millisecond)
	Second      = Time(time.Second)
	Minute      = Time(time.Minute)
	Hour        = Time(time.Hour)
)

// Never is the end of simulated time, after about 292 years. Sums and
// conversions stop there, and an event due then does not fire.
const Never = Time(math.MaxInt64)

// Nanoseconds rounds a span to a Time. A span that is too long, infinite or
// NaN, as a zero rate gives, is Never; a negative one is zero.
func Nanoseconds(ns float64) Time {
	if !(ns < float64(Never)) {
		return Never
	}
	if ns < 0 {
		return 0
	}
	return Time(ns + 0.5)
}

// Seconds is Nanoseconds for a span in seconds.
func Seconds(s float64) Time { return Nanoseconds(s * 1e9) }

// Seconds returns t in seconds.
func (t Time) Seconds() float64 { return float64(t) / 1e9 }

// Add returns t+span, or Never if the sum would pass it.
func (t Time) Add(span Time) Time {
	sum := t + span
	if span > 0 && sum < t {
		return Never
	}
	return sum
}

// String writes t as time.Duration does, or "never".
func (t Time) String() string {
	if t == Never {
		return "never"
	}
	return time.Duration(t).String()
}
