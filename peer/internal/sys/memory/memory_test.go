package memory

import (
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"math"
	"runtime"
	"runtime/debug"
	"strings"
	"testing"
	"testing/fstest"

	"peerreg/peer/internal/sys/fault"
)

const (
	mib = 1 << 20
	gib = 1 << 30

	meminfo = "MemTotal:       67108864 kB\nMemFree:         1048576 kB\nMemAvailable:   16777216 kB\n"
	mountV2 = "25 1 8:1 / / rw - ext4 /dev/sda1 rw\n30 25 0:26 / /sys/fs/cgroup rw shared:4 - cgroup2 cgroup2 rw\n"
)

func mockSystem(files map[string]any) fs.FS {
	system := fstest.MapFS{"proc/meminfo": {Data: []byte(meminfo)}}
	for name, content := range files {
		system[name] = &fstest.MapFile{Data: fmt.Appendln(nil, content)}
	}
	return system
}

// job adds files to those of a process that uses 1 GiB in the version 2 group /cg/job.
func job(files map[string]any) map[string]any {
	all := map[string]any{
		"proc/self/cgroup": "0::/job", "proc/self/mountinfo": "30 25 0:26 / /cg rw - cgroup2 cgroup2 rw",
		"proc/sys/vm/swappiness": 60, "cg/job/memory.current": gib,
	}
	maps.Copy(all, files)
	return all
}

func TestAvailableFindsTheTightestLimit(t *testing.T) {
	const status = "VmPeak:\t 9999999 kB\nVmSize:\t 2097152 kB\nVmData:\t 1048576 kB"
	const withSwap = meminfo + "SwapFree: 8388608 kB"
	const committed = meminfo + "CommitLimit: 8388608 kB\nCommitted_AS: 6291456 kB"
	limits := func(data, space any) string {
		return fmt.Sprintf("Limit  Soft Limit  Hard Limit  Units\nMax data size  %v  unlimited  bytes\n"+
			"Max stack size  8388608  unlimited  bytes\nMax address space  %v  unlimited  bytes", data, space)
	}
	for name, c := range map[string]struct {
		files map[string]any
		heap  goHeap
		want  float64
		limit string
	}{
		"machine": {want: 16 * gib, limit: "machine"},
		"swap": {
			files: map[string]any{"proc/meminfo": meminfo + "SwapTotal: 4194304 kB\nSwapFree: 2097152 kB"},
			want:  18 * gib, limit: "machine",
		},
		"idle heap counts only while resident": {heap: goHeap{free: gib, released: 4 * gib}, want: 17 * gib},
		"version 2 without its cache": {
			files: map[string]any{
				"proc/self/cgroup": "0::/", "proc/self/mountinfo": mountV2,
				"sys/fs/cgroup/memory.max": 4 * gib, "sys/fs/cgroup/memory.current": 3 * gib,
				"sys/fs/cgroup/memory.stat": fmt.Sprintf("file %d\ninactive_file %d\nactive_file %d", 2*gib, gib, gib/2),
			},
			want: 2.5 * gib, limit: "cgroup",
		},
		"version 2 bound by an ancestor": {
			files: map[string]any{
				"proc/self/cgroup": "0::/jobs/7/step:1", "proc/self/mountinfo": mountV2,
				"sys/fs/cgroup/jobs/7/step:1/memory.max": "max",
				"sys/fs/cgroup/jobs/7/memory.max":        4 * gib, "sys/fs/cgroup/jobs/7/memory.current": gib,
				"sys/fs/cgroup/jobs/memory.max": 8 * gib, "sys/fs/cgroup/jobs/memory.current": 7 * gib,
				"sys/fs/cgroup/other/memory.max": mib,
			},
			want: gib, limit: "cgroup",
		},
		"version 2 overdrawn": {
			files: map[string]any{
				"proc/self/cgroup": "0::/", "proc/self/mountinfo": mountV2,
				"sys/fs/cgroup/memory.max": gib, "sys/fs/cgroup/memory.current": 2 * gib,
			},
			want: 0, limit: "cgroup",
		},
		"version 1 in a container": {
			files: map[string]any{
				"proc/self/cgroup": "5:cpu:/elsewhere\n4:blkio,memory:/docker/abc/job\n0::/",
				"proc/self/mountinfo": "31 25 0:27 / /cg/cpu rw - cgroup cgroup rw,cpu\n" +
					"32 25 0:28 /docker/ab /cg/wrong rw - cgroup cgroup rw,blkio,memory\n" +
					`33 25 0:28 /docker/abc /cg/my\040memory rw - cgroup cgroup rw,blkio,memory`,
				"cg/wrong/memory.limit_in_bytes":         mib,
				"cg/my memory/job/memory.limit_in_bytes": 2 * gib, "cg/my memory/job/memory.usage_in_bytes": 2 * gib,
				"cg/my memory/job/memory.stat": fmt.Sprintf("inactive_file 1\ntotal_inactive_file %d", gib),
			},
			want: gib, limit: "cgroup",
		},
		"version 1 bound by a hidden ancestor": {
			files: map[string]any{
				"proc/self/cgroup":         "4:memory:/pod/one",
				"proc/self/mountinfo":      "33 25 0:28 /pod/one /cg rw - cgroup cgroup rw,memory",
				"cg/memory.limit_in_bytes": "9223372036854771712", "cg/memory.usage_in_bytes": gib,
				"cg/memory.stat": fmt.Sprint("hierarchical_memory_limit ", 3*gib),
			},
			want: 2 * gib, limit: "cgroup",
		},
		"memory.high below memory.max": {
			files: job(map[string]any{"cg/job/memory.max": 8 * gib, "cg/job/memory.high": 3 * gib}),
			want:  2 * gib, limit: "cgroup",
		},
		"memory.high of an ancestor alone": {
			files: job(map[string]any{"cg/job/memory.max": "max", "cg/memory.high": 3 * gib}),
			want:  3 * gib, limit: "cgroup",
		},
		"swap forbidden, with no other limit": {
			files: job(map[string]any{"proc/meminfo": withSwap, "cg/job/memory.swap.max": 0}),
			want:  16 * gib, limit: "limit on swap",
		},
		"swap forbidden by an ancestor": {
			files: job(map[string]any{
				"proc/meminfo": withSwap, "cg/job/memory.max": 4 * gib,
				"cg/job/memory.swap.max": "max", "cg/memory.swap.max": 0,
			}),
			want: 3 * gib, limit: "cgroup",
		},
		"some swap beyond the limit": {
			files: job(map[string]any{
				"proc/meminfo": withSwap, "cg/job/memory.max": 4 * gib,
				"cg/job/memory.swap.max": 2 * gib, "cg/job/memory.swap.current": gib / 2,
			}),
			want: 4.5 * gib, limit: "cgroup",
		},
		"more swap allowed than there is": {
			files: job(map[string]any{"proc/meminfo": withSwap, "cg/job/memory.max": 4 * gib, "cg/job/memory.swap.max": 64 * gib}),
			want:  11 * gib, limit: "cgroup",
		},
		"no swappiness": {
			files: job(map[string]any{"proc/meminfo": withSwap, "cg/job/memory.max": 4 * gib, "proc/sys/vm/swappiness": 0}),
			want:  3 * gib, limit: "cgroup",
		},
		"version 1 limits memory plus swap": {
			files: map[string]any{
				"proc/meminfo": withSwap, "proc/self/cgroup": "4:memory:/", "cg/memory.swappiness": 60,
				"proc/self/mountinfo":      "33 25 0:28 / /cg rw - cgroup cgroup rw,memory",
				"cg/memory.limit_in_bytes": 4 * gib, "cg/memory.usage_in_bytes": gib,
				"cg/memory.memsw.limit_in_bytes": 6 * gib, "cg/memory.memsw.usage_in_bytes": 2 * gib,
			},
			want: 4 * gib, limit: "cgroup",
		},
		"strict overcommit": {
			files: map[string]any{
				"proc/meminfo": committed, "proc/sys/vm/overcommit_memory": 2, "proc/self/status": status,
				"proc/sys/vm/admin_reserve_kbytes": 8192, "proc/sys/vm/user_reserve_kbytes": 131072,
			},
			want: 2*gib - 8*mib - 64*mib - arenaSlack, limit: "overcommit",
		},
		"the commit limit binds only when strict": {
			files: map[string]any{"proc/meminfo": committed, "proc/sys/vm/overcommit_memory": 0},
			want:  16 * gib, limit: "machine's memory",
		},
		"address space": {
			files: map[string]any{"proc/self/limits": limits("unlimited", 3*gib), "proc/self/status": status},
			want:  gib - arenaSlack, limit: "ulimit -v",
		},
		"data size": {
			files: map[string]any{"proc/self/limits": limits(3*gib, 9*gib), "proc/self/status": status},
			want:  2*gib - arenaSlack, limit: "ulimit -d",
		},
		"address space held by the idle heap": {
			files: map[string]any{"proc/self/limits": limits("unlimited", 2*gib), "proc/self/status": status},
			heap:  goHeap{free: gib / 4, released: gib / 4}, want: gib / 2, limit: "ulimit -v",
		},
		"gaps between objects, and no room for an arena": {
			files: map[string]any{"proc/self/limits": limits("unlimited", 2*gib+20*mib), "proc/self/status": status},
			heap:  goHeap{objects: gib, free: 40 * mib}, want: 0, limit: "ulimit -v",
		},
		"gaps between objects, and room for one arena": {
			files: map[string]any{"proc/self/limits": limits("unlimited", 2*gib+100*mib), "proc/self/status": status},
			heap:  goHeap{objects: gib, free: 40 * mib}, want: 40 * mib, limit: "ulimit -v",
		},
		"nothing readable": {
			files: map[string]any{
				"proc/meminfo": "MemAvailable: lots", "proc/self/cgroup": "0::\n:\n4:memory:../..",
				"proc/self/mountinfo": "1 - cgroup2\n - \n" + mountV2, "proc/self/limits": "Max data size",
			},
			want: math.Inf(1),
		},
	} {
		got := available(mockSystem(c.files), c.heap)
		if got.bytes != c.want || !strings.Contains(got.limit, c.limit) {
			t.Errorf("%s: %s within %q, want %s within %q", name, Size(got.bytes), got.limit, Size(c.want), c.limit)
		}
	}
}

func TestRefusalSaysWhatAndHowMuch(t *testing.T) {
	system := mockSystem(map[string]any{"proc/meminfo": "MemAvailable: 1073741824 kB"})
	if err := check(linux(system), 1024*gib, "the fit"); err != nil {
		t.Error(err)
	}
	err := check(linux(system), 1536*gib, "the fit")
	const want = "the fit needs 1.5 TiB of memory, but only 1.0 TiB is available within the machine's memory"
	if !errors.Is(err, fault.ErrMemory) || err.Error() != want {
		t.Errorf("got %v", err)
	}
}

func TestGarbageIsNoObstacle(t *testing.T) {
	defer debug.SetGCPercent(debug.SetGCPercent(-1))
	debug.FreeOSMemory()
	full := mockSystem(map[string]any{"proc/meminfo": "MemAvailable: 0 kB"})
	block := make([]byte, 256*mib)
	if check(linux(full), 64*mib, "x") == nil {
		t.Error("live memory was counted as free")
	}
	runtime.KeepAlive(block)
	if err := check(linux(full), 64*mib, "x"); err != nil {
		t.Error(err)
	}
}

func TestOverflowIsRefusedOnAnySystem(t *testing.T) {
	for _, bytes := range []float64{1 << 63, 1e300, math.Inf(1), math.NaN(), -8} {
		for _, err := range []error{check(noLimits, bytes, "x"), Check(bytes, "x")} {
			if !errors.Is(err, fault.ErrMemory) {
				t.Errorf("%v bytes: got %v", bytes, err)
			}
		}
	}
	if err := check(noLimits, gib, "x"); err != nil {
		t.Error(err)
	}
}

func TestThisMachineHasALimit(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("only Linux publishes its limits")
	}
	if err := Check(unchecked, "x"); err != nil {
		t.Error(err)
	}
	if Check(addressable-1, "x") == nil {
		t.Error("the whole address space is said to be available")
	}
}

func TestSmallRequestsReadNothing(t *testing.T) {
	// Reading any file would allocate.
	if allocations := testing.AllocsPerRun(10, func() { fault.Must(Check(unchecked-1, "x")) }); allocations > 0 {
		t.Errorf("%v allocations", allocations)
	}
}

func TestSize(t *testing.T) {
	for bytes, want := range map[float64]string{
		0: "0 B", 1023: "1023 B", 1024: "1.0 KiB", mib - 1: "1.0 MiB", 1.5 * gib: "1.5 GiB",
		8e10: "74.5 GiB", 1 << 62: "4.0 EiB", 1e30: "1e+30 B",
	} {
		if got := Size(bytes); got != want {
			t.Errorf("Size(%v) = %q, want %q", bytes, got, want)
		}
	}
}

// linux reads the limits from a mock of the file system.
func linux(system fs.FS) func(goHeap) headroom {
	return func(heap goHeap) headroom { return available(system, heap) }
}

func noLimits(goHeap) headroom { return unlimited }

func check(roomBeside func(goHeap) headroom, bytes float64, what string) error {
	_, err := roomFor(roomBeside, bytes, what)
	return err
}

// A container's limit, of which the test holds more and more in pieces that nothing announces.
func TestSmallPiecesAddUpToARefusal(t *testing.T) {
	const limit, piece = 200 * mib, mib
	var held [][]byte
	asked := 0
	b := &budget{room: func(goHeap) headroom {
		asked++
		return headroom{float64(limit - len(held)*piece), "the container"}
	}}
	var err error
	for err == nil && len(held)*piece < limit {
		held = append(held, make([]byte, piece))
		err = b.admit(piece, "a piece")
	}
	if got := len(held) * piece; !errors.Is(err, fault.ErrMemory) || got < limit-16*mib || got >= limit || asked > 12 {
		t.Errorf("got %v after %s and %d questions", err, Size(float64(got)), asked)
	}
}
