package checker

import (
	"bytes"
	"fmt"
	"strings"

	"github.com/onecopy-dev/onecopy/internal/machine"
	"github.com/onecopy-dev/onecopy/internal/search"
	"github.com/onecopy-dev/onecopy/internal/summary"
)

// A walk is one run of a machine, taken a step at a time.
type walk struct {
	machine machine.Machine
	worker  machine.Worker
	taken   []machine.Step // the first is the start
}

func newWalk(m machine.Machine) *walk { return &walk{machine: m, worker: m.NewWorker()} }

func (w *walk) state() []byte { return w.taken[len(w.taken)-1].State }

// options returns the steps that can be taken next.
func (w *walk) options() ([]machine.Step, error) {
	if len(w.taken) == 0 {
		return w.worker.Starts()
	}
	return w.worker.Steps(w.state())
}

func (w *walk) judge() (*machine.Violation, error) {
	v, err := w.worker.Expand(w.state(), new(machine.Batch))
	if err == nil && v != nil {
		err = w.worker.Finish()
	}
	return v, err
}

func (w *walk) counterexample(v *machine.Violation) *Counterexample {
	c := &Counterexample{Property: v.Property, Explanation: v.Explanation, Cycle: v.Cycle}
	var records []summary.Record
	for _, step := range w.taken {
		d := step.Describe()
		c.Steps = append(c.Steps, Step{Name: step.Name, Effects: d.Effects, Changes: d.Changes})
		records = append(records, d.Records...)
	}
	c.Start, c.Steps = c.Steps[0], c.Steps[1:]
	c.History = summary.Export(records, v.Rank >= 0 && w.machine.Properties()[v.Rank].Kind == machine.Linearizable)
	return c
}

// reconstruct runs the steps to a finding again, since the search kept only
// which successor each was. The violation must show again at their end.
func reconstruct(m machine.Machine, f *search.Finding) (*Counterexample, error) {
	w := newWalk(m)
	arrived := len(f.Path) > 0
	for _, choice := range f.Path {
		options, err := w.options()
		if arrived = err == nil && choice < len(options); !arrived {
			break
		}
		w.taken = append(w.taken, options[choice])
	}
	arrived = arrived && bytes.Equal(w.state(), f.State)
	if f.Mistake != nil {
		if !arrived {
			return nil, f.Mistake
		}
		trace := w.counterexample(&machine.Violation{Rank: -1}).trace()
		return nil, fmt.Errorf("%w\nin the state after:\n%s", f.Mistake, strings.TrimSuffix(trace, "\n"))
	}
	if arrived {
		v, err := w.judge()
		if err != nil {
			return nil, err
		}
		if v != nil && v.Property == f.Violation.Property {
			return w.counterexample(v), nil
		}
	}
	return nil, fmt.Errorf("%w: the steps to a violation of %q did not lead to it again; %s", ErrNondeterministic, f.Violation.Property, machine.Suspects)
}
