package text

import (
	"math"
	"testing"
	"unicode/utf8"
)

func TestUnits(t *testing.T) {
	megabits := func(given string) (float64, error) { return Rate(given, 1e6) }
	for given, c := range map[string]struct {
		read func(string) (float64, error)
		want float64
	}{
		"10G": {megabits, 10_000}, "155 Mbps": {megabits, 155}, "2.488 Gbit/s": {megabits, 2488}, "64 kb/s": {megabits, 0.064},
		"100GbE": {megabits, 100_000}, "OC-48": {megabits, 2488.32}, "7": {megabits, 7},
		"800 m": {Km, 0.8}, "1 mi": {Km, 1.609344}, "2h": {Seconds, 7200}, "1h30m": {Seconds, 5400}, "2 days": {Seconds, 172_800}, "1%": {Number, 0.01},
	} {
		if got, err := c.read(given); err != nil || got != c.want {
			t.Errorf("%s is %v, %v", given, got, err)
		}
	}
	for _, given := range []string{"10 MB", "10 MB/s", "1,234", "NaN", "0x10", "5%", "1e308G", "10 km", ""} {
		if got, err := megabits(given); err == nil {
			t.Errorf("%q is the rate %v", given, got)
		}
	}
}

func FuzzText(f *testing.F) {
	for _, seed := range []string{"2.5 Gbit/s", "1h30m", "12 mi", "\xff\xfea\x00", "Z\xfcrich é\r\n", "'=1+1", `<?xml encoding="ISO-8859-2"?>` + "\xb3"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, given string) {
		if decoded, _, err := Decode([]byte(given)); err == nil && !utf8.Valid(decoded) {
			t.Fatalf("decoded as %q", decoded)
		}
		for _, read := range []func(string) (float64, error){Number, Km, Seconds, func(s string) (float64, error) { return Rate(s, 1) }} {
			if got, err := read(given); err == nil && (math.IsNaN(got) || math.IsInf(got, 0)) {
				t.Fatalf("read as %v", got)
			}
		}
		if back := FromCSVCell(CSVCell(given)); back != given {
			t.Fatalf("came back from CSV as %q", back)
		}
	})
}
