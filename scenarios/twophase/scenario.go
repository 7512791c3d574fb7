package twophase

import (
	"github.com/onecopy-dev/onecopy/model"
	"github.com/onecopy-dev/onecopy/scenarios"
)

func build(v scenarios.Values) model.Model {
	p := protocol{rms: v.Int("rms"), votes: v.Int("rms"), fickle: v["mutant"] == "abort-after-prepare"}
	if v["mutant"] == "majority" {
		p.votes = p.rms/2 + 1
	}
	return model.System[state, action]{
		Init:      []state{{}},
		Next:      p.next,
		Canonical: p.canonical,
		Fairness:  p.fairness(v["tm"] == "may-fail"),
		Properties: []model.Property[state]{
			model.Always("consistent", func(s state) bool {
				n := p.count(s)
				return n[committed] == 0 || n[aborted] == 0
			}),
			model.Eventually("terminates", func(s state) bool {
				n := p.count(s)
				return n[committed]+n[aborted] == p.rms
			}),
			model.Sometimes("all commit", func(s state) bool { return s.TM == committed && p.count(s)[committed] == p.rms }),
			model.Sometimes("all abort", func(s state) bool { return p.count(s)[aborted] == p.rms }),
		},
	}
}

// Scenario returns two-phase commit with its claims.
func Scenario() scenarios.Scenario {
	type set = scenarios.Values
	return scenarios.Scenario{
		Name:    "twophase",
		Summary: "Two-phase commit (Gray and Lamport)",
		Params: []scenarios.Param{
			{Name: "rms", Doc: "resource managers", Default: "3", Min: 1, Max: maxRMs},
			{Name: "tm", Doc: "whether the transaction manager may stop for good", Default: "reliable", Choices: []string{"reliable", "may-fail"}},
			{Name: "mutant", Doc: "a rule to bend", Default: "none", Choices: []string{"none", "majority", "abort-after-prepare"}},
		},
		Build:    build,
		Promises: []string{"consistent"},
		Claims: []scenarios.Claim{
			{Name: "consistent", Kind: scenarios.Theorem, Property: "consistent", Set: set{"rms": "7"}},
			{Name: "majority", Kind: scenarios.Mutant, Property: "consistent", Set: set{"mutant": "majority"}},
			{Name: "abort-after-prepare", Kind: scenarios.Mutant, Property: "consistent", Set: set{"mutant": "abort-after-prepare"}},
			{Name: "terminates", Kind: scenarios.Theorem, Property: "terminates", Set: set{"rms": "6"}},
			{Name: "blocks", Kind: scenarios.Finding, Property: "terminates", Set: set{"tm": "may-fail"}},
			{Name: "sixteen-managers", Kind: scenarios.Theorem, Property: "consistent", Set: set{"rms": "16"}, Symmetry: true},
			{Name: "ten-managers", Kind: scenarios.Theorem, Property: "consistent", Set: set{"rms": "10"}, Deep: true},
		},
	}
}
