package locks

import (
	"math"
	"testing"
	"time"

	"github.com/onecopy-dev/onecopy/checker/sim"
	"github.com/onecopy-dev/onecopy/model"
)

// simulate gives two mobiles in two cells the same load, whose transactions are drawn from a list.
func simulate(t *testing.T, s System, txns ...[]Access) map[string]sim.Estimate {
	t.Helper()
	s.Cells = model.Cells{Stations: []model.Addr{"a", "b"}, Mobiles: map[model.Addr]model.Addr{"m": "a", "n": "b"}}
	result, err := sim.Replicate(t.Context(), sim.Simulation{Warmup: time.Minute, Duration: time.Hour, Build: func(r *sim.Run) sim.World {
		s.Mobile.Draw = func() []Access { return txns[r.Rand().IntN(len(txns))] }
		s.Fixed.Draw = s.Mobile.Draw
		return World(r, s)
	}}, sim.Options{Replications: 4, Workers: 1})
	if err != nil || result.Violation != nil {
		t.Fatal(err, result.Violation)
	}
	return result.Metrics
}

func wantNear(t *testing.T, got map[string]sim.Estimate, want map[string]float64) {
	t.Helper()
	for metric, value := range want {
		if !(math.Abs(got[metric].Mean-value) <= 0.05*value) {
			t.Errorf("%s is %v, want %v", metric, got[metric], value)
		}
	}
}

const ms = time.Millisecond

// Without conflicts a mobile is an M/D/1 queue.
func TestCostsMatchTheory(t *testing.T) {
	got := simulate(t, System{
		Mobile: Load{Every: 2 * time.Second}, Fixed: Load{Every: time.Minute},
		Read: 100 * ms, Write: time.Minute, Process: 190 * ms, Header: 5 * ms, Value: 200 * ms, Timeout: time.Minute,
	}, []Access{{Object: "x"}, {Object: "y"}})
	const service, load = 1.0, 0.5
	wantNear(t, got, map[string]float64{
		"ro_response_time": service * (1 + load/(2*(1-load))), "commit_ratio": 1, "throughput": 1, "utilization": (5*0.005 + 2*0.2) / 2,
	})
}

func TestNothingIsSubmittedInAnOutage(t *testing.T) {
	got := simulate(t, System{
		Mobile: Load{Every: time.Second}, Fixed: Load{Every: time.Minute}, Read: ms, Timeout: time.Minute, On: 3 * time.Second, Off: time.Second,
	}, []Access{{Object: "x"}})
	wantNear(t, got, map[string]float64{"response_time": 0.001, "throughput": 2 * 0.75})
}

func TestTimeoutsBreakDeadlocks(t *testing.T) {
	got := simulate(t, System{
		Mobile: Load{Every: 5 * time.Second}, Fixed: Load{Every: 10 * time.Second},
		Read: 100 * ms, Write: 200 * ms, Header: ms, Timeout: 2 * time.Second, On: time.Minute, Off: time.Second,
	}, []Access{{"x", true}, {"y", true}}, []Access{{"y", false}, {"x", false}})
	if ratio := got["commit_ratio"].Mean; !(0.5 < ratio && ratio < 0.98) {
		t.Errorf("the commit ratio is %v, want some aborts", ratio)
	}
	if ended := got["throughput"].Over(got["commit_ratio"]).Mean; !(ended > 0.95*2/5) {
		t.Errorf("%v transactions end in a second, want all that are submitted", ended)
	}
}

// rarely is a load whose own transactions, in a short run, never come.
func rarely(accesses ...Access) Load {
	return Load{Every: 100_000 * time.Hour, Draw: func() []Access { return accesses }}
}

func TestADeadlockedStartLastsUntilTheTimeout(t *testing.T) {
	s := System{
		Cells:  model.Cells{Stations: []model.Addr{"a", "b"}, Mobiles: map[model.Addr]model.Addr{"m": "b"}},
		Mobile: rarely(Access{Object: "x"}, Access{Object: "y"}, Access{Object: "z"}),
		Fixed:  rarely(Access{Object: "u"}, Access{Object: "v"}, Access{"y", true}, Access{Object: "w"}),
		Read:   10 * ms, Write: 20 * ms, Header: ms, Timeout: 50 * time.Second,
	}
	for _, c := range []struct {
		deadlocked bool
		lasting    time.Duration
		collapsed  float64
	}{{false, 49 * time.Second, 0}, {true, 49 * time.Second, 1}, {true, 51 * time.Second, 0}} {
		s.Deadlocked = c.deadlocked
		r, err := sim.Replicate(t.Context(), sim.Simulation{Duration: c.lasting, Build: func(r *sim.Run) sim.World { return World(r, s) }}, sim.Options{Replications: 1})
		if got := r.Metrics["collapsed"].Mean; err != nil || r.Violation != nil || got != c.collapsed {
			t.Errorf("%+v: collapsed is %v, with %v and %v", c, got, r.Violation, err)
		}
	}
}

// A mobile that powers off must release its locks then, and not leave them to the timeout.
func TestPoweringOffReleasesLocks(t *testing.T) {
	got := simulate(t, System{
		Mobile: Load{Every: 5 * time.Second}, Fixed: Load{Every: time.Minute},
		Write: 200 * ms, Header: 10 * ms, Timeout: time.Minute, On: 5 * time.Second, Off: ms,
	}, []Access{{"x", true}})
	if ratio, took := got["commit_ratio"].Mean, got["response_time"].Mean; !(ratio < 0.99 && took < 0.3) {
		t.Errorf("the commit ratio is %v and the response time %v, want some aborts and no long waits", ratio, took)
	}
}
