package memory

import (
	"io/fs"
	"math"
	"strconv"
	"strings"
)

// Go reserves address space in arenas. To align one, it may need as much again.
const arena, arenaSlack = 64 << 20, 128 << 20

// headroom is what is left under a limit.
type headroom struct {
	bytes float64
	limit string
}

var unlimited = headroom{bytes: math.Inf(1)}

func tighter(a, b headroom) headroom {
	if b.bytes < a.bytes {
		return b
	}
	return a
}

// available finds the tightest limit that Linux publishes. One that cannot be read does not bind.
func available(system fs.FS, heap goHeap) headroom {
	resident := residentRoom(system)
	resident.bytes = max(resident.bytes, 0) + heap.free

	// A block lies either in the idle heap or in a new mapping, so the two do not add up.
	mapped := tighter(rlimitRoom(system), commitRoom(system))
	mapped.bytes = max(mapped.bytes-arenaSlack, usableIdle(heap, mapped.bytes))
	return tighter(resident, mapped)
}

// usableIdle is the part of the idle heap that can be relied on. Live objects cut it into gaps, and a block that fits
// none needs new arenas. So it counts in full only as far as those could be mapped, and otherwise by what it outweighs the objects.
func usableIdle(heap goHeap, mappable float64) float64 {
	const bookkeeping = 8 << 20
	idle, spareArenas := heap.free+heap.released, math.Floor((mappable-bookkeeping)/arena)
	return max(0, min(idle, spareArenas*arena), idle-heap.objects)
}

// residentRoom is what the process can fill, in memory and in the swap that it may use.
func residentRoom(system fs.FS) headroom {
	info, groups := readText(system, "/proc/meminfo"), cgroupsOf(system)
	machineSwap := 1024 * total(info, "SwapFree:")
	swap := machineSwap
	for _, group := range groups {
		swap = min(swap, group.swapRoom())
	}

	room := unlimited
	if free, known := figure(info, "MemAvailable:"); known {
		room = headroom{1024*free + swap, "the machine's memory"}
	}
	if swap < machineSwap {
		room.limit += " and the container's (cgroup) limit on swap"
	}
	for _, group := range groups {
		room = tighter(room, group.room(swap))
	}
	return room
}

// commitRoom is what the kernel will still promise where it never overcommits.
func commitRoom(system fs.FS) headroom {
	const strict = 2
	if readTotal(system, "/proc/sys/vm/overcommit_memory") != strict {
		return unlimited
	}
	info := readText(system, "/proc/meminfo")
	limit, known := figure(info, "CommitLimit:")
	if !known {
		return unlimited
	}
	// The kernel holds back a reserve for root, and one for the user of at most 1/32 of the process.
	size := total(readText(system, "/proc/self/status"), "VmSize:")
	forUser := min(size/32, readTotal(system, "/proc/sys/vm/user_reserve_kbytes"))
	forRoot := readTotal(system, "/proc/sys/vm/admin_reserve_kbytes")
	left := limit - total(info, "Committed_AS:") - forUser - forRoot
	return headroom{1024 * left, "the machine's commit limit (vm.overcommit_memory is 2)"}
}

func rlimitRoom(system fs.FS) headroom {
	limits := readText(system, "/proc/self/limits")
	room := unlimited
	for _, rlimit := range []struct{ row, usage, name string }{
		{"Max address space", "VmSize:", "the limit on address space (ulimit -v)"},
		{"Max data size", "VmData:", "the limit on data size (ulimit -d)"},
	} {
		if limit, set := figure(limits, rlimit.row); set {
			used := 1024 * total(readText(system, "/proc/self/status"), rlimit.usage)
			room = tighter(room, headroom{limit - used, rlimit.name})
		}
	}
	return room
}

// readText returns a file's text, or "" if it has none to give.
func readText(system fs.FS, name string) string {
	text, err := fs.ReadFile(system, strings.TrimPrefix(name, "/"))
	if err != nil {
		return ""
	}
	return string(text)
}

// readTotal returns the one number in a file, or 0 if it has none.
func readTotal(system fs.FS, name string) float64 { return total(readText(system, name), "") }

// figure reads the number after label at the start of a line; "max" and "unlimited" are no number.
func figure(text, label string) (value float64, found bool) {
	for line := range strings.Lines(text) {
		rest, labelled := strings.CutPrefix(line, label)
		if words := strings.Fields(rest); labelled && len(words) > 0 {
			number, err := strconv.ParseUint(words[0], 10, 64)
			return float64(number), err == nil
		}
	}
	return 0, false
}

// total sums the figures that are present.
func total(text string, labels ...string) (sum float64) {
	for _, label := range labels {
		if value, found := figure(text, label); found {
			sum += value
		}
	}
	return sum
}
