package dhp2pl

import (
	"strings"
	"testing"

	"github.com/onecopy-dev/onecopy/checker/sim"
	"github.com/onecopy-dev/onecopy/internal/claimtest"
	"github.com/onecopy-dev/onecopy/internal/fuzztest"
	"github.com/onecopy-dev/onecopy/scenarios/internal/claim"
)

func TestClaims(t *testing.T) {
	results := claimtest.Verify(t, Scenario(), map[string]int64{
		"dhp": 353_528, "atomic": 38_841, "atomic-disconnected": 734_576, "no-deadlock": 38_841, "hp": 35_909,
		"query-shipping": 106_889, "prefetch": 126_177, "cautious-waiting": 163_236, "timely": 32_352, "fresh": 32_352,
		"aggressive-zero": 38_841, "conservative-zero": 38_841, "aggressive-three": 51_303, "conservative-three": 51_347,
		"aggressive-ends": 51_303, "aggressive-pairs": 39_781, "conservative-pairs": 39_781, "equal-priorities-repaired": 353_528,
		"listing-repaired": 23_821, "drift-repaired": 21_720, "processor": 8_586, "processor-atomic": 8_586, "processor-ends": 8_586,
	})
	for name, story := range map[string][]string{
		"equal-priorities":   {blocked, blocked},
		"listing-no-wait":    {inherited, similarConflict},
		"listing-no-restart": {blocked, similarConflict},
		"limit-hp-waits":     {"disconnects"},
		// The last writer read the initial version, whose stamp is 0, and has the stamp 3.
		"drift": {"T1@client2 reads the initial x0", "T1@client0 writes x0", "T1@client1 writes x0", "T1@client2 writes x0"},
	} {
		claimtest.WantStory(t, name, results[name].Counterexample, story...)
	}
}

func TestExperiments(t *testing.T) { claimtest.Simulate(t, Scenario()) }

// The paper's transactions only write, and seldom move or disconnect.
func TestSimulationsAwayFromThePaper(t *testing.T) {
	const small = "cell_sites=3 mobile_clients=12 database_size=20 min_size=2 max_size=5 min_slack=50 max_slack=200 think_time=1 " +
		"write_proportion=0.5 handoff_interval=5 disconnection_probability=0.1 avi=3 rvi=1 warmup=0 duration=60"
	for _, set := range []string{
		"protocol=hp", "protocol=dhp return_probability=0.5", "shipping=query", "wired_time=0 think_time=0 threshold=0",
		"protocol=aggressive", "protocol=conservative similarity_bound=1",
	} {
		e := experiments()[0]
		v, err := e.Resolve(claim.Values(small, set))
		if err != nil {
			t.Fatal(err)
		}
		r, err := sim.Replicate(t.Context(), e.Build(v), sim.Options{Replications: 2})
		if misses := r.Metrics[missRate].Mean; err != nil || r.Violation != nil || !(0 < misses && misses < 1) {
			t.Errorf("%s: miss rate %v, violation %+v, error %v", set, misses, r.Violation, err)
		}
	}
}

// A lone client ships ten writes in 1.1 s, and they take 0.42 s. Its deadline is 0.41 s
// times one more than the slack.
func TestDeadlineOfALoneTransaction(t *testing.T) {
	const lone = "cell_sites=1 mobile_clients=1 temporal_fraction=0 min_size=10 max_size=10 return_probability=0 disconnection_probability=0"
	for slack, want := range map[string]float64{"2.70": 1, "2.71": 0} {
		e := experiments()[0]
		v, err := e.Resolve(claim.Values(lone, "min_slack="+slack, "max_slack="+slack))
		if err != nil {
			t.Fatal(err)
		}
		r, err := sim.Replicate(t.Context(), e.Build(v), sim.Options{Replications: 1})
		if got := r.Metrics[missRate].Mean; err != nil || got != want {
			t.Errorf("slack %s: miss rate %v, error %v; want %v", slack, got, err, want)
		}
	}
}

func TestParametersThatDoNotGoTogether(t *testing.T) {
	for set, name := range map[string]string{
		"min_size=15": "min_size", "max_slack=5": "max_slack", "cell_sites=1 database_size=10": "max_size",
		"update_interval=0.5": "update_interval", "cell_sites=99 duration=10000": "duration",
	} {
		if _, err := experiments()[0].Resolve(claim.Values(set)); err == nil || !strings.Contains(err.Error(), name) {
			t.Errorf("%s: got %v, want an error that names %s", set, err, name)
		}
	}
}

func TestSerialOrdersUpToSimilarity(t *testing.T) {
	update := func(read, stamp int) commit {
		return commit{signature: signature{Stamp: stamp}, reads: map[string]int{"x": read}, writes: map[string]bool{"x": true}}
	}
	for _, tc := range []struct {
		bound   int
		commits []commit
		final   int
		want    bool
	}{
		{0, []commit{update(1, 2), update(0, 1)}, 2, true},
		{0, []commit{update(0, 1), update(0, 2)}, 2, false},
		{1, []commit{update(0, 1), update(0, 2)}, 2, true},
		{1, []commit{update(0, 1), update(1, 3)}, 1, false},
		{1, []commit{update(0, 1), update(0, 2), update(0, 3)}, 3, false},
		{2, []commit{update(0, 1), update(0, 2), update(0, 3)}, 3, true},
	} {
		y := system{config: config{protocol: aggressive, similarity: tc.bound}}
		if got := y.someOrder(tc.commits, map[string]int{}, map[string]int{"x": tc.final}); got != tc.want {
			t.Errorf("%+v: got %v", tc, got)
		}
	}
}

func Fuzz(f *testing.F) {
	fuzztest.Target(f, Scenario(), "stations=3 clients=4 objects=4 temporal=2 transactions=8 size=3 refreshes=3 restarts=3 ticks=4 slack=3 avi=3 rvi=2 shipping=prefetch handoffs=3 disconnects=2 early=2")
}
