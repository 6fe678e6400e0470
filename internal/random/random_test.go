package random

import "testing"

func TestStreamsRepeatAndShareNothing(t *testing.T) {
	if first, again := Stream(1, 2, "a", "b").Uint64(), Stream(1, 2, "a", "b").Uint64(); first != again {
		t.Fatal("the same key gave two streams")
	}
	seen := map[uint64]bool{}
	for seed := range uint64(4) {
		for replication := range 4 {
			for _, key := range [][2]string{{"ab", "c"}, {"a", "bc"}, {"abc", ""}} {
				stream := Stream(seed, replication, key[0], key[1])
				for range 100 {
					seen[stream.Uint64()] = true
				}
			}
		}
	}
	if want := 4 * 4 * 3 * 100; len(seen) != want {
		t.Errorf("%d distinct values, want %d", len(seen), want)
	}
}
