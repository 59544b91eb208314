package peer

import (
	"context"

	"peerreg/peer/internal/parallel"
)

// WithOMPNumThreads makes the calls under the returned context take value in place of the
// environment variable OMP_NUM_THREADS, which limits their threads unless Options.Threads is set.
// It is for a library inside another language's process, where Go misses changes to the environment.
func WithOMPNumThreads(ctx context.Context, value string) context.Context {
	return parallel.WithOMPNumThreads(ctx, value)
}
