package walk

import (
	"context"
	"slices"

	"github.com/onecopy-dev/onecopy/internal/machine"
)

// A guide follows a trace that has been edited. It takes each move if that is
// still possible, or one of the same lane, and otherwise leaves the move out.
type guide struct {
	moves  Trace
	choose func(int) int
}

func (g *guide) Choose(n int) int { return g.choose(n) }

func (g *guide) Pick(options []machine.Option) int {
	for ; len(g.moves) > 0; g.moves = g.moves[1:] {
		m := g.moves[0]
		if pick := match(options, m); pick != End {
			g.moves, g.choose = g.moves[1:], recite(m.Choices)
			return pick
		}
		if options[0].Urgent && !m.Key.Urgent { // nothing else can happen before it
			g.choose = recite(nil)
			return 0
		}
	}
	return End
}

func match(options []machine.Option, m Move) int {
	if m.Option < len(options) && options[m.Option] == m.Key {
		return m.Option
	}
	if pick := slices.Index(options, m.Key); pick >= 0 {
		return pick
	}
	if pick := slices.IndexFunc(options, func(o machine.Option) bool { return o.Lane == m.Key.Lane && o.Fault == m.Key.Fault }); pick >= 0 {
		return pick
	}
	// With other steps gone, a timeout that was due may be early, or the reverse.
	return slices.IndexFunc(options, func(o machine.Option) bool { return o.Lane == m.Key.Lane && o.Pace == machine.Work })
}

type shrinker struct {
	*Walker
	ctx      context.Context
	property string
	best     Trace
}

// Shrink returns a run with the same violation as trace, from which no step and
// no fault can be dropped, and in which no choice can be lowered. If ctx ends
// first, it returns the shortest so far.
func (w *Walker) Shrink(ctx context.Context, trace Trace, property string) Trace {
	s := shrinker{&Walker{Runner: w.Runner, MaxSteps: len(trace)}, ctx, property, trace}
	for s.dropSpans() || s.dropLanes() || s.simplify() {
		continue
	}
	return s.best
}

// cost orders traces: by steps, then by faults, then by choices.
func (t Trace) cost() []int {
	cost := []int{len(t), 0, 0}
	for _, m := range t {
		cost[1] += min(int(m.Key.Fault), 1)
		for _, c := range m.Choices {
			cost[2] += c
		}
	}
	return cost
}

// try keeps the run that candidate guides, if that is a better one.
func (s *shrinker) try(candidate Trace) bool {
	if s.ctx.Err() != nil {
		return false
	}
	var taken Trace
	v, err := s.Run(s.ctx, &guide{moves: candidate}, &taken)
	if err != nil || v == nil || v.Property != s.property || slices.Compare(taken.cost(), s.best.cost()) >= 0 {
		return false
	}
	s.best = taken
	return true
}

// dropSpans drops runs of steps, from long ones down to single steps. Urgent steps
// come back of themselves if they must, so a span does not count them.
func (s *shrinker) dropSpans() (improved bool) {
	for size := len(s.best) / 2; size >= 1; size = min(size-1, size*3/4+1) {
		for at := 1; at < len(s.best) && s.ctx.Err() == nil; {
			end := at + 1
			for n := size - 1; n > 0 && end < len(s.best); end++ {
				if !s.best[end].Key.Urgent {
					n--
				}
			}
			if (size == 1 || !s.best[at].Key.Urgent) && s.try(slices.Concat(s.best[:at], s.best[end:])) {
				improved = true
			} else {
				at += max(1, size/8)
			}
		}
	}
	return improved
}

// dropLanes drops all steps of one lane: steps that undo each other go only together.
func (s *shrinker) dropLanes() (improved bool) {
	tried := map[uint64]bool{}
	for _, m := range s.best[1:] {
		if lane := m.Key.Lane; !tried[lane] {
			tried[lane] = true
			rest := slices.DeleteFunc(slices.Clone(s.best[1:]), func(m Move) bool { return m.Key.Lane == lane })
			improved = s.try(slices.Concat(s.best[:1], rest)) || improved
		}
	}
	return improved
}

// simplify turns a fault into the ordinary step of its lane, and lowers choices.
func (s *shrinker) simplify() (improved bool) {
	edit := func(at int, change func(*Move)) {
		candidate := slices.Clone(s.best)
		candidate[at].Choices = slices.Clone(candidate[at].Choices)
		change(&candidate[at])
		improved = s.try(candidate) || improved
	}
	for at := 0; at < len(s.best); at++ {
		if s.best[at].Key.Fault != 0 {
			edit(at, func(m *Move) { m.Key.Fault = 0 })
		}
		for i := 0; at < len(s.best) && i < len(s.best[at].Choices); i++ {
			if c := s.best[at].Choices[i]; c > 0 {
				for _, lower := range slices.Compact([]int{0, c / 2, c - 1}) {
					if at < len(s.best) && i < len(s.best[at].Choices) && lower < s.best[at].Choices[i] {
						edit(at, func(m *Move) { m.Choices[i] = lower })
					}
				}
			}
		}
	}
	return improved
}
