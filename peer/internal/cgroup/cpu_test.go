package cgroup

import (
	"math"
	"testing"
	"testing/fstest"
)

func TestCPULimit(t *testing.T) {
	const (
		mountsV1 = "30 25 0:26 /docker/abc /sys/fs/cgroup/cpu,cpuacct rw - cgroup cgroup rw,cpu,cpuacct\n" +
			"31 25 0:27 /docker/abc /sys/fs/cgroup/cpuset rw - cgroup cgroup rw,cpuset\n"
		groupsV1 = "4:cpu,cpuacct:/docker/abc\n3:cpuset:/elsewhere\n"
		mountsV2 = "30 25 0:26 / /sys/fs/cgroup rw - cgroup2 cgroup2 rw\n"
		groupsV2 = "0::/pod/box\n"
	)
	type files = map[string]string
	version1 := func(quota string) files {
		return files{"cpu,cpuacct/cpu.cfs_quota_us": quota + "\n", "cpu,cpuacct/cpu.cfs_period_us": "100000\n"}
	}
	for name, c := range map[string]struct {
		mounts, groups string
		files          files
		want           float64
	}{
		"no groups":           {want: math.Inf(1)},
		"version 1":           {mountsV1, groupsV1, version1("250000"), 2.5},
		"version 1, no limit": {mountsV1, groupsV1, version1("-1"), math.Inf(1)},
		"version 2":           {mountsV2, groupsV2, files{"pod/box/cpu.max": "50000 100000\n"}, 0.5},
		"version 2, no limit": {mountsV2, groupsV2, files{"pod/box/cpu.max": "max 100000\n"}, math.Inf(1)},
		"an ancestor's limit": {mountsV2, groupsV2, files{"pod/box/cpu.max": "800 100\n", "pod/cpu.max": "300 100\n"}, 3},
	} {
		system := fstest.MapFS{
			"proc/self/mountinfo": {Data: []byte(c.mounts)},
			"proc/self/cgroup":    {Data: []byte(c.groups)},
		}
		for file, text := range c.files {
			system["sys/fs/cgroup/"+file] = &fstest.MapFile{Data: []byte(text)}
		}
		if got := CPULimit(system); got != c.want {
			t.Errorf("%s: got %v, want %v", name, got, c.want)
		}
	}
}
