package network

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/onecopy-dev/onecopy/internal/machine"
)

// judge returns the first property that the current state violates or, if it
// is stuck, the deadlock.
func (w *worker) judge(stuck bool) *machine.Violation {
	if w.renamer != nil && w.looksAtNodes(stuck) {
		return w.judgeRenamings(stuck)
	}
	return w.judgeAsItIs(stuck, w.reached)
}

func (w *worker) judgeAsItIs(stuck bool, reached []bool) (v *machine.Violation) {
	defer func() {
		if r := recover(); r != nil {
			v = machine.PanicViolation(machine.Panicked(r))
		}
	}()
	if stuck {
		return machine.JudgeStuck(w.rules, &w.view)
	}
	for _, l := range w.here {
		if l.failure != "" {
			return machine.PanicViolation(l.failure)
		}
	}
	p := w.pasts.get(*w.now.past)
	for _, rank := range p.witnesses {
		reached[rank] = true
	}
	for _, test := range w.watched {
		test(&w.view)
	}
	if w.goals != nil {
		w.standing = machine.Stand(w.goals, w.rules, &w.view)
	}
	if v = machine.JudgeState(w.rules, &w.view, reached); v == nil || p.violation != nil && p.violation.Rank < v.Rank {
		return p.violation
	}
	return v
}

// looksAtNodes reports whether judging would call a function of the user's.
func (w *worker) looksAtNodes(stuck bool) bool {
	if !stuck && len(w.watched) > 0 {
		return true
	}
	for rank := range w.rules {
		switch r := &w.rules[rank]; r.Kind {
		case machine.Deadlock:
			if stuck && r.Test != nil {
				return true
			}
		case machine.Invariant, machine.StateWitness:
			if !stuck && !w.reached[rank] {
				return true
			}
		}
	}
	return false
}

// judgeRenamings is judge for a search by symmetry, in which a state stands for
// its renamings too. A property that tells them apart is a mistake.
func (w *worker) judgeRenamings(stuck bool) *machine.Violation {
	r := w.renamer
	r.before = append(r.before[:0], w.reached...)
	v := w.judgeAsItIs(stuck, w.reached)
	w.view.mistake = cmp.Or(w.view.mistake, r.eachRenaming(func() error {
		r.reached = append(r.reached[:0], r.before...)
		other := w.judgeAsItIs(stuck, r.reached)
		var name string
		switch {
		case (v == nil) != (other == nil) || v != nil && v.Rank != other.Rank:
			name = cmp.Or(v, other).Property
		case !slices.Equal(r.reached, w.reached):
			rank := 0
			for r.reached[rank] == w.reached[rank] {
				rank++
			}
			name = w.rules[rank].Name
		default:
			return nil
		}
		return fmt.Errorf("%w: the property %q tells interchangeable nodes apart", machine.ErrAsymmetric, name)
	}))
	return v
}
