package peer

import (
	"context"
	"fmt"

	"peerreg/peer/internal/stat/estimate"
	"peerreg/peer/internal/sys/parallel"
)

// WithOMPNumThreads makes the calls under the returned context take value in place of the
// environment variable OMP_NUM_THREADS, which limits their threads unless Options.Threads is set.
// It is for a library inside another language's process, where Go misses changes to the environment.
func WithOMPNumThreads(ctx context.Context, value string) context.Context {
	return parallel.WithOMPNumThreads(ctx, value)
}

type warningsKey struct{}

// WithWarnings has listen hear the warnings of the Model methods that are called under the returned context,
// such as that of other alleles at a marker that the model does not use. It is called on the caller's goroutine.
// The warnings of a fit are in Model.Warnings instead.
func WithWarnings(ctx context.Context, listen func(Warning)) context.Context {
	return context.WithValue(ctx, warningsKey{}, listen)
}

// warn tells the listener of WithWarnings, if there is one, of something in the data.
func warn(ctx context.Context, format string, args ...any) {
	if listen, _ := ctx.Value(warningsKey{}).(func(Warning)); listen != nil {
		listen(Warning{Kind: estimate.WarnData, Message: fmt.Sprintf(format, args...)})
	}
}
