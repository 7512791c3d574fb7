package abd

import (
	"testing"

	"github.com/onecopy-dev/onecopy/checker"
	"github.com/onecopy-dev/onecopy/histories/linear"
	"github.com/onecopy-dev/onecopy/scenarios"
)

func TestClaims(t *testing.T) {
	if testing.Short() {
		t.Skip("searches millions of states")
	}
	results := scenarios.Test(t, Scenario())
	for name, want := range map[string]int64{"linearizable": 4_747_565, "crash": 1_591_949} {
		if got := results[name].States; got != want {
			t.Errorf("%s: got %d states, want %d", name, got, want)
		}
	}
}

func TestDumpedHistoryIsJudgedAlikeOnItsOwn(t *testing.T) {
	s := Scenario()
	values, _ := s.Resolve(scenarios.Values{"mutant": "no-write-back"})
	r, err := checker.Check(t.Context(), s.Build(values), checker.Workers(4))
	if err != nil || r.Verdict != checker.Violated || len(r.Counterexample.Steps) != 18 {
		t.Fatalf("got %v, %v", r, err)
	}
	path, err := r.Counterexample.Dump(s.Name, values).Save(t.TempDir())
	if err != nil {
		t.Fatal(err)
	}
	d, err := checker.ReadDump(path)
	if err != nil {
		t.Fatal(err)
	}
	if got, err := linear.Check(t.Context(), linear.Register(0), d.History); err != nil || got.Valid {
		t.Errorf("got %+v, %v", got, err)
	}
}
