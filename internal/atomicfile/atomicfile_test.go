package atomicfile

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func content(t *testing.T, path string) string {
	t.Helper()
	data, err := os.ReadFile(path)
	must(t, err)
	return string(data)
}

func listing(t *testing.T, folder string) (names []string) {
	t.Helper()
	entries, err := os.ReadDir(folder)
	must(t, err)
	for _, entry := range entries {
		names = append(names, entry.Name())
	}
	return names
}

func TestReplacingKeepsPermissionsAndLinks(t *testing.T) {
	folder := t.TempDir()
	file, link := filepath.Join(folder, "file"), filepath.Join(folder, "link")
	must(t, os.WriteFile(file, []byte("a longer old content"), 0o600))
	must(t, os.Symlink(file, link))
	must(t, Write(link, []byte("new")))
	info, err := os.Stat(file)
	must(t, err)
	if got := content(t, file); got != "new" || info.Mode().Perm() != 0o600 {
		t.Errorf("the file holds %q, with mode %v", got, info.Mode())
	}
	if _, err := os.Readlink(link); err != nil || len(listing(t, folder)) != 2 {
		t.Errorf("the link: %v; the folder holds %v", err, listing(t, folder))
	}
}

func TestFailureLeavesTheOldFile(t *testing.T) {
	path := filepath.Join(t.TempDir(), "file")
	must(t, Write(path, []byte("old")))
	fault := errors.New("halfway")
	err := Stream(path, func(w io.Writer) error {
		_, err := w.Write(make([]byte, 100_000))
		return errors.Join(err, fault)
	})
	if names := listing(t, filepath.Dir(path)); !errors.Is(err, fault) || content(t, path) != "old" || len(names) != 1 {
		t.Errorf("error %v, and the folder holds %v", err, names)
	}
}

func TestReadersSeeOnlyWholeFiles(t *testing.T) {
	const size = 50_000
	path := filepath.Join(t.TempDir(), "file")
	must(t, Write(path, []byte(strings.Repeat("a", size))))
	var writers sync.WaitGroup
	defer writers.Wait()
	for _, letter := range []string{"b", "c"} {
		writers.Go(func() {
			for range 50 {
				if err := WriteUnsynced(path, []byte(strings.Repeat(letter, size))); err != nil {
					t.Error(err)
				}
			}
		})
	}
	for range 200 {
		if got := content(t, path); len(got) != size || strings.Count(got, got[:1]) != size {
			t.Fatalf("read %d bytes of a mixed or short file", len(got))
		}
	}
}

func TestErrorsNameTheFile(t *testing.T) {
	path := filepath.Join(t.TempDir(), "absent", "file")
	if err := Write(path, nil); !errors.Is(err, os.ErrNotExist) || !strings.Contains(err.Error(), path) || strings.Contains(err.Error(), ".tmp") {
		t.Errorf("got %v", err)
	}
	if _, err := os.Stat("/dev/full"); err == nil {
		if err := Write("/dev/full", []byte("x")); !errors.Is(err, syscall.ENOSPC) {
			t.Errorf("a full device gives %v", err)
		}
	}
}

func TestTidyTakesOnlyOldLitter(t *testing.T) {
	folder, old := t.TempDir(), time.Now().Add(-48*time.Hour)
	for name, changed := range map[string]time.Time{".busyhour-OLD.tmp": old, ".busyhour-NEW.tmp": time.Now(), "notes.tmp": old} {
		must(t, os.WriteFile(filepath.Join(folder, name), nil, 0o600))
		must(t, os.Chtimes(filepath.Join(folder, name), changed, changed))
	}
	if Tidy(folder); !slices.Equal(listing(t, folder), []string{".busyhour-NEW.tmp", "notes.tmp"}) {
		t.Errorf("left %v", listing(t, folder))
	}
}
