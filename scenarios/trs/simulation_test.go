package trs

import (
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/onecopy-dev/onecopy/checker/sim"
	"github.com/onecopy-dev/onecopy/internal/claimtest"
	"github.com/onecopy-dev/onecopy/scenarios/internal/claim"
)

func simulate(t testing.TB, set ...string) sim.Result {
	t.Helper()
	v, err := experiments()[0].Resolve(claim.Values(set...))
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
