package modelfile

import (
	"errors"
	"os"
	"syscall"
	"time"
)

const (
	errSharingViolation = syscall.Errno(32)
	// patience is how long a save waits for a reader, such as a load or a virus scanner, to finish.
	patience = 2 * time.Second
)

// commit puts a finished temporary file in the place of target, which is in the same folder.
// Windows refuses that while either is open.
func commit(temporary, target string) error {
	deadline := time.Now().Add(patience)
	for {
		err := os.Rename(temporary, target)
		inUse := errors.Is(err, syscall.ERROR_ACCESS_DENIED) || errors.Is(err, errSharingViolation)
		if !inUse || time.Now().After(deadline) {
			return err
		}
		time.Sleep(10 * time.Millisecond)
	}
}
