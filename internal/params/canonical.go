package params

import (
	"fmt"
	"reflect"
	"strconv"
	"strings"
	"time"
)

// Canonical respells a value of a Kind so that equal values are equal texts:
// 1% and 0.010 both become 0.01, and 90s becomes 1m30s.
func Canonical(kind, given string) (string, error) {
	given = strings.TrimSpace(given)
	switch kind {
	case "bool":
		return respell[bool](given)
	case "number":
		spelt, err := respell[float64](given)
		if spelt == "-0" {
			spelt = "0"
		}
		return spelt, err
	case "duration":
		return respell[time.Duration](given)
	case "int":
		if large, err := strconv.ParseUint(given, 10, 64); err == nil {
			return strconv.FormatUint(large, 10), nil
		}
		return respell[int64](given)
	}
	return given, nil
}

func respell[T bool | float64 | int64 | time.Duration](given string) (string, error) {
	var value T
	err := Parse(reflect.ValueOf(&value).Elem(), given)
	return fmt.Sprint(value), err
}
