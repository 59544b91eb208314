package memory

import (
	"io/fs"
	"path"
	"slices"
	"strings"
)

var mountEscapes = strings.NewReplacer(`\040`, " ", `\011`, "\t", `\012`, "\n", `\134`, `\`)

// cgroupsOf lists the folders of the process's control groups, and those of their ancestors that it can see.
func cgroupsOf(system fs.FS) (groups []folder) {
	self := folder{system, "proc/self"}
	// Version 1 has a hierarchy for each controller. Version 2 has a single one, and names no controller.
	groupOf := map[string]string{}
	for line := range strings.Lines(self.text("cgroup")) {
		switch entry := strings.SplitN(strings.TrimSuffix(line, "\n"), ":", 3); {
		case len(entry) < 3:
		case entry[1] == "":
			groupOf["cgroup2"] = path.Join("/", entry[2])
		case listsMemory(entry[1]):
			groupOf["cgroup"] = path.Join("/", entry[2])
		}
	}
	for line := range strings.Lines(self.text("mountinfo")) {
		before, after, _ := strings.Cut(line, " - ")
		place, kind := strings.Fields(before), strings.Fields(after)
		if len(place) < 5 || len(kind) < 3 || groupOf[kind[0]] == "" || kind[0] == "cgroup" && !listsMemory(kind[2]) {
			continue
		}
		// A container mounts only its own part of the hierarchy.
		root := strings.TrimSuffix(mountEscapes.Replace(place[3]), "/") + "/"
		below, inside := strings.CutPrefix(groupOf[kind[0]]+"/", root)
		for group := path.Join("/", below); inside; group = path.Dir(group) {
			groups = append(groups, folder{system, path.Join(".", mountEscapes.Replace(place[4]), group)})
			inside = group != "/"
			delete(groupOf, kind[0])
		}
	}
	return groups
}

func listsMemory(controllers string) bool {
	return slices.Contains(strings.Split(controllers, ","), "memory")
}

// cgroupRoom is what is left under a group's limits, given the free swap that the process may use.
// It serves both versions, since the files of the other are absent.
func cgroupRoom(group folder, swap float64) headroom {
	// Above memory.high a process is not ended, but slowed almost to a halt.
	limit := min(group.limit("memory.limit_in_bytes"), group.limit("memory.max"), group.limit("memory.high"))
	if limit == noLimit {
		return unlimited
	}
	// The kernel can take its caches back. In version 1 it is the totals that cover the groups below.
	stat := group.text("memory.stat")
	cache := max(total(stat, "total_active_file ", "total_inactive_file "), total(stat, "active_file ", "inactive_file ", "slab_reclaimable "))
	used := max(group.number("memory.usage_in_bytes")+group.number("memory.current")-cache, 0)

	// Where the swappiness is 0, or is not known, the kernel ends a process at the limit instead of swapping.
	machine := folder{group.system, "proc/sys/vm"}
	if figure(group.text("memory.swappiness"), "", machine.number("swappiness")) == 0 {
		swap = 0
	}

	// Version 1 also tells the limits of ancestors that the mount hides, and limits memory plus swap.
	limit = min(limit, figure(stat, "hierarchical_memory_limit ", noLimit))
	jointLimit := min(group.limit("memory.memsw.limit_in_bytes"), figure(stat, "hierarchical_memsw_limit ", noLimit))
	jointlyUsed := max(group.number("memory.memsw.usage_in_bytes")-cache, 0)
	return headroom{min(limit-used+swap, jointLimit-jointlyUsed), "the container's (cgroup) limit"}
}
