package parallel

import (
	"context"
	"os"
	"runtime"
	"strconv"
	"strings"
)

type ompKey struct{}

// WithOMPNumThreads overrides the environment variable OMP_NUM_THREADS for the pools under a context.
func WithOMPNumThreads(ctx context.Context, value string) context.Context {
	return context.WithValue(ctx, ompKey{}, value)
}

// threadCount settles a request: a positive number is the most threads, a negative one means all
// that the process may use, and 0 leaves the choice between those to OMP_NUM_THREADS.
func threadCount(ctx context.Context, requested int) int {
	available := runtime.GOMAXPROCS(0) // Go heeds the processor affinity and a container's limit on CPU time
	if requested == 0 {
		requested = ompNumThreads(ctx)
	}
	if requested > 0 {
		return min(requested, available)
	}
	return available
}

// ompNumThreads is 0 if the variable holds no number. In a list, the first is for the outermost loop.
func ompNumThreads(ctx context.Context) int {
	value, overridden := ctx.Value(ompKey{}).(string)
	if !overridden {
		value = os.Getenv("OMP_NUM_THREADS")
	}
	first, _, _ := strings.Cut(value, ",")
	count, err := strconv.Atoi(strings.TrimSpace(first))
	if err != nil {
		return 0
	}
	return count
}
