//go:build !windows

package modelfile

import (
	"os"
	"path/filepath"
)

// commit puts a finished temporary file in the place of target, which is in the same folder.
func commit(temporary, target string) error {
	if err := os.Rename(temporary, target); err != nil {
		return err
	}
	// The model is in place by now, and not every file system can sync a directory.
	dir, _ := filepath.Split(target)
	if folder, err := os.Open(dir + "."); err == nil {
		_ = folder.Sync()
		_ = folder.Close()
	}
	return nil
}
