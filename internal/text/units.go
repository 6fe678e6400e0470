package text

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"unicode"
)

// CutUnit parts a figure from the unit after it, as in "155 Mbit/s".
func CutUnit(given string) (figure, unit string) {
	given = strings.TrimSpace(given)
	figure = strings.TrimRightFunc(given, func(r rune) bool { return unicode.IsLetter(r) || r == '/' || unicode.IsSpace(r) })
	return figure, strings.TrimSpace(given[len(figure):])
}

// Rescale converts a figure between units that differ by a power of ten. It
// moves the decimal point, so that 2.488 Gbit/s is exactly 2488 Mbit/s.
func Rescale(figure, from, to float64) float64 {
	if from == to || figure == 0 {
		return figure
	}
	digits, exponent, _ := strings.Cut(strconv.FormatFloat(figure, 'e', -1, 64), "e")
	power, _ := strconv.Atoi(exponent)
	moved, _ := strconv.ParseFloat(digits+"e"+strconv.Itoa(power+int(math.Round(math.Log10(from/to)))), 64) // an overflow gives infinity
	return moved
}

var (
	rateUnit     = regexp.MustCompile(`^(?i)(?:([kmgt])|(gig)e?|([g])b?e|([kmgt]?)(?:bps|b/s|b/sec|bits?(?:/s|/sec|ps)?)|([kmgt])bs?)$`)
	byteUnit     = regexp.MustCompile(`^[kKMGT]?B(ps|/s|/sec)?$`)
	ratePrefixes = map[string]float64{"": 1, "k": 1e3, "m": 1e6, "g": 1e9, "gig": 1e9, "t": 1e12}
	// lineRates are the bits per second of the PDH, SONET and SDH signals.
	lineRates = map[string]float64{
		"DS0": 64e3, "T1": 1.544e6, "DS1": 1.544e6, "E1": 2.048e6, "E3": 34.368e6, "T3": 44.736e6, "DS3": 44.736e6,
		"OC1": 51.84e6, "OC3": 155.52e6, "OC12": 622.08e6, "OC48": 2488.32e6, "OC192": 9953.28e6, "OC768": 39813.12e6,
		"STM1": 155.52e6, "STM4": 622.08e6, "STM16": 2488.32e6, "STM64": 9953.28e6, "STM256": 39813.12e6,
	}
	kmIn = map[string]float64{"km": 1, "kms": 1, "m": 1e-3, "mi": 1.609344, "mile": 1.609344, "miles": 1.609344}
)

// RateUnit returns the bits per second of a unit such as G, Mbps or kbit/s,
// and 0 for anything else, bytes included.
func RateUnit(unit string) float64 {
	match := rateUnit.FindStringSubmatch(unit)
	if match == nil || byteUnit.MatchString(unit) {
		return 0
	}
	return ratePrefixes[strings.ToLower(strings.Join(match[1:], ""))]
}

// IsUnit reports whether a word is a unit of rate, length or time.
func IsUnit(word string) bool {
	return RateUnit(word) > 0 || byteUnit.MatchString(word) || kmIn[strings.ToLower(word)] > 0 || secondsIn[strings.ToLower(word)] > 0
}

// Rate reads a bit rate such as 10G, 155 Mbps or STM-1, and returns it in a
// unit of the given bits per second. A bare number is already in that unit.
func Rate(given string, bitsPerUnit float64) (float64, error) {
	figure, unit := CutUnit(given)
	number, err := Number(figure)
	if err != nil || strings.HasSuffix(figure, "%") {
		if bits := lineRates[strings.ToUpper(strings.NewReplacer("-", "", " ", "").Replace(given))]; bits > 0 {
			return Rescale(bits, 1, bitsPerUnit), nil
		}
		return 0, notNumber(given)
	}
	if unit == "" {
		return number, nil
	}
	if byteUnit.MatchString(unit) {
		return 0, fmt.Errorf("%q could be bytes or bits; write it in bit/s, as in 155 Mbit/s", given)
	}
	if RateUnit(unit) == 0 {
		return 0, fmt.Errorf("%q is not a number or a rate, such as 155 Mbit/s or 10G", given)
	}
	if number = Rescale(number, RateUnit(unit), bitsPerUnit); math.IsInf(number, 0) {
		return 0, notNumber(given)
	}
	return number, nil
}

// Km reads a length in km, m or miles, and returns km. A bare number is km.
func Km(given string) (float64, error) {
	figure, unit := CutUnit(given)
	number, err := Number(figure)
	size := kmIn[strings.ToLower(unit)]
	switch {
	case err != nil || strings.HasSuffix(figure, "%") || math.IsInf(number*size, 0):
		return 0, notNumber(given)
	case unit == "":
		return number, nil
	case size == 0:
		return 0, fmt.Errorf("%q is not a length in km, m or miles", given)
	case size < 1:
		return Rescale(number, size, 1), nil
	}
	return number * size, nil
}
