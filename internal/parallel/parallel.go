// Package parallel spreads independent, numbered jobs over cores.
package parallel

import (
	"runtime"
	"sync"
	"sync/atomic"
)

// Workers resolves a worker count, where 0 means every core.
func Workers(asked int) int {
	if asked <= 0 {
		return runtime.GOMAXPROCS(0)
	}
	return asked
}

// For calls job(i) for each i below count and waits for all. A job that
// writes only to its own element gives the same result at any worker count.
func For(workers, count int, job func(i int)) {
	var next atomic.Int64
	work := func() {
		for i := int(next.Add(1)) - 1; i < count; i = int(next.Add(1)) - 1 {
			job(i)
		}
	}
	var others sync.WaitGroup
	for range min(Workers(workers), count) - 1 {
		others.Go(work)
	}
	work()
	others.Wait()
}
