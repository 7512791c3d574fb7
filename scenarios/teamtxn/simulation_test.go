package teamtxn

import (
	"math"
	"testing"

	"github.com/onecopy-dev/onecopy/checker/sim"
	"github.com/onecopy-dev/onecopy/scenarios/internal/claim"
)

// With constant delays, the total time is the sum along the longest path. A report
// that comes while a node computes makes it begin the instruction in hand again.
func TestTotalTime(t *testing.T) {
	const compute, hand, daa, call, timer = 0.00241, 0.00167, 0.218, 0.21, 1
	for set, want := range map[string]float64{
		"nodes=1":       daa + timer + 600*compute,
		"nodes=2":       daa + timer + (300+1)*compute,
		"nodes=2 job=1": daa + timer + compute,
		"nodes=3":       2*daa + 2*call + 300*hand + timer + (150+1)*compute,

		"nodes=2 response_timer=0.3":           daa + 2*call + 300*hand + 300*compute,
		"nodes=3 response_timer=0.3":           2*daa + 4*call + 450*hand + 150*compute,
		"nodes=4 response_timer=0.3 cluster=3": daa + 2*call + 450*hand + 150*compute,
		"nodes=3 response_timer=0.1":           daa + 0.1 + 600*compute, // the volunteer is too late
	} {
		v, err := nodesExperiment().Resolve(claim.Values("spread=0", set))
		if err != nil {
			t.Fatal(err)
		}
		r, err := sim.Replicate(t.Context(), simulation(v), sim.Options{Replications: 1})
		if err != nil || r.Violation != nil {
			t.Fatalf("%s: violation %+v, error %v", set, r.Violation, err)
		}
		if got := r.Metrics["total_time"].Mean; !(math.Abs(got-want) < 1e-6) {
			t.Errorf("%s: the transaction took %v s, want %v", set, got, want)
		}
	}
}
