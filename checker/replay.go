package checker

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/onecopy-dev/onecopy/internal/machine"
	"github.com/onecopy-dev/onecopy/internal/show"
	"github.com/onecopy-dev/onecopy/model"
)

// Replay takes the steps of d in m, and judges each state by d's property. The
// verdict is [Violated] if the violation shows again, and [NotFound] if the
// steps now lead to none. It is an error if a step is no longer possible.
func Replay(ctx context.Context, m model.Model, d *Dump) (Result, error) {
	began := time.Now()
	result := Result{Verdict: Inconclusive, Properties: []string{d.Property}}
	compiled, err := machine.Compile(ctx, m, machine.Options{Only: result.Properties, Thorough: true})
	if err != nil {
		return result, err
	}
	w := newWalk(compiled)
	var v *machine.Violation
	for _, name := range append([]string{d.Start}, d.Steps...) {
		if err = w.take(name); err == nil {
			v, err = w.judge()
		}
		if v != nil || err != nil || ctx.Err() != nil {
			break
		}
	}
	steps := max(len(w.taken)-1, 0)
	result.Stats = Stats{States: int64(len(w.taken)), Transitions: int64(steps), Depth: steps, Elapsed: time.Since(began)}
	switch {
	case ctx.Err() != nil:
		result.Reason = new(config).explain(context.Cause(ctx))
	case err != nil:
		result.Reason = err.Error()
		return result, err
	case v != nil:
		result.Verdict, result.Counterexample = Violated, w.counterexample(v)
	default:
		result.Verdict = NotFound
	}
	return result, nil
}

// listed is how many possible steps an error names.
const listed = 20

func (w *walk) take(name string) error {
	options, err := w.options()
	if err != nil {
		return err
	}
	if i := slices.IndexFunc(options, func(s machine.Step) bool { return s.Name == name }); i >= 0 {
		w.taken = append(w.taken, options[i])
		return nil
	}
	instead := "no step is"
	if len(options) > 0 {
		var names []string
		for _, s := range options[:min(len(options), listed)] {
			names = append(names, s.Name)
		}
		if len(options) > listed {
			names = append(names, fmt.Sprintf("and %d more", len(options)-listed))
		}
		instead = "these are:\n  " + strings.Join(names, "\n  ")
	}
	return fmt.Errorf("step %d is not possible: %s\n%s", len(w.taken), show.Text(name), instead)
}
