// Package twophase is two-phase commit, as in Gray and Lamport, "Consensus on
// Transaction Commit": one transaction manager, some resource managers, and a
// set of messages that only grows. It is the benchmark of the search engine.
package twophase

import (
	"fmt"

	"github.com/onecopy-dev/onecopy/model"
	"github.com/onecopy-dev/onecopy/scenarios"
)

const maxRMs = 16

type phase uint8

const (
	working phase = iota
	prepared
	committed
	aborted
)

func (p phase) String() string { return [...]string{"working", "prepared", "committed", "aborted"}[p] }

type state struct {
	RM   [maxRMs]phase
	Sent [maxRMs]bool // the resource manager has sent Prepared
	Seen [maxRMs]bool // the transaction manager has received it
	TM   phase        // committed or aborted once it has sent that decision
}

type action struct {
	verb verb
	rm   int
}

type verb uint8

const (
	tmCommits verb = iota
	tmAborts
	tmHears
	rmPrepares
	rmAborts
	rmLearns
)

func (a action) String() string {
	rm := fmt.Sprint("rm", a.rm)
	return [...]string{
		tmCommits:  "tm decides to commit",
		tmAborts:   "tm decides to abort",
		tmHears:    "tm receives Prepared from " + rm,
		rmPrepares: rm + " prepares",
		rmAborts:   rm + " chooses to abort",
		rmLearns:   rm + " receives the decision",
	}[a.verb]
}

type protocol struct {
	rms   int
	votes int // that the transaction manager needs to commit
	// fickle lets a resource manager abort after it has prepared.
	fickle bool
}

func (p protocol) next(s state, step func(action, state)) {
	if s.TM == working {
		seen := 0
		for _, ok := range s.Seen[:p.rms] {
			if ok {
				seen++
			}
		}
		t := s
		if t.TM = committed; seen >= p.votes {
			step(action{verb: tmCommits}, t)
		}
		t.TM = aborted
		step(action{verb: tmAborts}, t)
	}
	for rm := range p.rms {
		if s.TM == working && s.Sent[rm] {
			t := s
			t.Seen[rm] = true
			step(action{tmHears, rm}, t)
		}
		if s.RM[rm] == working {
			t := s
			t.RM[rm], t.Sent[rm] = prepared, true
			step(action{rmPrepares, rm}, t)
		}
		if s.RM[rm] == working || p.fickle && s.RM[rm] == prepared {
			t := s
			t.RM[rm] = aborted
			step(action{rmAborts, rm}, t)
		}
		if s.TM != working {
			t := s
			t.RM[rm] = s.TM
			step(action{rmLearns, rm}, t)
		}
	}
}

// count returns how many resource managers are in each phase.
func (p protocol) count(s state) (n [aborted + 1]int) {
	for _, ph := range s.RM[:p.rms] {
		n[ph]++
	}
	return n
}

func build(v scenarios.Values) model.Model {
	p := protocol{rms: v.Int("rms"), votes: v.Int("rms"), fickle: v["mutant"] == "abort-after-prepare"}
	if v["mutant"] == "majority" {
		p.votes = p.rms/2 + 1
	}
	return model.System[state, action]{
		Init: []state{{}},
		Next: p.next,
		Properties: []model.Property[state]{
			model.Always("consistent", func(s state) bool {
				n := p.count(s)
				return n[committed] == 0 || n[aborted] == 0
			}),
			model.Sometimes("all commit", func(s state) bool { return s.TM == committed && p.count(s)[committed] == p.rms }),
			model.Sometimes("all abort", func(s state) bool { return p.count(s)[aborted] == p.rms }),
		},
	}
}

// Scenario returns two-phase commit with its claims.
func Scenario() scenarios.Scenario {
	return scenarios.Scenario{
		Name:    "twophase",
		Summary: "Two-phase commit (Gray and Lamport)",
		Params: []scenarios.Param{
			{Name: "rms", Doc: "resource managers", Default: "3", Min: 1, Max: maxRMs},
			{Name: "mutant", Doc: "a rule to bend", Default: "none", Choices: []string{"none", "majority", "abort-after-prepare"}},
		},
		Build:    build,
		Promises: []string{"consistent"},
		Claims: []scenarios.Claim{
			{Name: "consistent", Kind: scenarios.Theorem, Property: "consistent", Set: scenarios.Values{"rms": "7"}},
			{Name: "majority", Kind: scenarios.Mutant, Property: "consistent", Set: scenarios.Values{"mutant": "majority"}},
			{Name: "abort-after-prepare", Kind: scenarios.Mutant, Property: "consistent", Set: scenarios.Values{"mutant": "abort-after-prepare"}},
			{Name: "ten-managers", Kind: scenarios.Theorem, Property: "consistent", Set: scenarios.Values{"rms": "10"}, Deep: true},
		},
	}
}
