package search

import "sync/atomic"

// exhaust searches breadth first, level by level, on all cores.
//
// A level is always judged to its end, even after a violation or the limit on
// states. The verdict and the length of a counterexample therefore do not
// depend on the number of workers.
func (s *search) exhaust() Outcome {
	var seen stateSet = new(exactSet)
	if !s.Exact {
		t, err := newTable(s.Workers, s.MaxMemory)
		if err != nil {
			return Outcome{Stopped: ErrMemory}
		}
		seen = t
	}
	defer seen.free()
	var frontier frontier
	workers := make([]*worker, s.Workers)
	for i := range workers {
		model, err := s.machine.NewWorker()
		if err != nil {
			return Outcome{Finding: &Finding{Mistake: err}}
		}
		workers[i] = &worker{search: s, seen: seen, frontier: &frontier, model: model, out: frontier.exchange(nil)}
	}

	s.together(1, func(int) { workers[0].start() })
	var before Counts
	for depth := 0; !s.closed.Load() && len(frontier.next) > 0; depth++ {
		level := frontier.advance()
		s.depth.Store(int64(depth))
		before = s.counts()
		var taken atomic.Int64
		s.together(min(len(workers), len(level)), func(i int) { workers[i].expand(level, &taken) })
	}

	reached := make([]bool, len(s.machine.Properties()))
	for _, w := range workers {
		if err := w.model.Finish(); err != nil {
			s.report(&Finding{Mistake: err, at: nowhere})
		}
		for rank, r := range w.model.Reached() {
			reached[rank] = reached[rank] || r
		}
	}
	outcome := s.outcome(reached)
	if f := outcome.Finding; f != nil && f.at != nowhere {
		outcome.Counts = before // how much of the next level was built is chance
		f.Picks = workers[0].model.Retrace(frontier.path(f.at))
	}
	return outcome
}
