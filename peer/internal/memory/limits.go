package memory

import (
	"io/fs"
	"math"
	"path"
	"slices"
	"strconv"
	"strings"
)

// arenaSlack covers Go's reserving address space in aligned arenas of 64 MiB.
const arenaSlack = 128 << 20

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
	resident := tighter(machineRoom(system), cgroupRoom(system))
	resident.bytes = max(resident.bytes, 0) + heap.free

	// A block lies either in the idle heap or in a new mapping, so the two do not add up.
	mapped := rlimitRoom(system)
	mapped.bytes = max(mapped.bytes-arenaSlack, heap.free+heap.released)
	return tighter(resident, mapped)
}

func machineRoom(system fs.FS) headroom {
	info := readText(system, "/proc/meminfo")
	free, known := figure(info, "MemAvailable:")
	if !known {
		return unlimited
	}
	return headroom{1024 * (free + total(info, "SwapFree:")), "the machine's memory"}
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

// cgroupVersion names the files, and the reclaimable rows of memory.stat, of one cgroup interface.
type cgroupVersion struct {
	fileSystem, controller, limit, usage string
	cache                                []string
}

var cgroupVersions = []cgroupVersion{
	{"cgroup", "memory", "memory.limit_in_bytes", "memory.usage_in_bytes",
		[]string{"total_active_file ", "total_inactive_file "}},
	{"cgroup2", "", "memory.max", "memory.current",
		[]string{"active_file ", "inactive_file ", "slab_reclaimable "}},
}

func cgroupRoom(system fs.FS) headroom {
	groups, mounts := readText(system, "/proc/self/cgroup"), readText(system, "/proc/self/mountinfo")
	room := unlimited
	for _, version := range cgroupVersions {
		mount, group, found := version.locate(groups, mounts)
		for ; found; group = path.Dir(group) {
			room = tighter(room, version.room(system, path.Join(mount, group)))
			found = group != "/"
		}
	}
	return room
}

func (v cgroupVersion) room(system fs.FS, dir string) headroom {
	limit, set := figure(readText(system, path.Join(dir, v.limit)), "")
	if !set {
		return unlimited
	}
	stat := readText(system, path.Join(dir, "memory.stat"))
	// Version 1 also tells the limits of ancestors that the mount hides.
	if inherited, known := figure(stat, "hierarchical_memory_limit "); known {
		limit = min(limit, inherited)
	}
	used := total(readText(system, path.Join(dir, v.usage)), "") - total(stat, v.cache...)
	return headroom{limit - max(used, 0), "the container's (cgroup) limit"}
}

var mountEscapes = strings.NewReplacer(`\040`, " ", `\011`, "\t", `\012`, "\n", `\134`, `\`)

// locate finds where the hierarchy is mounted, and the process's group as a rooted path below that.
func (v cgroupVersion) locate(groups, mounts string) (mount, group string, found bool) {
	for line := range strings.Lines(groups) {
		entry := strings.SplitN(strings.TrimSuffix(line, "\n"), ":", 3)
		if len(entry) == 3 && listed(entry[1], v.controller) {
			group = path.Join("/", entry[2])
		}
	}
	if group == "" {
		return "", "", false
	}
	for line := range strings.Lines(mounts) {
		before, after, _ := strings.Cut(line, " - ")
		place, kind := strings.Fields(before), strings.Fields(after)
		if len(place) < 5 || len(kind) < 3 || kind[0] != v.fileSystem {
			continue
		}
		if v.controller != "" && !listed(kind[2], v.controller) {
			continue
		}
		// A container mounts only its own part of the hierarchy.
		root := strings.TrimSuffix(mountEscapes.Replace(place[3]), "/") + "/"
		if below, inside := strings.CutPrefix(group+"/", root); inside {
			return mountEscapes.Replace(place[4]), path.Join("/", below), true
		}
	}
	return "", "", false
}

func listed(commaSeparated, item string) bool {
	return slices.Contains(strings.Split(commaSeparated, ","), item)
}

// readText returns a file's text, or "" if it has none to give.
func readText(system fs.FS, name string) string {
	text, err := fs.ReadFile(system, strings.TrimPrefix(name, "/"))
	if err != nil {
		return ""
	}
	return string(text)
}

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
