package text

import (
	"errors"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"strings"

	"github.com/busyhour/busyhour/examples"
)

// ReadFile returns the bytes of an input file. The name example:NAME stands
// for a bundled example, whose .yaml or .csv may be left out.
func ReadFile(name string) ([]byte, error) {
	if example, ok := strings.CutPrefix(name, "example:"); ok {
		return readExample(path.Clean(filepath.ToSlash(example)))
	}
	data, err := os.ReadFile(name)
	if cause, ok := errors.AsType[*fs.PathError](err); ok {
		return nil, Errorf(name, 0, "%v", cause.Err)
	}
	return data, err
}

func readExample(name string) ([]byte, error) {
	for _, extension := range []string{"", ".yaml", ".csv"} {
		if data, err := examples.Files.ReadFile(name + extension); err == nil {
			return data, nil
		}
	}
	files, _ := fs.Glob(examples.Files, "*.yaml") // fails only on a bad pattern
	return nil, Errorf("example:"+name, 0, "no such example; try %s", strings.ReplaceAll(strings.Join(files, ", "), ".yaml", ""))
}
