package linear

import (
	"fmt"
	"reflect"

	"github.com/anishathalye/porcupine"

	"github.com/onecopy-dev/onecopy/histories"
	"github.com/onecopy-dev/onecopy/internal/value"
)

// Register specifies a register for each key, each holding initial at first.
//
//	"read"   returns the value
//	"write"  stores its argument
//	"cas"    takes a slice or array {old, new}; it succeeds only if the value is old
//
// A cas that found another value returns false, or is recorded as failed.
func Register(initial any) porcupine.Model {
	return perKey(initial, func(state any, call, ret histories.Event) (bool, any) {
		unknown := ret.Type == histories.Info
		switch call.F {
		case "read":
			return unknown || value.Equal(state, ret.Value), state
		case "write":
			return true, call.Value
		case "cas":
			pair := reflect.ValueOf(call.Value)
			if k := pair.Kind(); k != reflect.Slice && k != reflect.Array || pair.Len() != 2 {
				panic(fmt.Sprintf("cas takes {old, new}, not %v", call.Value))
			}
			refused := !unknown && ret.Value == false
			if value.Equal(state, pair.Index(0).Interface()) {
				return !refused, pair.Index(1).Interface()
			}
			return unknown || refused, state
		}
		panic(fmt.Sprintf("a register has read, write and cas, but no %q", call.F))
	})
}

// KV specifies a map from keys to strings, in which a missing key is empty.
//
//	"get"     returns the string; nil counts as empty
//	"put"     stores its argument
//	"append"  adds its argument at the end
//	"delete"  empties the key
func KV() porcupine.Model {
	return perKey("", func(state any, call, ret histories.Event) (bool, any) {
		switch call.F {
		case "get":
			return ret.Type == histories.Info || state == text(ret.Value), state
		case "put":
			return true, text(call.Value)
		case "append":
			return true, text(state) + text(call.Value)
		case "delete":
			return true, ""
		}
		panic(fmt.Sprintf("a key-value store has get, put, append and delete, but no %q", call.F))
	})
}

func text(v any) string {
	if b, ok := v.([]byte); ok || v == nil {
		return string(b)
	}
	if r := reflect.ValueOf(v); r.Kind() == reflect.String {
		return r.String()
	}
	panic(fmt.Sprintf("a key-value store holds strings, not %T", v))
}

// perKey builds a model of independent objects. A porcupine model has no other
// way than a panic to refuse an operation; decide turns it into an error.
func perKey(initial any, step func(state any, call, ret histories.Event) (bool, any)) porcupine.Model {
	return porcupine.Model{
		Partition: func(ops []porcupine.Operation) [][]porcupine.Operation {
			var parts [][]porcupine.Operation
			index := map[string]int{}
			for _, op := range ops {
				key := op.Input.(histories.Event).Key
				if _, ok := index[key]; !ok {
					index[key] = len(parts)
					parts = append(parts, nil)
				}
				parts[index[key]] = append(parts[index[key]], op)
			}
			return parts
		},
		Init:  func() any { return initial },
		Equal: value.Equal,
		Step: func(state, input, output any) (bool, any) {
			return step(state, input.(histories.Event), output.(histories.Event))
		},
	}
}
