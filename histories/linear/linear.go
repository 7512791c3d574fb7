// Package linear checks histories for linearizability, through porcupine.
//
// [Register] and [KV] are ready specifications. In one of your own, Step gets
// an operation's invocation as its input and the completion as its output,
// both as a [histories.Event]. If the output's Type is [histories.Info] the
// result is unknown: Step must accept it, and apply whatever the operation
// would do in that state.
package linear

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"sort"
	"strings"

	"github.com/anishathalye/porcupine"

	"github.com/onecopy-dev/onecopy/histories"
	"github.com/onecopy-dev/onecopy/internal/show"
)

// A Result is the verdict on a history.
type Result struct {
	Valid bool
	// Culprit, in a history that is not valid, is the position of the first
	// completion that no order of the operations can explain.
	Culprit int
	// Explanation says so in words, with the operations that led up to it.
	Explanation string
}

// Check reports whether h is linearizable with respect to spec. An error means
// no verdict: h is malformed, nothing in it succeeded, spec cannot judge it, or
// ctx ended.
func Check(ctx context.Context, spec porcupine.Model, h histories.History) (Result, error) {
	ops, err := h.Operations()
	if err != nil {
		return Result{}, err
	}
	if !slices.ContainsFunc(ops, func(op histories.Operation) bool { return op.Return.Type == histories.OK }) {
		return Result{}, errors.New("the history has no operations that succeeded, so there is nothing to judge")
	}
	valid, err := decide(ctx, spec, prefix(ops, len(h)))
	if valid || err != nil {
		return Result{Valid: valid}, err
	}
	// A prefix of a linearizable history is linearizable, so bisect.
	culprit := sort.Search(len(h)-1, func(last int) bool {
		if err == nil {
			valid, err = decide(ctx, spec, prefix(ops, last))
		}
		return !valid
	})
	if err != nil {
		return Result{}, err
	}
	return Result{Culprit: culprit, Explanation: explain(ops, culprit)}, nil
}

// prefix returns the operations as they stood after the event at position last.
func prefix(ops []histories.Operation, last int) []porcupine.Operation {
	var out []porcupine.Operation
	for _, op := range ops {
		if op.Start > last {
			break
		}
		if op.Return.Type == histories.Fail {
			continue
		}
		p := porcupine.Operation{ClientId: op.Call.Process, Input: op.Call, Call: int64(op.Start), Output: op.Return, Return: int64(op.End)}
		if op.End > last || op.Return.Type == histories.Info {
			unknown := op.Call
			unknown.Type = histories.Info
			p.Output, p.Return = unknown, math.MaxInt64
		}
		out = append(out, p)
	}
	return out
}

// shown is how many earlier operations an explanation lists.
const shown = 12

func explain(ops []histories.Operation, culprit int) string {
	at := slices.IndexFunc(ops, func(op histories.Operation) bool { return op.End == culprit })
	if at < 0 {
		return "The specification rejects an operation whose result is unknown; its Step must accept an output of type Info."
	}
	bad := ops[at]
	var others []string
	for _, op := range ops {
		if op.Start > culprit || op.Start == bad.Start || op.Call.Key != bad.Call.Key {
			continue
		}
		switch {
		case op.Return.Type == histories.Fail:
			if op.Call.Value != nil { // a read may have seen it all the same
				others = append(others, describe(op, false)+" failed, which promises that it had no effect")
			}
		case op.End > culprit || op.Return.Type == histories.Info:
			others = append(others, describe(op, false)+" has not returned, and may have taken effect")
		case op.End < bad.Start:
			others = append(others, describe(op, true)+", before it began")
		default:
			others = append(others, describe(op, true)+", while it ran")
		}
	}
	if len(others) > shown {
		others = append([]string{"(" + show.Count(len(others)-shown, "earlier operation") + ")"}, others[len(others)-shown:]...)
	}
	first := "No order of the operations explains that " + describe(bad, true) + "."
	return strings.Join(append([]string{first}, others...), "\n  ")
}

func describe(op histories.Operation, returned bool) string {
	who := show.Text(op.Call.Name)
	if who == "" {
		who = fmt.Sprintf("process %d", op.Call.Process)
	}
	var args []string
	if op.Call.Key != "" {
		args = append(args, show.Text(op.Call.Key))
	}
	if op.Call.Value != nil {
		args = append(args, show.Value(op.Call.Value))
	}
	s := fmt.Sprintf("%s's %s(%s)", who, show.Text(op.Call.F), strings.Join(args, ", "))
	switch {
	case !returned:
		return s
	case op.Return.Value == nil && op.Call.Value != nil:
		return s + " returned"
	}
	return s + " returned " + show.Value(op.Return.Value)
}
