package parallel

import (
	"math"
	"runtime"
	"testing"
)

func TestThreadCount(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(8))
	defer func(actual func() float64) { containerLimit = actual }(containerLimit)
	none := math.Inf(1)
	for _, c := range []struct {
		requested int
		omp       string
		container float64
		want      int
	}{
		{0, "", none, 8},
		{0, "3", none, 3},
		{0, " 3 ,2", none, 3},
		{0, "64", none, 8},
		{0, "0", none, 8},
		{0, "-2", none, 8},
		{0, "many", none, 8},
		{5, "1", none, 5},
		{-1, "1", none, 8},
		{0, "", 0.5, 1},
		{0, "", 2.5, 3},
		{-1, "1", 2, 2},
		{0, "", 64, 8},
	} {
		containerLimit = func() float64 { return c.container }
		t.Setenv("OMP_NUM_THREADS", c.omp)
		if got := int(New(t.Context(), c.requested).spare.Load()) + 1; got != c.want {
			t.Errorf("%+v: got %d from the environment", c, got)
		}
		t.Setenv("OMP_NUM_THREADS", "7")
		if got := threadCount(WithOMPNumThreads(t.Context(), c.omp), c.requested); got != c.want {
			t.Errorf("%+v: got %d from the context", c, got)
		}
	}
}
