package memory

import (
	"os"
	"os/exec"
	"runtime/debug"
	"slices"
	"syscall"
	"testing"
)

// A child process allocates whatever Check allows under a real limit, which must not end it.
func TestWhatPassesCanBeAllocated(t *testing.T) { fillUnderALimit(t, 40*mib, 40*mib) }

// Likewise in small pieces, which it announces as nothing, as the loops of a fit do.
func TestWhatPassesCanBeAllocatedInPieces(t *testing.T) { fillUnderALimit(t, 64<<10, 0) }

func fillUnderALimit(t *testing.T, block int, announced float64) {
	const variable, allowance = "PEER_TEST_RLIMIT", 512 * mib
	resources := map[string]int{"VmSize:": syscall.RLIMIT_AS, "VmData:": syscall.RLIMIT_DATA}
	usage := os.Getenv(variable)
	if usage == "" {
		if raceDetector() {
			t.Skip("the race detector maps several times what the program does")
		}
		for usage := range resources {
			child := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^"+t.Name()+"$")
			child.Env = append(os.Environ(), variable+"="+usage)
			if output, err := child.CombinedOutput(); err != nil {
				t.Errorf("%s %v\n%s", usage, err, output)
			}
		}
		return
	}
	limit := uint64(1024*total(folder{os.DirFS("/"), "proc/self"}.text("status"), usage) + allowance)
	if err := syscall.Setrlimit(resources[usage], &syscall.Rlimit{Cur: limit, Max: limit}); err != nil {
		t.Fatal(err)
	}
	var held [][]byte
	for Check(announced, "a block") == nil {
		held = append(held, make([]byte, block))
	}
	if got := len(held) * block; got < allowance/4 {
		t.Errorf("only %s of %s could be had", Size(float64(got)), Size(allowance))
	}
}

func raceDetector() bool {
	info, _ := debug.ReadBuildInfo()
	return info != nil && slices.Contains(info.Settings, debug.BuildSetting{Key: "-race", Value: "true"})
}
