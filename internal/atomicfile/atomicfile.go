// Package atomicfile writes a file whole or not at all.
package atomicfile

import (
	"bufio"
	"cmp"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"time"
)

// Write puts data under a temporary name beside path, and renames it. A file
// that is replaced keeps its permissions, and a link still points to it. A
// device or a pipe, such as /dev/stdout, is written to directly.
func Write(path string, data []byte) error { return Stream(path, all(data)) }

// WriteUnsynced is Write without the wait for the disk. It is as safe against
// the death of the program, but a power cut may leave the file short, so it
// suits only files that carry a checksum.
func WriteUnsynced(path string, data []byte) error {
	return Explain(path, write(path, all(data), false))
}

// Stream is Write for content that comes in pieces. If fill fails, the file
// stays as it was. The writer is buffered, and remembers its first error.
func Stream(path string, fill func(io.Writer) error) error {
	return Explain(path, write(path, fill, true))
}

// MakeFolder makes a folder, with its parents, unless it is there.
func MakeFolder(path string) error { return Explain(path, os.MkdirAll(path, 0o777)) }

// Tidy removes the temporary files that killed programs left in a folder. One
// that has changed in the last day may still be in use, and stays.
func Tidy(folder string) {
	entries, _ := os.ReadDir(folder) // litter does no harm but to take room
	for _, entry := range entries {
		if ours, _ := filepath.Match(".busyhour-*.tmp", entry.Name()); ours {
			if info, err := entry.Info(); err == nil && time.Since(info.ModTime()) > 24*time.Hour {
				_ = os.Remove(filepath.Join(folder, entry.Name()))
			}
		}
	}
}

// Explain words a failure to write path, or returns nil if there was none.
func Explain(path string, err error) error {
	if err == nil {
		return nil
	}
	// A temporary name would only confuse.
	if cause, ok := errors.AsType[*fs.PathError](err); ok {
		err = cause.Err
	} else if cause, ok := errors.AsType[*os.LinkError](err); ok {
		err = cause.Err
	}
	return fmt.Errorf("cannot write %s: %w", path, err)
}

func all(data []byte) func(io.Writer) error {
	return func(w io.Writer) error {
		_, err := w.Write(data)
		return err
	}
}

func pour(file *os.File, fill func(io.Writer) error) error {
	buffer := bufio.NewWriter(file)
	if err := fill(buffer); err != nil {
		return err
	}
	return buffer.Flush()
}

func write(path string, fill func(io.Writer) error, sync bool) error {
	old, err := os.Stat(path)
	replacing := err == nil
	if replacing && !old.Mode().IsRegular() {
		file, err := os.OpenFile(path, os.O_WRONLY, 0)
		if err != nil {
			return err
		}
		return cmp.Or(pour(file, fill), file.Close())
	}
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	}
	temporary := filepath.Join(filepath.Dir(path), ".busyhour-"+rand.Text()+".tmp")
	file, err := os.OpenFile(temporary, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return err
	}
	if replacing {
		err = file.Chmod(old.Mode().Perm())
	}
	if err == nil {
		err = pour(file, fill)
	}
	if err == nil && sync {
		err = file.Sync()
	}
	if err = cmp.Or(err, file.Close()); err == nil {
		err = os.Rename(temporary, path)
	}
	if err != nil {
		_ = os.Remove(temporary) // the first error is the one to report
	}
	return err
}
