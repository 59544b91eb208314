package cgroup

import (
	"fmt"
	"io/fs"
	"math"
	"path"
)

// CPULimit is the most processors' worth of time that the groups allow, or infinity.
func CPULimit(system fs.FS) float64 {
	limit := math.Inf(1)
	for _, folder := range Version1("cpu").Folders(system) {
		quota := ReadText(system, path.Join(folder, "cpu.cfs_quota_us"))
		period := ReadText(system, path.Join(folder, "cpu.cfs_period_us"))
		limit = min(limit, processors(quota+period))
	}
	for _, folder := range Version2().Folders(system) {
		limit = min(limit, processors(ReadText(system, path.Join(folder, "cpu.max"))))
	}
	return limit
}

// processors divides a quota by its period. A quota of "max" or -1 is no limit.
func processors(quotaAndPeriod string) float64 {
	var quota, period int64
	_, err := fmt.Sscan(quotaAndPeriod, &quota, &period)
	if err != nil || quota <= 0 || period <= 0 {
		return math.Inf(1)
	}
	return float64(quota) / float64(period)
}
