// Package search explores a machine breadth first, level by level, on all cores.
//
// A level is always judged to its end, even after a violation or the limit on
// states. The verdict and the length of a counterexample therefore do not
// depend on the number of workers.
package search

import (
	"context"
	"errors"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/onecopy-dev/onecopy/internal/machine"
	"github.com/onecopy-dev/onecopy/internal/memory"
)

// Config sets up a search.
type Config struct {
	Workers   int
	Exact     bool
	MaxStates int64 // 0 for no limit
	MaxMemory int64
	// Progress, if set, is called a few times a second.
	Progress func(Counts)
}

// Counts say how far a search got.
type Counts struct {
	States, Transitions int64
	// Depth is the number of steps to the deepest level that was judged.
	Depth int
}

// Why a search stopped early, besides its context.
var (
	ErrStates = errors.New("state limit")
	ErrMemory = errors.New("memory limit")
)

// An Outcome is how a search ended. If it has neither a Finding nor a reason
// that it Stopped, every reachable state was judged.
type Outcome struct {
	Counts
	Finding *Finding
	Stopped error
	Reached []bool // the witnesses, by rank
}

// A Finding is a state with a violation, or one that shows a mistake in the model.
type Finding struct {
	Violation *machine.Violation
	Mistake   error
	// Path is which initial state, and then which successor at each step. It is
	// empty if the mistake belongs to no state.
	Path  []int
	State []byte

	at place
}

// outranks prefers a mistake, which would make any verdict suspect, and then
// the property that was listed first.
func (f *Finding) outranks(g *Finding) bool {
	return g == nil || g.Mistake == nil && (f.Mistake != nil || f.Violation.Rank < g.Violation.Rank)
}

type search struct {
	Config
	machine  machine.Machine
	seen     stateSet
	frontier frontier

	states, transitions, depth atomic.Int64

	_       [64]byte    // the flags below are read for every state
	closed  atomic.Bool // no more states are admitted; the level is still judged
	aborted atomic.Bool // workers stop at once
	_       [64]byte

	mu      sync.Mutex
	finding *Finding
	stopped error
}

// patience is how long a search that must stop waits for a step to return.
const patience = 2 * time.Second

// Run searches m until it is exhausted, a finding is made, a limit is reached
// or ctx ends.
func Run(ctx context.Context, m machine.Machine, cfg Config) Outcome {
	s := &search{Config: cfg, machine: m}
	if ctx.Err() != nil {
		return Outcome{Stopped: context.Cause(ctx)}
	}
	done := make(chan Outcome, 1)
	go func() { done <- s.run() }()

	watch := time.NewTicker(10 * time.Millisecond)
	defer watch.Stop()
	var stopped error
	for tick := 1; stopped == nil; tick++ {
		select {
		case outcome := <-done:
			return outcome
		case <-ctx.Done():
			stopped = context.Cause(ctx)
		case <-watch.C:
			if memory.Exceeds(cfg.MaxMemory) {
				stopped = ErrMemory
			} else if cfg.Progress != nil && tick%20 == 0 {
				cfg.Progress(s.counts())
			}
		}
	}
	s.stop(stopped)
	s.aborted.Store(true)
	select {
	case outcome := <-done:
		return outcome
	case <-time.After(patience):
		return Outcome{Counts: s.counts(), Stopped: stopped}
	}
}

func (s *search) counts() Counts {
	c := Counts{s.states.Load(), s.transitions.Load(), int(s.depth.Load())}
	if s.MaxStates > 0 {
		c.States = min(c.States, s.MaxStates)
	}
	return c
}

func (s *search) stop(reason error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.stopped == nil {
		s.stopped = reason
	}
	s.closed.Store(true)
}

func (s *search) report(f *Finding) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if f.outranks(s.finding) {
		f.State = slices.Clone(f.State)
		s.finding = f
	}
	s.closed.Store(true)
}

func (s *search) run() Outcome {
	s.seen = new(exactSet)
	if !s.Exact {
		t, err := newTable(s.Workers, s.MaxMemory)
		if err != nil {
			return Outcome{Stopped: ErrMemory}
		}
		s.seen = t
	}
	defer s.seen.free()
	workers := make([]*worker, s.Workers)
	for i := range workers {
		workers[i] = &worker{search: s, model: s.machine.NewWorker(), out: s.frontier.exchange(nil)}
	}

	s.together(workers[:1], (*worker).start)
	var before Counts
	for depth := 0; !s.closed.Load() && len(s.frontier.next) > 0; depth++ {
		level := s.frontier.advance()
		s.depth.Store(int64(depth))
		before = s.counts()
		var taken atomic.Int64
		s.together(workers[:min(len(workers), len(level))], func(w *worker) { w.expand(level, &taken) })
	}

	outcome := Outcome{Counts: s.counts(), Reached: make([]bool, len(s.machine.Properties()))}
	for _, w := range workers {
		if err := w.model.Finish(); err != nil {
			s.report(&Finding{Mistake: err, at: nowhere})
		}
		for rank, reached := range w.model.Reached() {
			outcome.Reached[rank] = outcome.Reached[rank] || reached
		}
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if outcome.Finding, outcome.Stopped = s.finding, s.stopped; s.finding != nil && s.finding.at != nowhere {
		outcome.Counts = before // how much of the next level was built is chance
		s.finding.Path = s.frontier.path(s.finding.at)
	}
	return outcome
}

const nowhere place = -1

// together runs work on each worker and waits. A goroutine that is made to exit
// leaves states unjudged, which must not pass for a complete search.
func (s *search) together(workers []*worker, work func(*worker)) {
	var wg sync.WaitGroup
	for _, w := range workers {
		wg.Go(func() {
			finished := false
			defer func() {
				if !finished {
					s.report(&Finding{Mistake: errors.New("the model ended its goroutine, as t.Fatal does; panic instead"), at: nowhere})
				}
			}()
			work(w)
			finished = true
		})
	}
	wg.Wait()
}
