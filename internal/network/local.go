package network

import (
	"encoding/binary"
	"fmt"
	"reflect"
	"time"
)

// An input is something that a node reacts to.
type input struct {
	kind inputKind
	from int    // the sender; for inMoved, the new station or None
	data string // the encoded message
}

type inputKind uint8

const (
	inMessage inputKind = iota
	inTimer
	inStart
	inCrash
	inRestart
	inMoved
)

// A local is all that belongs to one node in a global state.
type local struct {
	node    int
	data    string  // the user's struct, encoded
	timers  []timer // in order of data
	station int     // a mobile's station; while it is offline, its last
	offline bool
	down    bool
	failure string // the panic that ended its handler
}

type timer struct {
	data  string
	input uint32
	kind  TimerKind
	at    time.Duration // only of an Alarm
}

// cell returns the station that the node can hear, or None.
func (l *local) cell() int {
	if l.offline {
		return None
	}
	return l.station
}

func (n *network) internInput(in input) uint32 { return n.inputs.add(in, &in) }

func (n *network) internLocal(l local) uint32 {
	key := make([]byte, 0, len(l.data)+32)
	for _, v := range [...]int{l.node, l.station, bit(l.offline), bit(l.down), len(l.timers), len(l.failure)} {
		key = binary.AppendVarint(key, int64(v))
	}
	for _, t := range l.timers {
		key = binary.AppendUvarint(key, uint64(t.input))
		key = binary.AppendVarint(append(key, byte(t.kind)), int64(t.at))
	}
	text := string(append(append(key, l.failure...), l.data...))
	l.data = text[len(text)-len(l.data):] // shares the key's memory
	return n.locals.add(text, &l)
}

func bit(b bool) int {
	if b {
		return 1
	}
	return 0
}

// stableFields returns the index paths of the fields of t, and of the structs
// within it, that are tagged to survive a crash.
func stableFields(t reflect.Type) ([][]int, error) {
	var paths [][]int
	for i := range t.NumField() {
		f := t.Field(i)
		switch tag, tagged := f.Tag.Lookup("onecopy"); {
		case tag == "stable":
			paths = append(paths, []int{i})
		case tagged:
			return nil, fmt.Errorf(`%s.%s has the tag onecopy:%q; the only one is "stable"`, t, f.Name, tag)
		case f.Type.Kind() == reflect.Struct:
			inner, err := stableFields(f.Type)
			if err != nil {
				return nil, err
			}
			for _, path := range inner {
				paths = append(paths, append([]int{i}, path...))
			}
		}
	}
	return paths, nil
}

// copyFields copies fields, exported or not, between two pointers to structs.
func copyFields(to, from any, paths [][]int) {
	field := func(node any, path []int) reflect.Value {
		f := reflect.ValueOf(node).Elem().FieldByIndex(path)
		return reflect.NewAt(f.Type(), f.Addr().UnsafePointer()).Elem()
	}
	for _, path := range paths {
		field(to, path).Set(field(from, path))
	}
}
