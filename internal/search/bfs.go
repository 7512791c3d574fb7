package search

import (
	"errors"
	"sync/atomic"

	"github.com/onecopy-dev/onecopy/internal/machine"
)

// An explorer is one goroutine's part in an exhaustive search.
type explorer interface {
	// start adds the initial states to the frontier.
	start()
	// expand takes chunks of level until none is left.
	expand(level []*chunk, taken *atomic.Int64)
}

// exhaust searches breadth first, level by level, on all cores.
//
// A level is always judged to its end, even after a violation or the limit on
// states. The verdict and the length of a counterexample therefore do not
// depend on the number of workers.
func (s *search) exhaust() Outcome {
	var seen stateSet = new(exactSet)
	var c *chart
	if goals := s.machine.Goals(); goals != nil {
		c = &chart{search: s, goals: goals}
		c.graph.Owed = goals.Owed
	} else if !s.Exact {
		t, err := newTable(s.Workers, s.MaxMemory)
		if err != nil {
			return Outcome{Stopped: ErrMemory}
		}
		seen = t
	}
	defer seen.free()
	var frontier frontier
	models, explorers := make([]machine.Worker, s.Workers), make([]explorer, s.Workers)
	for i := range models {
		var err error
		if models[i], err = s.machine.NewWorker(); err != nil {
			return Outcome{Finding: &Finding{Mistake: err}}
		}
		w := &worker{search: s, seen: seen, frontier: &frontier, model: models[i], out: frontier.exchange(nil)}
		if explorers[i] = w; c != nil {
			explorers[i] = &surveyor{worker: w, chart: c}
		}
	}

	s.together(1, func(int) { explorers[0].start() })
	var before Counts
	for depth := 0; !s.closed.Load() && len(frontier.next) > 0; depth++ {
		level := frontier.advance()
		s.depth.Store(int64(depth))
		before = s.counts()
		var taken atomic.Int64
		s.together(min(len(explorers), len(level)), func(i int) { explorers[i].expand(level, &taken) })
		if o := s.outcome(nil); c != nil && o.Finding == nil && (o.Stopped == nil || errors.Is(o.Stopped, ErrStates)) {
			s.together(1, func(int) { c.judge(o.Stopped != nil || len(frontier.next) == 0, models[0]) })
		}
	}

	reached := make([]bool, len(s.machine.Properties()))
	for _, model := range models {
		if err := model.Finish(); err != nil {
			s.report(&Finding{Mistake: err, at: nowhere})
		}
		for rank, r := range model.Reached() {
			reached[rank] = reached[rank] || r
		}
	}
	outcome := s.outcome(reached)
	if f := outcome.Finding; f != nil && f.at != nowhere {
		outcome.Counts = before // how much of the next level was built is chance
		f.Picks = models[0].Retrace(frontier.path(f.at))
	}
	if outcome.Finding == nil && outcome.Stopped == nil {
		outcome.Taken = map[string]int64{}
		for _, model := range models {
			model.Tally(outcome.Taken)
		}
	}
	return outcome
}
