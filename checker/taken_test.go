package checker_test

import (
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/onecopy-dev/onecopy/checker"
	"github.com/onecopy-dev/onecopy/model"
)

func counting[A any](up, down A) model.System[int, A] {
	return model.System[int, A]{Init: []int{0}, Properties: []model.Property[int]{model.NoDeadlock(func(int) bool { return true })}, Next: func(n int, step func(A, int)) {
		if n < 500 {
			step(up, n+1)
		}
		if n%2 == 1 {
			step(down, n/2)
		}
	}}
}

type (
	hello  struct{ n int }
	giveUp struct{}
	unsent struct{}
)

// A greeter's timeout cannot fire, since the answer cancels it first.
type greeter struct{ peer model.Addr }

func (g *greeter) Handle(c *model.Context, _ model.Addr, msg any) {
	switch msg.(type) {
	case model.Start:
		c.Send(g.peer, hello{1})
		c.SetTimeout(giveUp{}, time.Second)
	case hello:
		c.CancelTimer(giveUp{})
	case giveUp:
		c.Send(g.peer, unsent{})
	}
}

func TestTakenCountsEveryTransition(t *testing.T) {
	type padded struct {
		Up bool
		By int
	}
	for name, c := range map[string]struct {
		m    model.Model
		want map[string]int64
	}{
		"strings": {counting("up", "down"), map[string]int64{"up": 500, "down": 250}},
		"structs": {counting(padded{true, 1}, padded{By: 2}), map[string]int64{"padded{Up: true, By: 1}": 500, "padded{By: 2}": 250}},
		"nodes": {
			model.Network{Nodes: map[model.Addr]model.Node{"a": &greeter{"b"}, "b": &greeter{"a"}}, Properties: []model.Property[model.View]{model.NoDeadlock(func(model.View) bool { return true })}},
			map[string]int64{"greeter receives hello": 4, "greeter's timer giveUp fires": 0},
		},
	} {
		for _, workers := range []int{1, 3} {
			r, err := checker.Check(t.Context(), c.m, checker.Workers(workers))
			if diff := cmp.Diff(c.want, r.Taken); err != nil || diff != "" {
				t.Errorf("%s, %d workers: %v\n%s", name, workers, err, diff)
			}
			if never := strings.HasPrefix(r.String(), "steps taken:\n  never  greeter's timer"); never != (name == "nodes") {
				t.Errorf("%s: got\n%v", name, r)
			}
		}
	}
}
