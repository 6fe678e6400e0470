package designs

import (
	"strconv"

	"github.com/busyhour/busyhour/internal/text"
)

// Period is a span in seconds, written in files with a unit: 50ms, 12h, 500y.
// Unlike a time.Duration it can hold a mean time to failure of centuries.
type Period float64

// MarshalText writes whole hours as hours, and anything else as seconds.
func (p Period) MarshalText() ([]byte, error) {
	if hours := int64(p / 3600); hours > 0 && Period(hours)*3600 == p {
		return []byte(strconv.FormatInt(hours, 10) + "h"), nil
	}
	return []byte(strconv.FormatFloat(float64(p), 'g', -1, 64) + "s"), nil
}

// UnmarshalText reads a number with a unit of time.
func (p *Period) UnmarshalText(given []byte) error {
	seconds, err := text.Seconds(string(given))
	*p = Period(seconds)
	return err
}
