// Package linear checks histories for linearizability, through porcupine.
//
// [Register], [MultiRegister], [Mutex] and [KV] are ready specifications. In one of your own, Step gets
// an operation's invocation as its input and the completion as its output,
// both as a [histories.Event]. If the output's Type is [histories.Info] the
// result is unknown: Step must accept it, and apply whatever the operation
// would do in that state.
package linear

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/anishathalye/porcupine"

	"github.com/onecopy-dev/onecopy/histories"
	"github.com/onecopy-dev/onecopy/internal/linearize"
	"github.com/onecopy-dev/onecopy/internal/show"
)

// A Result is the verdict on a history.
type Result struct {
	Valid bool
	// Culprit, in a history that is not valid, is the position of the first
	// completion that no order of the operations can explain. If the context ends
	// before that is found, it is some later event.
	Culprit int
	// Explanation says so in words, with the operations that led up to it.
	Explanation string
}

// Check reports whether h is linearizable with respect to spec. An error means
// no verdict: h is malformed, nothing in it succeeded, spec cannot judge it, or
// ctx ended.
func Check(ctx context.Context, spec porcupine.Model, h histories.History) (Result, error) {
	return check(h, func(ops []porcupine.Operation) (bool, error) { return linearize.Decide(ctx, spec, ops) })
}

func check(h histories.History, linearizable func([]porcupine.Operation) (bool, error)) (Result, error) {
	ops, err := h.Operations()
	if err != nil {
		return Result{}, err
	}
	if !slices.ContainsFunc(ops, func(op histories.Operation) bool { return op.Return.Type == histories.OK }) {
		return Result{}, errors.New("the history has no operations that succeeded, so there is nothing to judge")
	}
	valid, err := linearizable(linearize.Prefix(ops, len(h)))
	if valid || err != nil {
		return Result{Valid: valid}, err
	}
	// A prefix of a linearizable history is linearizable, so bisect.
	good, culprit := -1, len(h)-1
	for good+1 < culprit {
		middle := (good + culprit) / 2
		switch valid, err := linearizable(linearize.Prefix(ops, middle)); {
		case err != nil:
			return Result{Culprit: culprit, Explanation: fmt.Sprintf(
				"No order explains the operations up to %s. Which is the first that fails was not found: %s.", where(h, culprit), show.Stopped(err),
			)}, nil
		case valid:
			good = middle
		default:
			culprit = middle
		}
	}
	return Result{Culprit: culprit, Explanation: explain(ops, culprit)}, nil
}

func where(h histories.History, at int) string {
	if h[at].Line > 0 {
		return fmt.Sprint("line ", h[at].Line)
	}
	return fmt.Sprint("event ", at)
}
