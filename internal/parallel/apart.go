package parallel

import "reflect"

// apartBytes is the size from which Go's allocator gives whole cache lines.
const apartBytes = 512

// Apart makes a slice that shares no cache line with any other object. Small
// objects are packed together, and two workers that write to neighbours can
// lose all that the second core gains.
func Apart[T any](length int) []T {
	size := max(1, int(reflect.TypeFor[T]().Size()))
	return make([]T, length, max(length, (apartBytes+size-1)/size))
}
