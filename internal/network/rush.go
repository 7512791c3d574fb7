package network

import (
	"slices"

	"github.com/onecopy-dev/onecopy/internal/machine"
)

// A rush is the steps that follow each other while an instant message can arrive.
// Nothing else can come between them, so a leap goes on to its end.

// maxRush bounds the states of a rush that are not kept.
const maxRush = 64

// urgent reports whether an instant message can arrive.
func (w *worker) urgent(s *state) bool {
	for _, node := range w.hurried {
		heads := w.inboxes.get(s.inboxes[node]).heads
		for i := range heads {
			if heads[i].instant && w.locals.get(s.locals[node]).hears(heads[i].from) {
				return true
			}
		}
	}
	return false
}

// rushOn judges the states of the rush that begins at l.next, and keeps those
// that end it, and any that violate a property.
func (l *leaper) rushOn(stage, mover int) error {
	l.rush.Reset()
	l.rush.Add(l.next.bytes)
	for i := 0; i < l.rush.Len(); i++ {
		l.load(l.rush.State(i))
		switch {
		case !l.urgent(&l.now):
		case i >= maxRush:
			// No private step can be taken in the states that follow, so none may be pending that they could show.
			if l.deadlocks || len(l.watched) > 0 || machine.Has(l.rules, machine.Invariant) {
				l.view.seeAll()
			}
		case l.judge(false) == nil && l.deadlock() == nil:
			if err := l.successors(l.extendRush); err != nil {
				return err
			}
			continue
		}
		l.keep(l.rush.State(i), stage, mover)
	}
	return nil
}

func (l *leaper) extendRush(*move, *outcome) {
	for i := l.rush.Len() - 1; i >= 0; i-- {
		if slices.Equal(l.rush.State(i), l.next.bytes) {
			return
		}
	}
	l.rush.Add(l.next.bytes)
}
