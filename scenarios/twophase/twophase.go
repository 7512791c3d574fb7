// Package twophase is two-phase commit, as in Gray and Lamport, "Consensus on
// Transaction Commit": one transaction manager, some resource managers, and a
// set of messages that only grows. It is the benchmark of the search engine.
package twophase

import (
	"fmt"

	"github.com/onecopy-dev/onecopy/model"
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

// canonical sorts the resource managers, which differ only in their numbers.
func (p protocol) canonical(s state) state {
	for i := 1; i < p.rms; i++ {
		for j := i; j > 0 && s.rank(j) < s.rank(j-1); j-- {
			s.RM[j], s.RM[j-1] = s.RM[j-1], s.RM[j]
			s.Sent[j], s.Sent[j-1] = s.Sent[j-1], s.Sent[j]
			s.Seen[j], s.Seen[j-1] = s.Seen[j-1], s.Seen[j]
		}
	}
	return s
}

// rank is all that s says of one resource manager, as a number.
func (s *state) rank(rm int) int {
	n := 4 * int(s.RM[rm])
	if s.Sent[rm] {
		n += 2
	}
	if s.Seen[rm] {
		n++
	}
	return n
}

// fairness lets each resource manager go on, and the transaction manager decide
// unless it may fail. To fail is to take no more steps.
func (p protocol) fairness(tmMayFail bool) []model.Fairness[action] {
	fairness := []model.Fairness[action]{model.Weak(func(a action) bool { return a.verb < tmHears })}
	if tmMayFail {
		fairness[0] = model.Optional(func(a action) bool { return a.verb <= tmHears })
	}
	for rm := range p.rms {
		fairness = append(fairness, model.Weak(func(a action) bool { return a.verb > tmHears && a.rm == rm }))
	}
	return fairness
}
