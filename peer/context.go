package peer

import (
	"context"

	"peerreg/peer/internal/estimate"
	"peerreg/peer/internal/parallel"
)

// WithOMPNumThreads makes the calls under the returned context take value in place of the
// environment variable OMP_NUM_THREADS, which limits their threads unless Options.Threads is set.
// It is for a library inside another language's process, where Go misses changes to the environment.
func WithOMPNumThreads(ctx context.Context, value string) context.Context {
	return parallel.WithOMPNumThreads(ctx, value)
}

type warningsKey struct{}

// WithWarnings has listen hear the warnings of the Model methods that are called under the returned context,
// such as that of an offset that was left out. It is called on the caller's goroutine.
// The warnings of a fit are in Model.Warnings instead.
func WithWarnings(ctx context.Context, listen func(Warning)) context.Context {
	return context.WithValue(ctx, warningsKey{}, listen)
}

// listener returns that of WithWarnings, or nil.
func listener(ctx context.Context) func(Warning) {
	listen, _ := ctx.Value(warningsKey{}).(func(Warning))
	return listen
}

func tell(listen func(Warning), warnings estimate.Warnings) {
	for _, warning := range warnings {
		listen(warning)
	}
}
