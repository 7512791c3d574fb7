package trs

import (
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/onecopy-dev/onecopy/checker"
	"github.com/onecopy-dev/onecopy/histories"
	"github.com/onecopy-dev/onecopy/internal/fuzztest"
	"github.com/onecopy-dev/onecopy/model"
	"github.com/onecopy-dev/onecopy/scenarios"
)

func modelOf(t *testing.T, s set) model.Model {
	t.Helper()
	values, err := Scenario().Resolve(s)
	if err != nil {
		t.Fatal(err)
	}
	return build(values)
}

// someSerialOrder tries every order of the committed transactions, with no graph.
func someSerialOrder(left []histories.Event, db map[string]any) bool {
	for i, e := range left {
		after, fits := maps.Clone(db), true
		for _, a := range e.Value.([]histories.Access) {
			if a.F == "w" {
				after[a.Key] = a.Value
			}
			fits = fits && after[a.Key] == a.Value
		}
		if fits && someSerialOrder(slices.Concat(left[:i], left[i+1:]), after) {
			return true
		}
	}
	return len(left) == 0
}

func serializable(h histories.History) bool {
	committed := slices.DeleteFunc(slices.Clone(h), func(e histories.Event) bool { return e.Type != histories.OK })
	return someSerialOrder(committed, map[string]any{})
}

func wantAnomaly(t *testing.T, name string, c *checker.Counterexample) {
	t.Helper()
	if c == nil || len(c.Cycle) < 2 || serializable(c.History) {
		t.Errorf("%s: want a cycle, in a history with no serial order; got %v", name, c)
	}
}

func TestClaims(t *testing.T) {
	if testing.Short() {
		t.Skip("searches tens of millions of states")
	}
	results := scenarios.Test(t, Scenario())
	counts := map[string]int64{}
	for name, r := range results {
		switch c := r.Counterexample; {
		case c == nil:
			counts[name] = r.States
		case c.Property == "serializable":
			wantAnomaly(t, name, c)
		}
	}
	want := map[string]int64{
		"theorem-4.1": 14_327_346, "mobile-update": 2_139_633, "two-owners": 122_080, "gap-repaired": 4_617_035, "overtaken-repaired": 854_283,
		"queries-end": 488_551, "results-arrive": 854_138,
	}
	if diff := cmp.Diff(want, counts); diff != "" {
		t.Errorf("the states of complete searches have changed:\n%s", diff)
	}
	for _, witness := range []string{cacheHit, cacheMiss, cachePurged, commitAfterHandoff} {
		if !slices.Contains(results["theorem-4.1"].Witnesses, witness) {
			t.Errorf("the theorem does not show %q", witness)
		}
	}
	if c := results["overtaken"].Counterexample; c != nil {
		text := c.String()
		if !strings.Contains(text, "mobile0.told[1]: added false") || !strings.Contains(text, "W1@mobile0 commits") {
			t.Errorf("want W1 reported aborted, and committed:\n%s", text)
		}
	}
}

// The dumps are runs of findings that a search would take long to find, or would
// find in a form that stretches the paper's assumptions on time.
func TestFindingsAndTheirRepairs(t *testing.T) {
	for file, repair := range map[string]set{
		"gap-within-skew.json": {"gap": "update"},
		"old-answer.json":      {"answers": "timed"},
	} {
		d, err := checker.ReadDump("testdata/" + file)
		if err != nil {
			t.Fatal(err)
		}
		r, err := checker.Replay(t.Context(), modelOf(t, d.Set), d)
		if err != nil {
			t.Fatal(err)
		}
		wantAnomaly(t, file, r.Counterexample)
		if r, _ := checker.Replay(t.Context(), modelOf(t, with(d.Set, repair)), d); r.Verdict == checker.Violated {
			t.Errorf("%s is not repaired by %v", file, repair)
		}
	}
}

func TestSerializableButNotStrictly(t *testing.T) {
	r, err := checker.Check(t.Context(), modelOf(t, set{"periods": "1"}), checker.Only("strict-serializable"))
	if err != nil || r.Verdict != checker.Violated || !serializable(r.Counterexample.History) {
		t.Errorf("got %v, %v", r, err)
	}
}

// A witness that the bounds leave no room for would make a sound search inconclusive.
func TestSmallBoundsReachTheirWitnesses(t *testing.T) {
	if testing.Short() {
		t.Skip("searches a million states")
	}
	for _, s := range []set{
		{"periods": "1"},
		{"periods": "1", "mobiles": "2", "private": "0"},
		{"periods": "1", "mobiles": "3", "queries": "3", "handoffs": "0", "losses": "0", "publics": "0", "locals": "0"},
		{"periods": "1", "stations": "3", "replies": "always", "queries": "1", "publics": "0"},
		{"periods": "2", "objects": "1", "queries": "1"},
		{"stations": "1", "cache": "1", "queries": "1"},
		{"stations": "1", "losses": "0", "disconnects": "1", "queries": "1", "updates": "1", "publics": "0"},
		{"losses": "0", "objects": "1", "private": "0", "publics": "0", "queries": "1"},
	} {
		checker.Test(t, modelOf(t, s), checker.Only("serializable", "true-results"))
	}
}

// Three periods of four stations take 84 steps, and no run with fewer than 90 is known.
func TestLargeCounterexampleShrinks(t *testing.T) {
	if testing.Short() {
		t.Skip("takes long runs")
	}
	large := set{"stations": "4", "mobiles": "8", "periods": "10", "queries": "32", "publics": "8", "locals": "4", "losses": "4", "handoffs": "4"}
	r, err := checker.Check(t.Context(), modelOf(t, with(large, set{"mutant": string(keepCache)})), checker.Only("serializable"), checker.Random(5000))
	if err != nil || r.Verdict != checker.Violated || len(r.Counterexample.Steps) > 2*90 {
		t.Fatalf("got %v, %v", r, err)
	}
	wantAnomaly(t, "shrunk", r.Counterexample)

	sound := modelOf(t, with(large, set{"updates": "8", "wired": "delayed"}))
	if r, err := checker.Check(t.Context(), sound, checker.Only("serializable"), checker.Random(150)); err != nil || r.Verdict != checker.NotFound {
		t.Errorf("without the mutant: got %v, %v", r, err)
	}
}

func TestCacheEvictsTheLeastRecentlyUsed(t *testing.T) {
	c := cache{size: 2}
	c.put("a", model.Txn{})
	c.put("b", model.Txn{})
	c.get("a")
	c.put("c", model.Txn{})
	if diff := cmp.Diff([]entry{{name: "a"}, {name: "c"}}, c.entries, cmp.AllowUnexported(entry{})); diff != "" {
		t.Error(diff)
	}
}

func Fuzz(f *testing.F) {
	fuzztest.Target(f, Scenario(), "stations=3 mobiles=3 objects=4 private=2 periods=5 queries=9 updates=3 locals=3 losses=3 handoffs=4 disconnects=1")
}
