package linear

import (
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/onecopy-dev/onecopy/histories"
	"github.com/onecopy-dev/onecopy/internal/linearize"
	"github.com/onecopy-dev/onecopy/internal/show"
	"github.com/onecopy-dev/onecopy/internal/value"
)

// shown is how many earlier operations an explanation lists.
const shown = 12

func explain(ops []histories.Operation, culprit int) string {
	at := slices.IndexFunc(ops, func(op histories.Operation) bool { return op.End == culprit })
	if at < 0 {
		return "The specification rejects an operation whose result is unknown; its Step must accept an output of type Info."
	}
	bad := ops[at]
	var others []string
	var failed string
	for _, op := range ops {
		if op.Start > culprit || op.Start == bad.Start || op.Call.Key != bad.Call.Key {
			continue
		}
		switch {
		case op.Return.Type == histories.Fail:
			if wrote(op.Call, bad) {
				failed = describe(op, false) + " failed, which promises that it had no effect. If its client could not be sure, the test should have recorded it as info"
			}
		case op.End > culprit || op.Return.Type == histories.Info:
			if op.Call.Value == nil && (op.Call.F == "read" || op.Call.F == "get") {
				continue
			}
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
	if failed != "" {
		others = append(others, failed)
	}
	first := "No order of the operations explains that " + describe(bad, true) + "."
	return strings.Join(append([]string{first}, others...), "\n  ")
}

// wrote reports whether an invocation would have left a value that an operation found.
func wrote(call histories.Event, reader histories.Operation) bool {
	left, found := call.Value, reader.Return.Value
	if pair := reflect.ValueOf(left); call.F == "cas" && isPair(pair) {
		left = pair.Index(1).Interface()
	}
	if pair := reflect.ValueOf(reader.Call.Value); reader.Call.F == "cas" && isPair(pair) {
		found = pair.Index(0).Interface()
	}
	if accesses, is := left.([]histories.Access); is {
		read, _ := found.([]histories.Access)
		return slices.ContainsFunc(accesses, func(w histories.Access) bool {
			return w.F == "w" && slices.ContainsFunc(read, func(r histories.Access) bool { return r.F == "r" && r.Key == w.Key && value.Equal(r.Value, w.Value) })
		})
	}
	if part, is := left.(string); is && (call.F == "append" || call.F == "put") {
		whole, _ := found.(string)
		return strings.Contains(whole, part)
	}
	return left != nil && value.Equal(left, found)
}

func describe(op histories.Operation, returned bool) string {
	who := show.Text(op.Call.Name)
	if who == "" {
		who = fmt.Sprintf("process %d", op.Call.Process)
	}
	s := who + "'s " + linearize.Call(op.Call)
	line := op.Call.Line
	if returned {
		if s, line = s+" returned", op.Return.Line; op.Return.Value != nil || op.Call.Value == nil && op.Call.F != "acquire" && op.Call.F != "release" {
			s += " " + show.Value(op.Return.Value)
		}
	}
	if line > 0 {
		s += fmt.Sprintf(" (line %d)", line)
	}
	return s
}
