package network

import "github.com/onecopy-dev/onecopy/internal/machine"

// judge returns the first property that the current state violates or, if it
// is stuck, the deadlock.
func (w *worker) judge(stuck bool) *machine.Violation {
	if w.renamer != nil && w.looksAtNodes(stuck) {
		return w.renamer.judgeRenamings(stuck)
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
