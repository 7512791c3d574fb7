package etcdraft

import (
	"errors"
	"strings"
	"testing"

	"github.com/onecopy-dev/onecopy/checker"
	"github.com/onecopy-dev/onecopy/fuzz"
)

func TestReadIndexIsLinearizable(t *testing.T) {
	runs := int64(10_000)
	if testing.Short() {
		runs = 300
	}
	checker.Test(t, Cluster(false), checker.Random(runs))
}

func TestLocalReadsAreStale(t *testing.T) {
	if testing.Short() {
		t.Skip("takes thousands of runs")
	}
	for name, search := range map[string]checker.Option{"random": checker.Random(10_000), "pct": checker.PCT(10_000)} {
		t.Run(name, func(t *testing.T) {
			found, err := checker.Check(t.Context(), Cluster(true), search)
			if err != nil || found.Verdict != checker.Violated {
				t.Fatalf("got %v, %v", found, err)
			}
			t.Logf("\n%v", found)
			if c := found.Counterexample; len(c.Steps) > 40 || !strings.Contains(c.Explanation, "get(x) returned") {
				t.Errorf("want a stale get within 40 steps, got %d: %s", len(c.Steps), c.Explanation)
			}

			path, err := found.Counterexample.Dump("etcdraft", nil).Save(t.TempDir())
			if err != nil {
				t.Fatal(err)
			}
			dump, err := checker.ReadDump(path)
			if err != nil {
				t.Fatal(err)
			}
			again, err := checker.Replay(t.Context(), Cluster(true), dump)
			if err != nil || again.Verdict != checker.Violated || again.Counterexample.String() != found.Counterexample.String() {
				t.Errorf("the replay differs: %v, %v", again, err)
			}
		})
	}
}

func TestExhaustiveSearchRefusesRealCode(t *testing.T) {
	if _, err := checker.Check(t.Context(), Cluster(false)); !errors.Is(err, checker.ErrUnencodable) {
		t.Errorf("got %v", err)
	}
}

func Fuzz(f *testing.F) { fuzz.Target(f, Cluster(false)) }
