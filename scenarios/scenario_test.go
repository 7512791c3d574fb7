package scenarios_test

import (
	"context"
	"fmt"
	"testing"

	"github.com/onecopy-dev/onecopy/checker"
	"github.com/onecopy-dev/onecopy/scenarios"
	"github.com/onecopy-dev/onecopy/scenarios/twophase"
)

func ExampleScenario_Verify() {
	claim := scenarios.Claim{Kind: scenarios.Mutant, Property: "consistent", Set: scenarios.Values{"mutant": "majority"}}
	result, _ := twophase.Scenario().Verify(context.Background(), claim)
	fmt.Println(result.Verdict, claim.Met(result))
	// Output: violated true
}

func TestMutantThatOnlyPanicsIsNotCaught(t *testing.T) {
	claim := scenarios.Claim{Kind: scenarios.Mutant, Property: "consistent"}
	if claim.Met(checker.Result{Verdict: checker.Violated, Counterexample: &checker.Counterexample{Property: "no-panic"}}) {
		t.Error("a panic counted as a violation of another property")
	}
}

func TestMalformedClaimsAreErrors(t *testing.T) {
	for _, claim := range []scenarios.Claim{
		{Property: "consistent"},
		{Kind: scenarios.Theorem},
		{Kind: scenarios.Theorem, Property: "consistent", Set: scenarios.Values{"rms": "0"}},
	} {
		if r, err := twophase.Scenario().Verify(t.Context(), claim); err == nil || claim.Met(r) {
			t.Errorf("%+v: got %v, %v", claim, r, err)
		}
	}
}
