package twophase

import (
	"fmt"
	"testing"

	"github.com/onecopy-dev/onecopy/checker"
	"github.com/onecopy-dev/onecopy/internal/fuzztest"
	"github.com/onecopy-dev/onecopy/scenarios"
)

func TestClaims(t *testing.T) { scenarios.Test(t, Scenario()) }

// The counts are SPIN's, for bench/twophase.pml; it counts the initial state as a transition.
func TestCounts(t *testing.T) {
	for _, c := range []struct {
		rms, workers        int
		states, transitions int64
	}{
		{3, 1, 288, 1145}, {3, 7, 288, 1145},
		{5, 1, 8832, 58_145}, {5, 2, 8832, 58_145}, {5, 64, 8832, 58_145},
		{8, 1, 1_745_408, 18_507_777}, {8, 5, 1_745_408, 18_507_777},
		{9, 2, 10_340_352, 123_558_401},
	} {
		if c.rms > 5 && testing.Short() {
			continue
		}
		r := checker.Test(t, build(scenarios.Values{"rms": fmt.Sprint(c.rms)}), checker.Workers(c.workers))
		if r.States != c.states || r.Transitions != c.transitions {
			t.Errorf("%+v: got %v", c, r.Stats)
		}
	}
}

func BenchmarkSearch(b *testing.B) {
	var r checker.Result
	for b.Loop() {
		r, _ = checker.Check(b.Context(), build(scenarios.Values{"rms": "8"}))
	}
	b.ReportMetric(float64(r.Transitions)/r.Elapsed.Seconds(), "transitions/s")
}

func Fuzz(f *testing.F) {
	fuzztest.Target(f, Scenario(), "rms=16")
}
