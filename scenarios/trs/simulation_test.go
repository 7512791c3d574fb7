package trs

import (
	"runtime"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/onecopy-dev/onecopy/checker/sim"
	"github.com/onecopy-dev/onecopy/internal/claimtest"
	"github.com/onecopy-dev/onecopy/scenarios"
	"github.com/onecopy-dev/onecopy/scenarios/internal/claim"
)

func simulate(t testing.TB, set ...string) sim.Result {
	t.Helper()
	v, err := scenarios.Experiment{Params: simulationParams(nil), Validate: validateSimulation}.Resolve(claim.Values(set...))
	if err != nil {
		t.Fatal(err)
	}
	r, err := sim.Replicate(t.Context(), simulation(v), sim.Options{Replications: 1, Workers: 1})
	if err != nil || r.Violation != nil {
		t.Fatalf("%v: got %v, %v", set, r.Violation, err)
	}
	return r
}

func TestExperiments(t *testing.T) { claimtest.Simulate(t, Scenario()) }

func TestOneSeedGivesOneRun(t *testing.T) {
	const small = "mobile_no=100 simtime=30 warmup=0"
	if diff := cmp.Diff(simulate(t, small), simulate(t, small), cmpopts.EquateNaNs()); diff != "" {
		t.Error(diff)
	}
}

// BenchmarkSimulate runs the default system with 800 mobiles and with 8,000, for the same
// simulated time. The cost includes building the world and judging its history. Take it
// with -cpu 1, so that the garbage collector has no core of its own.
//
// With 8,000 mobiles a notification outlasts the collection period, and no reply is sent.
// So "wide" repeats both with ten times the bandwidth, where every step of the protocol runs.
func BenchmarkSimulate(b *testing.B) {
	for _, system := range []struct{ name, set string }{{"paper", ""}, {"wide", "bandwidth=10000000"}} {
		b.Run(system.name, func(b *testing.B) {
			var events, seconds [2]float64
			for b.Loop() {
				for i, mobiles := range []string{"mobile_no=800", "mobile_no=8000"} {
					runtime.GC()
					began := time.Now()
					events[i] += float64(simulate(b, system.set, mobiles).Events)
					seconds[i] += time.Since(began).Seconds()
				}
			}
			b.ReportMetric(events[0]/seconds[0], "events/s@800")
			b.ReportMetric(events[1]/seconds[1], "events/s@8000")
			b.ReportMetric(seconds[1]/seconds[0], "cost-ratio")
		})
	}
}
