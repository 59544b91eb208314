package parallel

import (
	"runtime"
	"testing"
)

func TestThreadCount(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(8))
	for _, c := range []struct {
		requested int
		omp       string
		want      int
	}{
		{0, "", 8},
		{0, "3", 3},
		{0, " 3 ,2", 3},
		{0, "64", 8},
		{0, "0", 8},
		{0, "-2", 8},
		{0, "many", 8},
		{5, "1", 5},
		{-1, "1", 8},
	} {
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
