package sweep

import (
	"bytes"
	"encoding/json"
	"flag"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/busyhour/busyhour/internal/testkit"
	"github.com/busyhour/busyhour/internal/testkit/stored"
)

var restock = flag.String("restock", "", "write the store of this experiment in testdata anew")

// A change that fails this test makes users' stored points unreadable.
func TestSweepStillOpensAnOldStore(t *testing.T) {
	setSweepBuild(t, "first")
	for _, name := range []string{"experiment", "experiment-igp"} {
		kept := sweepBench{t, testkit.Path("experiments/testdata/" + name)}
		if *restock == name {
			kept.must(os.RemoveAll(kept.path("out")))
			kept.Run("2 run")
			for _, part := range []string{"designs", "results.json", "store/locks"} {
				kept.must(os.RemoveAll(kept.path("out/" + part)))
			}
		}
		b := sweepBench{t, t.TempDir()}
		b.must(os.CopyFS(b.folder, os.DirFS(kept.folder)))
		b.must(os.Remove(b.path("out/results.csv")))
		b.Run("0 run, 2 already stored")
		if !bytes.Equal(b.read("out/results.csv"), kept.read("out/results.csv")) {
			t.Errorf("the rows of %s are now:\n%s", name, b.read("out/results.csv"))
		}
	}
}

func TestStoredPointsOpenWholeAndHaveEveryField(t *testing.T) {
	b := sweepBench{t, testkit.Path("experiments/testdata/stored")}
	files, err := filepath.Glob(b.path("point-*.json"))
	b.must(err)
	var records []any
	for _, file := range files {
		var entry struct{ Record json.RawMessage }
		var record sweepRecord
		b.must(json.Unmarshal(b.read(filepath.Base(file)), &entry))
		b.must(json.Unmarshal(entry.Record, &record))
		again, err := json.Marshal(record)
		b.must(err)
		records = append(records, stored.Parse(t, entry.Record))
		stored.RequireWhole(t, file, records[len(records)-1], stored.Parse(t, again))
	}
	// No command fills indirect today, since a parameter names each file that it reads.
	if missing := stored.MissingFields[sweepRecord](records...); !slices.Equal(missing, []string{"sweepRecord.indirect"}) {
		t.Errorf("add a point from a store to %s, with these fields, but for indirect: %q", b.folder, missing)
	}
}
