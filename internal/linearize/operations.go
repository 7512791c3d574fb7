// Package linearize is the way to porcupine: it decides whether operations have an
// order, and draws the few of a long history that show why they have none.
package linearize

import (
	"fmt"
	"math"
	"strings"

	"github.com/anishathalye/porcupine"

	"github.com/onecopy-dev/onecopy/histories"
	"github.com/onecopy-dev/onecopy/internal/show"
)

// Prefix returns the operations as they stood after the event at position last.
func Prefix(ops []histories.Operation, last int) []porcupine.Operation {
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
			p = pending(p)
		}
		out = append(out, p)
	}
	return out
}

// pending returns an operation with its result unknown.
func pending(op porcupine.Operation) porcupine.Operation {
	unknown := op.Input.(histories.Event)
	unknown.Type = histories.Info
	op.Output, op.Return = unknown, math.MaxInt64
	return op
}

// Call writes an invocation as f(key, argument).
func Call(call histories.Event) string {
	var args []string
	if call.Key != "" {
		args = append(args, show.Text(call.Key))
	}
	if call.Value != nil {
		args = append(args, show.Value(call.Value))
	}
	return fmt.Sprintf("%s(%s)", show.Text(call.F), strings.Join(args, ", "))
}
