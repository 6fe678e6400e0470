package subgradient

import (
	"context"
	"time"
)

// Ahead works on a bound before a search, so that a run that is cut short has one, but
// for no more than a third of any time limit. If that was too little, finish does the
// work again in what the search has left, so that a run that ends in time is the same at any limit.
func Ahead(ctx context.Context, work func(context.Context)) (finish func()) {
	share := ctx
	if deadline, limited := ctx.Deadline(); limited {
		var cancel context.CancelFunc
		share, cancel = context.WithTimeout(ctx, time.Until(deadline)/3)
		defer cancel()
	}
	work(share)
	cut := share.Err() != nil
	return func() {
		if cut && ctx.Err() == nil {
			work(ctx)
		}
	}
}

// Linger returns a context that ends a moment after ctx does. It is for a
// first bound, which is worth a short wait once the search has been stopped.
func Linger(ctx context.Context) (context.Context, context.CancelFunc) {
	const moment = 100 * time.Millisecond
	lingering, cancel := context.WithCancel(context.WithoutCancel(ctx))
	release := context.AfterFunc(ctx, func() { time.AfterFunc(moment, cancel) })
	return lingering, func() {
		release()
		cancel()
	}
}
