package parallel

import "context"

type pauseKey struct{}

// WithPause marks work that stands back for other work. Its loops call pause often, from any
// goroutine, and pause returns when they may go on.
func WithPause(ctx context.Context, pause func()) context.Context {
	return context.WithValue(ctx, pauseKey{}, pause)
}

// Yield calls the context's pause, if it has one. [For] does so before each index.
func Yield(ctx context.Context) {
	if pause, found := ctx.Value(pauseKey{}).(func()); found {
		pause()
	}
}
