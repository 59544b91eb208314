package modelfile

import (
	"crypto/rand"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"

	"peerreg/peer/internal/sys/fault"
	"peerreg/peer/internal/sys/memory"
)

// ReadFile returns a file's bytes for Decode. It reads past the header only if that is sound.
func ReadFile(path string) ([]byte, error) {
	// Without O_NONBLOCK, opening a pipe waits for a writer.
	file, err := os.OpenFile(path, os.O_RDONLY|syscall.O_NONBLOCK, 0)
	if err != nil {
		return nil, ioError(err)
	}
	defer func() { _ = file.Close() }()
	info, err := statRegular(file)
	if err != nil {
		return nil, ioError(err)
	}
	start := make([]byte, min(int64(headerSize), info.Size()))
	if _, err := file.ReadAt(start, 0); err != nil && !errors.Is(err, io.EOF) {
		return nil, ioError(err)
	}
	if err := checkHeader(start, info.Size()); err != nil {
		return nil, err
	}
	// The bytes and the model that they decode to are held together.
	if err := memory.Check(2*float64(info.Size()), "the saved model"); err != nil {
		return nil, err
	}
	data := make([]byte, info.Size())
	if _, err := io.ReadFull(file, data); err != nil {
		return nil, ioError(err)
	}
	return data, nil
}

// WriteFile puts data at path in one step, through a temporary file beside it.
func WriteFile(path string, data []byte) error {
	err := replace(path, func(w io.Writer) error {
		_, err := w.Write(data)
		return err
	})
	if err != nil {
		return ioError(err)
	}
	return nil
}

func replace(path string, write func(io.Writer) error) (err error) {
	target, err := followLinks(path)
	if err != nil {
		return err
	}
	mode, existed, err := earlierMode(target)
	if err != nil {
		return err
	}
	// Split, unlike Dir and Join, leaves "link/.." for the system to resolve.
	dir, _ := filepath.Split(target)
	temporary, err := os.OpenFile(dir+".peer-"+rand.Text()+".tmp", os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
	if err != nil {
		return err
	}
	defer func() {
		if err != nil {
			_ = os.Remove(temporary.Name())
		}
	}()
	if existed {
		// This undoes the umask. Some file systems have no permissions to set.
		_ = temporary.Chmod(mode)
	}
	if err = write(temporary); err == nil {
		err = temporary.Sync()
	}
	if closeErr := temporary.Close(); err == nil {
		err = closeErr
	}
	if err != nil {
		return err
	}
	return commit(temporary.Name(), target)
}

// followLinks finds the file that path stands for, which need not exist yet.
func followLinks(path string) (string, error) {
	const mostLinks = 40
	if path == "" {
		return "", errors.New("the path is empty")
	}
	for range mostLinks {
		next, err := os.Readlink(path)
		if err != nil {
			return path, nil //nolint:nilerr // It is no link; opening it reports any other trouble.
		}
		if !filepath.IsAbs(next) {
			dir, _ := filepath.Split(path)
			next = dir + next
		}
		path = next
	}
	return "", syscall.ELOOP
}

// earlierMode gives the permissions for the new file. A rename would also replace a
// read-only file, a pipe or a device, so those are refused here.
func earlierMode(path string) (mode fs.FileMode, existed bool, err error) {
	info, err := os.Stat(path)
	if errors.Is(err, fs.ErrNotExist) {
		return 0o666, false, nil
	}
	if err == nil {
		err = requireRegular(info)
	}
	if err != nil {
		return 0, false, err
	}
	file, err := os.OpenFile(path, os.O_WRONLY|syscall.O_NONBLOCK, 0)
	if err != nil {
		return 0, false, err
	}
	return info.Mode().Perm(), true, file.Close()
}

func statRegular(file *os.File) (fs.FileInfo, error) {
	info, err := file.Stat()
	if err != nil {
		return nil, err
	}
	return info, requireRegular(info)
}

func requireRegular(info fs.FileInfo) error {
	switch {
	case info.IsDir():
		return syscall.EISDIR
	case !info.Mode().IsRegular():
		return errors.New("not a regular file")
	}
	return nil
}

// ioError keeps the cause alone: the caller names the path, and a temporary one would mislead.
func ioError(err error) error {
	if cause := errors.Unwrap(err); cause != nil {
		err = cause
	}
	return fault.New(fault.ErrIO, "%w", err)
}
