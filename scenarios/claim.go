package scenarios

import (
	"context"
	"fmt"
	"testing"

	"github.com/onecopy-dev/onecopy/checker"
)

// A Kind is what a claim is about.
type Kind string

// The kinds of claim.
const (
	Theorem Kind = "theorem" // the protocol as published has the property
	Finding Kind = "finding" // the protocol as published lacks it
	Repair  Kind = "repair"  // a small change mends a finding
	Mutant  Kind = "mutant"  // a correct protocol with one rule bent lacks it
)

// A Claim is a verdict that a scenario expects, for one property within some bounds.
type Claim struct {
	Name     string
	Kind     Kind
	Set      Values
	Property string
	// Symmetry and Reduce turn on [checker.Symmetry] and [checker.Reduce].
	Symmetry, Reduce bool
	// Deep marks a claim that takes minutes, and is verified only on request.
	Deep bool
}

// Expected returns the verdict that c stands for.
func (c Claim) Expected() checker.Verdict {
	if c.Kind == Finding || c.Kind == Mutant {
		return checker.Violated
	}
	return checker.Holds
}

// Met reports whether r is what c expects. A mutant that only panics is not caught.
func (c Claim) Met(r checker.Result) bool {
	return r.Verdict == c.Expected() && (r.Counterexample == nil || r.Counterexample.Property == c.Property)
}

// Verify searches the model of a claim for its property.
func (s Scenario) Verify(ctx context.Context, c Claim, opts ...checker.Option) (checker.Result, error) {
	values, err := s.Resolve(c.Set)
	if c.Kind != Theorem && c.Kind != Finding && c.Kind != Repair && c.Kind != Mutant {
		err = fmt.Errorf("the kind %q is not one of %s, %s, %s, %s", c.Kind, Theorem, Finding, Repair, Mutant)
	}
	if err != nil {
		return checker.Result{Verdict: checker.Inconclusive, Reason: err.Error()}, err
	}
	own := []checker.Option{checker.Only(c.Property)}
	if c.Symmetry {
		own = append(own, checker.Symmetry())
	}
	if c.Reduce {
		own = append(own, checker.Reduce())
	}
	return checker.Check(ctx, s.Build(values), append(own, opts...)...)
}

// Test verifies each claim of s that is not deep, as a subtest, and replays each
// counterexample. It returns the results by the name of the claim.
func Test(t *testing.T, s Scenario, opts ...checker.Option) map[string]checker.Result {
	t.Helper()
	results := map[string]checker.Result{}
	for _, c := range s.Claims {
		if c.Deep {
			continue
		}
		t.Run(c.Name, func(t *testing.T) {
			result, err := s.Verify(t.Context(), c, opts...)
			if err != nil {
				t.Fatal(err)
			}
			if results[c.Name] = result; !c.Met(result) {
				t.Fatalf("expected %s to be %q, but:\n%v", c.Property, c.Expected(), result)
			}
			if result.Counterexample == nil {
				return
			}
			values, _ := s.Resolve(c.Set) // Verify has accepted them
			again, err := checker.Replay(t.Context(), s.Build(values), result.Counterexample.Dump(s.Name, values))
			if err != nil || !c.Met(again) {
				t.Fatalf("the counterexample does not replay: %v", again)
			}
		})
	}
	return results
}
